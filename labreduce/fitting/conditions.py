"""Runs at several temperatures or in several oils: whether the additive acted alike in them, and if not, the parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from labreduce.core.constants import ROOM, ZERO_CELSIUS
from labreduce.evidence.bounds import FARTHEST_TEMPERATURE
from labreduce.evidence.gaps.by_point import ASSUMED_FILL
from labreduce.evidence.provisos import DENSITY_STEP, VISCOSITY_STEP
from labreduce.findings.additive import CONDITIONS_DIFFER
from labreduce.findings.kind import Finding
from labreduce.fitting.estimate import calibrated_model
from labreduce.fitting.local import local_k1, on_asymptote
from labreduce.fitting.model import Model
from labreduce.fitting.observations import Observations
from labreduce.formats.points import Reason
from labreduce.physics import FloatArray
from labreduce.physics.wall import K1_UNTREATED
from labreduce.rigs.base import Rig

OTHER_CONDITIONS = Reason("other-conditions", "no treated runs share its temperature and oil")
_TEMPERATURE_STEP = 4.0  # kelvin; readings with no wider gap between them are one temperature
_LEAST_DIFFERENCE = 0.02  # in friction, as for repeats
_LEAST_SCATTER = 0.003
_USUAL_SCATTER = 0.007
_LIKE_STRESS, _STRESS_AT_ONE_FLOW = 1.1, 1.5  # ratios; one flow gives another stress in another fluid
_ROUGH = 1.5  # X, from which a shortfall is for k2 and k3 to explain


@dataclass(frozen=True)
class Conditions:
    """One oil at one temperature, in the laboratory or in a field trial."""

    label: str  # to follow "the runs"
    oil: str
    temperature: float  # NaN if not known
    viscosity: float
    density: float
    trial: str  # the line's name, or empty
    own: np.ndarray  # by point: its blanks and its treated points
    rows: np.ndarray  # those, and the blanks of any rig on which it has none


@dataclass(frozen=True)
class Contrast:
    """How much more friction one part has than another, at one dose and at like wall stress."""

    weaker: Conditions
    stronger: Conditions
    dose: float
    size: float  # as a logarithm
    is_real: bool


@dataclass(frozen=True)
class _Slip:
    """What the treated points of one part say by themselves."""

    model: Model  # calibrated, with no effect at any dose
    points: Observations
    log_k1: FloatArray
    log_stress: FloatArray
    scatter: float  # of its blanks


def conditions_apart(
    rigs: Sequence[Rig], points: Observations, usable: np.ndarray
) -> tuple[list[Conditions], list[Finding], bool]:
    """Return the parts that must be fitted apart, with the reason. There are none if one fit serves every run.

    The last value is false if they need be apart only for a pipeline that states its temperature.
    """
    parts = _parts(rigs, points, usable)
    if len(parts) < 2:
        return [], [], False
    slips = [_slip(rigs, points[part.rows & usable]) for part in parts]
    contrasts = [
        contrast
        for (first, one), (second, other) in permutations(zip(parts, slips, strict=True), 2)
        for contrast in _contrasts(first, one, second, other)
    ]
    if real := [contrast for contrast in contrasts if contrast.is_real and contrast.size > 0]:
        return parts, [_difference_finding(max(real, key=lambda contrast: contrast.size))], True
    if not contrasts and _doses_borrow_temperatures(parts, slips):
        finding = CONDITIONS_DIFFER.noted(
            "The runs {conditions} share no dose and wall stress on one rig, so they cannot show that temperature has "
            "no effect. Each pipeline is predicted from the runs that match it.",
            conditions=[part.label for part in parts],
        )
        return parts, [finding], False
    return [], [], False


def _parts(rigs: Sequence[Rig], points: Observations, usable: np.ndarray) -> list[Conditions]:
    known = np.isfinite(points.viscosity)
    if not known[usable].all():
        return []
    temperature = _telling_temperature(points)
    trials = np.array([rig.name if rig.is_trial else "" for rig in rigs])[points.rig]
    names = np.array([fluid.name.strip().casefold() for fluid in points.fluids])[points.fluid]
    groups = [np.flatnonzero(known)]
    for labels in (trials, names):
        groups = [rows[labels[rows] == label] for rows in groups for label in np.unique(labels[rows])]
    groups = [rows[part] for rows in groups for part in _clusters(np.nan_to_num(temperature[rows]), _TEMPERATURE_STEP)]
    groups = [rows[part] for rows in groups for part in _one_oil(points[rows], temperature[rows])]
    parts = []
    for rows in groups:
        own = np.isin(np.arange(len(points)), rows)
        treated = own & usable & (points.dose > 0)
        if treated.any():
            calibrated = np.isin(points.rig, points.rig[own & usable & (points.dose == 0)])
            fluid, viscosity = points.fluid[treated][0], float(np.median(points.viscosity[treated]))
            parts.append(
                Conditions(
                    label="",
                    oil=points.fluids[fluid].name or f"fluid {fluid + 1}",
                    temperature=float(np.mean(temperature[treated])),
                    viscosity=viscosity,
                    density=float(np.median(points.density[treated])),
                    trial=str(trials[rows[0]]),
                    own=own,
                    rows=own | ((points.dose == 0) & ~calibrated),
                )
            )
    return [replace(part, label=_label(part, parts)) for part in parts]


def _telling_temperature(points: Observations) -> FloatArray:
    """Return each point's temperature, or its fluid's mean where one viscosity stands for them all.

    A difference between such runs may be only that of the viscosity, and has a finding of its own.
    """
    temperature = points.readings["temperature"].copy()
    for number, fluid in enumerate(points.fluids):
        rows = points.fluid == number
        if len(fluid.viscosity) == 1 and np.isfinite(temperature[rows]).any():
            temperature[rows] = np.nanmean(temperature[rows])
    return temperature


def _clusters(values: FloatArray, step: float) -> list[np.ndarray]:
    """Return the places of the values, parted wherever two neighbours lie more than a step apart."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order]) > step) + 1)


