"""A pipe's points in the coordinates of Prandtl and Kármán, where a polymer's onset and slope are read (Virk 1975)."""

import numpy as np

from labreduce.physics import FloatArray
from labreduce.physics.reference import colebrook, virk
from labreduce.reduction import Reduction
from labreduce.reports.render.content import Chart, Series

_NOTE = (
    "f is Fanning's factor, λ/4, as measured. A constant k1 runs parallel to the smooth pipe, and a polymer with an "
    "onset leaves it at a steeper slope."
)


def coordinates(reynolds: FloatArray, darcy: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return Re·√f and 1/√f.

    >>> [float(each) for each in coordinates(np.array(10000.0), np.array(0.04))]
    [1000.0, 10.0]
    """
    root = np.sqrt(darcy / 4)
    return reynolds * root, 1 / root


def prandtl_karman(result: Reduction, rig: int) -> Chart:
    name, points = result.fit.model.rigs[rig].name, result.points
    own = points[(points.rig == name) & (points.used | points.reason.str.startswith("bound"))]
    series = []
    for dose, rows in own.groupby("dose_ppm"):
        x, y = coordinates(rows.reynolds.to_numpy(), rows.friction_measured.to_numpy())
        series.append(Series(f"{dose:g} ppm" if dose else "Blank", x, y, "points", result.parameters.doses.index(dose)))
    reynolds = np.geomspace(0.9 * own.reynolds.min(), 1.1 * own.reynolds.max(), 20)
    series.append(Series("Smooth pipe", *coordinates(reynolds, colebrook(reynolds, 0.0))))
    if own.dose_ppm.any():
        series.append(Series("Virk's limit", *coordinates(reynolds, virk(reynolds)), "dotted"))
    return Chart(f"{name}: Prandtl–Kármán plot", "Re·√f", "1/√f", series, _NOTE, log_x=True, wide=True)
