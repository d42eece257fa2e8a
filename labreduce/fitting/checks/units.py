"""Slips of the unit: in a log's heading, or in a rig's dimension. Each shows as readings that no sound rig gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labreduce.core.units import find_unit, unit, usual_units
from labreduce.fitting.model import Model
from labreduce.fitting.observations import Observations
from labreduce.rigs.base import KIND_OF, Rig

_SLIPS = (10.0, 25.4, 100.0, 1000.0)  # between mm, cm, inches, m and km
_USUAL_SIZES, _TUBE_LENGTHS, _LINE_LENGTHS = (3e-4, 1.5), (0.2, 200.0), (200.0, 2e6)  # in metres


@dataclass(frozen=True)
class SizeSlip:
    """A rig's dimension that would put its readings in order, were it in another unit. Both sizes are in metres."""

    rig: str
    key: str
    stated: float
    likely: float

    @property
    def cause(self) -> str:
        stated, likely = (
            f"{size:.4g} m" if size >= 1 else f"{1000 * size:.4g} mm" for size in (self.stated, self.likely)
        )
        return f"the readings do not suit a {self.key.replace('_', ' ')} of {stated}, but would suit one of {likely}."


def _is_in_order(rigs: Sequence[Rig], points: Observations) -> bool:
    """Say whether one rig's points, taken as untreated, are what a sound rig of its kind gives."""
    rig, points = rigs[points.rig[0]], points.untreated().made_similar(rigs)
    points = points[(points.reynolds >= rig.turbulent_from) & (points.friction > 0)]
    low, high = rig.plausible_factor
    return len(points) > 0 and low <= np.exp(np.median(Model.untreated(rigs, points.dose).residuals(points))) <= high


def size_slip(rigs: Sequence[Rig], points: Observations) -> SizeSlip | None:
    """Return the first dimension of one rig whose unit would explain its points, if they are not in order."""
    number = int(points.rig[0])
    rig = rigs[number]
    sizes = {key: size for key in rig.dimensions if (size := getattr(rig, key))}
    for key, size in sizes.items() if not _is_in_order(rigs, points) else ():
        least, most = _USUAL_SIZES if key != "length" else _LINE_LENGTHS if rig.is_trial else _TUBE_LENGTHS
        for likely in (size * times**power for times in _SLIPS for power in (-1, 1)):
            trial = [*rigs[:number], rig.model_copy(update={key: likely}), *rigs[number + 1 :]]
            with np.errstate(all="ignore"):
                if least <= likely <= most and _is_in_order(trial, points):
                    return SizeSlip(rig.name, key, size, likely)
    return None


def unit_hint(rigs: Sequence[Rig], points: Observations) -> str:
    """Name any other unit for the drive or the response under which one rig's points would be plausible."""
    first, points = points.table[points.index[0]], points[points.run == points.run[0]]
    hints = []
    for role, spelling in ((first.response_role, first.response_unit), (first.drive_role, first.drive_unit)):
        kind = KIND_OF[role]
        options = {'a Fanning factor (write "Fanning" in its heading)': 4.0} if role == "friction_factor" else {}
        if not options and spelling and (written := find_unit(spelling, kind)):
            options = {
                f'in {name}, not "{spelling}"': unit(name, kind).scale / written.scale for name in usual_units(kind)
            }
        for wording, times in options.items():
            trial = replace(points, readings={**points.readings, role: points.readings[role] * times})
            if times != 1 and _is_in_order(rigs, trial):
                hints.append(f"the {role.replace('_', ' ')} is {wording}")
    return f"It would be in order if {', or if '.join(hints)}. " if hints else ""