def _one_oil(points: Observations, temperature: FloatArray) -> list[np.ndarray]:
    """Part points of about one temperature by oil. One oil, measured afresh for each run, stays one."""
    usual = float(np.mean(temperature))
    viscosity = np.log([fluid.viscosity_at(usual) for fluid in points.fluids])[points.fluid]
    density = np.log([fluid.density_at(usual) for fluid in points.fluids])[points.fluid]
    alike = _clusters(viscosity, VISCOSITY_STEP)
    return [rows[part] for rows in alike for part in _clusters(density[rows], DENSITY_STEP)]


def oil_numbers(points: Observations) -> np.ndarray:
    """Number the points so that those in one oil share a number."""
    numbers = np.zeros(len(points), dtype=int)
    if len(points.fluids) > 1 and np.isfinite(points.viscosity).all():
        temperature = np.nan_to_num(points.readings["temperature"], nan=ROOM)
        for number, rows in enumerate(_one_oil(points, temperature)):
            numbers[rows] = number
    return numbers


def _label(part: Conditions, parts: Sequence[Conditions]) -> str:
    words = [f'of the trial on "{part.trial}"'] if part.trial else []
    if any(other.oil != part.oil for other in parts):
        properties = f"{1e6 * part.viscosity:.3g} cSt and {part.density:.0f} kg/m³"
        words.append(f"in oil of {properties}" if part.oil.startswith("fluid ") else f"in {part.oil}")
    if np.isfinite(part.temperature):
        words.append(f"at {part.temperature - ZERO_CELSIUS:z.0f} °C")
    if any(_is_twin(part, other) for other in parts):
        words.append(f"({1e6 * part.viscosity:.3g} cSt, {part.density:.0f} kg/m³)")
    return " ".join(words) or "in the laboratory"


def _is_twin(part: Conditions, other: Conditions) -> bool:
    """Say whether only their properties tell two parts apart."""
    same_place = (part.oil, part.trial) == (other.oil, other.trial)
    return other is not part and same_place and not abs(part.temperature - other.temperature) > 1


