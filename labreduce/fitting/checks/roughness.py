"""Whether a rig's roughness hides what the additive does on a smooth wall."""

from collections.abc import Iterator

import numpy as np

from labreduce.findings.kind import Finding
from labreduce.findings.rigs import ROUGH_RIG
from labreduce.fitting.estimate import Fit
from labreduce.physics.wall import K3_UNTREATED


def check_smooth_points(fit: Fit) -> Iterator[Finding]:
    """Past X = k3 the points give only 1/K = (1 − k2·k3)/k1 + k2·X/k1: two numbers for three coefficients."""
    reach = fit.model.roughness_reynolds(fit.points)
    doses = [dose for dose in fit.model.doses[1:] if reach[fit.points.dose == dose].min() > K3_UNTREATED]
    if doses:
        reach = reach[np.isin(fit.points.dose, doses)]
        yield ROUGH_RIG.found(
            "Every point at {dose:g ppm} lies in rough flow (roughness Reynolds number {least:.0f} to {most:.0f}), "
            "where k1 cannot be told from k2 and k3.",
            "So k1, and any prediction for a smoother pipe, rests on what is assumed of them. The supported figure "
            "does not. To measure k1 itself, add runs on a smooth rig, or slow enough to bring that number below "
            "{smooth_below:g}.",
            dose=doses,
            least=reach.min(),
            most=reach.max(),
            smooth_below=K3_UNTREATED,
        )
