"""The little that the register needs of a result. The records are tuples, so that a thousand load in milliseconds."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from labreduce.batch.figures import drive_of
from labreduce.batch.verdicts import FIGURES
from labreduce.core.units import from_si
from labreduce.findings import following_on_rig, with_effect
from labreduce.findings.kind import Effect
from labreduce.fitting.fills import SAME_SET_POINT
from labreduce.formats.campaign import Campaign
from labreduce.formats.parameters import Parameters, RequirementRecord, RigResultRecord
from labreduce.transfer.requirements import overall
from labreduce.transfer.supported import for_line

_FIGURE_NAMES = {"drag_reduction": "drag reduction", "flow_increase": "flow increase", "share": "share of reference"}


class Judged(NamedTuple):
    """The requirement that decided a test's verdict."""

    figure: str  # in words
    place: str  # the pipeline or the rig
    dose_ppm: float
    value_pct: float | None  # None where it is withheld
    supported_pct: float | None
    minimum_pct: float | None


class OnRig(NamedTuple):
    """The drag reduction that a rig measured at one dose and set point."""

    rig: str
    dose_ppm: float
    set_point: float
    unit: str  # of the set point: m³/h, rpm, or Re
    reynolds: float
    temperature_c: float | None
    drag_reduction_pct: float
    deviation: float  # its standard uncertainty, in points
    minimum_pct: float | None


class Blank(NamedTuple):
    """A rig's untreated friction in one test, as a multiple of its law."""

    rig: str
    size: str  # the rig's kind and dimensions, since two rigs may have one name
    factor: float
    level: float | None  # against the published law, as a rig's file states it; a line has none
    fills: int
    readings: str  # a digest, which shows when tests share one blank


def judged_of(parameters: Parameters) -> Judged | None:
    """Return the requirement with the worst verdict, and among those the one that is nearest to failing."""

    def margin(judged: Judged) -> float:
        return (judged.value_pct or 0.0) - (judged.minimum_pct or 0.0)

    verdict = overall(parameters.requirements)
    worst = [_judged(record) for record in parameters.requirements if record.verdict == verdict]
    return min(worst, key=lambda each: (each.figure != _FIGURE_NAMES["drag_reduction"], margin(each)), default=None)


def _judged(record: RequirementRecord) -> Judged:
    figure = next((each for each in FIGURES if getattr(record, f"min_{each}_pct") is not None), FIGURES[0])
    supported = record.drag_reduction_supported_pct if figure == FIGURES[0] else getattr(record, f"{figure}_low_pct")
    value = getattr(record, f"{figure}_pct")
    if (in_line := for_line(record)).is_mean:
        value, supported = in_line.predicted, in_line.supported
    is_withheld = record.verdict == "not assessable"
    return Judged(
        figure=_FIGURE_NAMES[figure],
        place=record.rig or record.pipeline,
        dose_ppm=record.dose_ppm,
        value_pct=None if is_withheld else value,
        supported_pct=(supported or None) if is_withheld else supported,
        minimum_pct=getattr(record, f"min_{figure}_pct"),
    )


def results_on_rigs(campaign: Campaign, parameters: Parameters) -> Iterator[OnRig]:
    """Yield the results that can stand in a trend: not in doubt, against a blank, and with an interval."""
    if with_effect(following_on_rig(parameters.findings), Effect.DOUBT, Effect.NO_VERDICT):
        return
    for part in [each.parameters for each in parameters.conditions] or [parameters]:
        for result in part.rig_results:
            low, high = result.drag_reduction_low_pct, result.drag_reduction_high_pct
            if result.against == "blank" and low is not None and high is not None:
                yield OnRig(
                    rig=result.rig,
                    dose_ppm=result.dose_ppm,
                    set_point=drive_of(result),
                    unit="m³/h" if result.flow_m3_h else "rpm" if result.speed_rpm else "Re",
                    reynolds=result.reynolds,
                    temperature_c=result.temperature_c,
                    drag_reduction_pct=result.drag_reduction_pct,
                    deviation=round((high - low) / 4, 4),
                    minimum_pct=max([*_minimums(campaign, result), *_shares(parameters, result)], default=None),
                )


def _minimums(campaign: Campaign, result: RigResultRecord) -> Iterator[float]:
    for requirement in campaign.settings.requirement:
        asked = drive_of(result)
        if requirement.flow:
            asked = float(from_si(np.array(requirement.flow), "m3/h", "flow"))
        elif requirement.speed:
            asked = float(from_si(np.array(requirement.speed), "rpm", "speed"))
        if requirement.rig == result.rig and abs(np.log(asked / drive_of(result))) <= SAME_SET_POINT:
            yield from (least for dose, least in requirement.minimums if np.isclose(dose, result.dose_ppm, rtol=0.01))


def _shares(parameters: Parameters, result: RigResultRecord) -> Iterator[float]:
    """Yield each least share of a reference, as the drag reduction that it asks of this result."""
    for each in parameters.requirements:
        is_of_it = (each.rig, each.drag_reduction_pct) == (result.rig, result.drag_reduction_pct)
        if is_of_it and each.min_share_pct and each.share_pct:
            yield round(result.drag_reduction_pct * each.min_share_pct / each.share_pct, 1)


def blanks_of(campaign: Campaign, parameters: Parameters, points: pd.DataFrame | None) -> Iterator[Blank]:
    """A rig whose roughness was fitted gives none, because its factor then moves with the roughness."""
    if points is None or not {"rig", "log", "dose_ppm", "used", "friction_measured"} <= set(points):
        return
    rigs = {rig.name: rig for rig in campaign.rigs}
    untreated = points[(points.dose_ppm == 0) & points.used]
    for record in parameters.rigs:
        own = untreated[untreated.rig.isin([record.name, f"'{record.name}"])]  # a CSV file marks text like a formula
        if len(own) and record.name in rigs and record.calibrated and not record.roughness_fitted:
            rig = rigs[record.name]
            sizes = [f"{size:.4g}" for name in rig.dimensions if isinstance(size := getattr(rig, name), float)]
            readings = " ".join(f"{value:.5g}" for value in sorted(own.friction_measured))
            yield Blank(
                rig=record.name,
                size=" ".join([record.kind, *sizes]),
                factor=record.factor,
                level=record.blank_level,
                fills=int(own.log.nunique()),
                readings=hashlib.sha256(readings.encode()).hexdigest()[:12],
            )