def _slip(rigs: Sequence[Rig], points: Observations) -> _Slip:
    model = calibrated_model(rigs, points)
    blank, treated = points[points.dose == 0], points[(points.dose > 0) & ~on_asymptote(model, points)]
    scatter = max(float(model.residuals(blank).std(ddof=1)), _LEAST_SCATTER) if len(blank) > 2 else _USUAL_SCATTER
    if len(treated):
        is_trial = np.array([rig.is_trial for rig in rigs])[treated.rig]
        treated = treated[~(is_trial & (model.roughness_reynolds(treated) > _ROUGH))]
    if not len(treated):
        return _Slip(model, treated, np.empty(0), np.empty(0), scatter)
    local = local_k1(model, treated)
    return _Slip(model, treated, local.log_k1, np.log(local.stress), scatter)


def _contrasts(first: Conditions, one: _Slip, second: Conditions, other: _Slip) -> Iterator[Contrast]:
    """Set the first part's points against the second's, rig by rig: between rigs, the rig may be the cause.

    A trial is set against every rig, since it is the better guide to its own line whatever the cause.
    """
    if first.oil == second.oil and first.trial == second.trial and np.isnan(first.temperature + second.temperature):
        return
    with_trial = first.trial != second.trial
    for rig, dose in sorted(set(zip(one.points.rig.tolist(), one.points.dose.tolist(), strict=True))):
        these = (one.points.rig == rig) & (one.points.dose == dose)
        those = np.flatnonzero(((other.points.rig == rig) | with_trial) & (other.points.dose == dose))
        if not those.size:
            continue
        those = those[np.argsort(other.log_stress[those])]
        stress, tested = one.log_stress[these], other.log_stress[those]
        beyond = np.maximum(tested[0] - stress, stress - tested[-1])
        one_set_point = max(np.ptp(stress), np.ptp(tested)) < np.log(_LIKE_STRESS) and not with_trial
        near = beyond <= np.log(_STRESS_AT_ONE_FLOW if one_set_point else _LIKE_STRESS)
        if near.any():
            boost = np.interp(stress, tested, other.log_k1[those]) - np.log(K1_UNTREATED)
            points = one.points[these]
            excess = (np.log(points.friction) - one.model.evaluate(points, log_boost=boost)[0])[near]
            yield Contrast(first, second, dose, *_judged(excess, float(np.hypot(one.scatter, other.scatter))))


def _judged(excess: FloatArray, scatter: float) -> tuple[float, bool]:
    """Return the usual excess of friction, or that of the two farthest points where curves part only at one end."""
    usual = float(np.median(excess))
    # The blanks' means are as uncertain as the points', hence the 2.
    if abs(usual) > max(_LEAST_DIFFERENCE, 3 * scatter * np.sqrt(2 / len(excess))):
        return usual, True
    if len(excess) >= 4:
        farthest = float(excess[np.argsort(np.abs(excess))[-2]])
        if abs(farthest) > max(2 * _LEAST_DIFFERENCE, 5 * scatter):
            return farthest, True
    return usual, False


def _doses_borrow_temperatures(parts: Sequence[Conditions], slips: Sequence[_Slip]) -> bool:
    """Say whether one fit would pass a dose off as tested at a temperature at which only other doses were."""
    return any(
        abs(first.temperature - second.temperature) > FARTHEST_TEMPERATURE
        and np.setdiff1d(one.points.dose, other.points.dose).size > 0
        for (first, one), (second, other) in permutations(zip(parts, slips, strict=True), 2)
    )


def _difference_finding(contrast: Contrast) -> Finding:
    weaker, stronger = contrast.weaker, contrast.stronger
    if weaker.trial != stronger.trial:
        opening = "The additive acts differently in the field trial"
    elif not abs(weaker.temperature - stronger.temperature) > _TEMPERATURE_STEP:
        opening = "The additive's effect depends on the oil"
    else:
        opening = f"The additive's effect depends on temperature{'' if weaker.oil == stronger.oil else ' or oil'}"
    doubt = " Two fills may differ by that much; a repeat would tell." if contrast.size < 4 * ASSUMED_FILL else ""
    return CONDITIONS_DIFFER.found(
        "{opening}. At {dose:g ppm} and like wall stress, the runs {weaker} have {more:.0f %} more friction, against "
        "their blank, than those {stronger}.{doubt}",
        "They were fitted apart, and each pipeline is predicted from the runs that match it.",
        opening=opening,
        dose=contrast.dose,
        weaker=weaker.label,
        more=np.expm1(contrast.size),
        stronger=stronger.label,
        doubt=doubt,
    )
