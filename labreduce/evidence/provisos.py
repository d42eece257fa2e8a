"""What no figure can bound: another oil, what the line does to the additive on its way, and an unconfirmed blank.

Each is said in words beside the verdict, with its break-even where there is one.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.messages import Message
from labreduce.evidence.along import AlongLine
from labreduce.evidence.measured import RigPoints
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import EvidenceRecord, ProvisoRecord, Verdict

ANOTHER_OIL = "another oil"
_OTHER = "The additive was not tested in the line's own oil, where it may work differently."
OWN_OIL_TEST = "Test in the line's own oil."
# Fluids that differ by no more than these are one oil. Both are logarithms.
VISCOSITY_STEP, DENSITY_STEP = 0.15, 0.02
_EXPANSION = 8e-4  # of an oil, for each kelvin


def oil_distance(pipe: Pipeline, viscosity: float, density: float) -> float:
    """Return how far a fluid lies from a pipeline's oil. Up to 1 they are one oil."""
    of_viscosity, of_density = np.log([viscosity / pipe.kinematic_viscosity, density / pipe.density])
    return float(max(abs(of_viscosity) / VISCOSITY_STEP, abs(of_density) / DENSITY_STEP))


def _distance(pipe: Pipeline, record: EvidenceRecord) -> float:
    """Compare at the pipeline's temperature, if that and the tests' are known."""
    if record.viscosity_cst is None or record.density_kg_m3 is None:
        return np.inf
    warmer = 0.0
    if pipe.temperature is not None and record.temperature_c is not None:
        warmer = pipe.temperature - ZERO_CELSIUS - record.temperature_c
    viscosity = 1e-6 * record.viscosity_cst * np.exp(record.viscosity_slope_per_k * warmer)
    return oil_distance(pipe, viscosity, record.density_kg_m3 * np.exp(-_EXPANSION * warmer))


def in_own_oil(rigs: Sequence[RigPoints], pipe: Pipeline) -> list[RigPoints]:
    """Return the rigs that ran in a pipeline's own oil. If it says that some did, they are those nearest to it."""
    if pipe.own_oil is False:
        return []
    distances = [_distance(pipe, rig.record) for rig in rigs]
    farthest = min(distances, default=0.0) + 1 if pipe.own_oil else 1.0
    return [rig for rig, distance in zip(rigs, distances, strict=True) if distance <= farthest]


def another_oil(minimum: float, supported: float, possible: float, verdict: Verdict) -> ProvisoRecord:
    if verdict == "conditional pass" and 0 < minimum <= supported:
        share = float(np.ceil(100 * minimum / supported))
        text = f"{_OTHER} It passes if it keeps at least {share:.0f} % of its drag reduction there."
    elif verdict == "conditional fail" and 1 <= possible < minimum:
        share = float(np.floor(100 * minimum / possible))
        text = f"{_OTHER} To pass, it would need {share:.0f} % of the drag reduction that it gave in the tests."
    else:
        share, text = None, f"{_OTHER} It is taken to work as well there."
    return ProvisoRecord(proviso="another oil", break_even_pct=share, text=text)


def along_the_line(along: AlongLine, spare_share: float | None) -> ProvisoRecord:
    """``spare_share`` is the share of the dose without which the supported figure still meets the minimum."""
    dissolves, decays = along.dissolving_time is not None, along.pipe.decay is not None
    text = {
        (False, False): "Breakdown of the additive in pumps, and slow dissolving, are not included.",
        (True, False): "The mean over the line includes slow dissolving, but no wear.",
        (False, True): "The mean over the line includes wear, but no slow dissolving.",
        (True, True): "The mean over the line includes wear and slow dissolving.",
    }[dissolves, decays]
    share = None if spare_share is None else float(np.floor(100 * spare_share + 1e-9))
    if share is not None:
        further = "up to a further " if along.has_mean else "up to "
        text += f" It still passes if, on average, the line destroys {further}{share:.0f} % of the additive."
    return ProvisoRecord(proviso="along the line", break_even_pct=share, text=text)


def unconfirmed_blank(rigs: Sequence[str]) -> ProvisoRecord:
    text = Message("This holds provided that the {rig:blank|blanks} of {rig!q} {rig:is|are} right.", rig=list(rigs))
    return ProvisoRecord(proviso="unconfirmed blank", text=text)


def of_trials(trials: Sequence[EvidenceRecord], minimum: float, supported: float) -> Iterator[ProvisoRecord]:
    """Yield what a pass takes on trust, where it rests on these trials in the line."""
    if trials and all(trial.one_blank for trial in trials):
        share = float(np.floor(100 * (supported - minimum) / (100 - minimum)))
        text = (
            f"The line ran untreated only once. This holds unless its wall then became over {share:.0f} % smoother, "
            "as after a pig. Running untreated again would show it."
        )
        yield ProvisoRecord(proviso="one blank", break_even_pct=share, text=text)
    if hours := max((trial.filling_hours or 0.0 for trial in trials), default=0.0):
        text = f"This holds provided that each dose had run for {hours:.2g} h, to fill the line, before it was read."
        yield ProvisoRecord(proviso="line full", text=text)
