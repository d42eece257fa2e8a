"""Predictions from saved parameters: at a dose, for a target, or for a table of pipes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.records import rows_in
from labreduce.findings import kinds_in
from labreduce.findings.pipes import BEYOND_VIRK, LAMINAR
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.readers.headings.meaning import split_heading
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.pipes import Season, read_cases, settings_of
from labreduce.transfer.predict import predict
from labreduce.transfer.target import dose_for


class OutOfReach(LabreduceError):
    """No tested dose reaches a target. ``figures`` says how near they come."""

    def __init__(self, cause: str, remedy: str, figures: dict[str, Any]) -> None:
        super().__init__(cause, remedy)
        self.figures = figures


def pipeline_keys(parameters: Parameters, name: str | None, given: dict[str, str]) -> dict[str, Any]:
    """Return the keys of a pipe: a pipeline of the campaign with some changed, or else those given.

    The campaign's pipeline never fills a gap unasked, lest a forgotten key go unseen.
    """
    records = {record.name: record for record in parameters.pipelines}
    if not name and not given:
        name = next(iter(records), None)
    if not name:
        return given
    if name not in records:
        raise LabreduceError(f'the campaign has no pipeline "{name}".', suggest(name, records))
    return settings_of(records[name]) | given


def at_dose(parameters: Parameters, pipe: Pipeline, dose: float) -> pd.DataFrame:
    """Return one row."""
    return predict(parameters, [(pipe, dose)])


def from_k1(
    k1: float, pipe: Pipeline, dose: float | None, k2: float | None = None, k3: float | None = None
) -> tuple[Parameters, pd.DataFrame]:
    """Return parameters that stand for a known k1, and their one row. The dose serves only to weigh the additive."""
    parameters = Parameters.from_k1({dose or 1.0: k1}, k2, k3)
    rows = at_dose(parameters, pipe, parameters.doses[-1])
    return parameters, rows if dose else rows.assign(dose_ppm=np.nan, additive_kg_per_day=np.nan)


def for_cases(
    parameters: Parameters, table: Path, defaults: dict[str, Any], dose: float | None
) -> tuple[pd.DataFrame, list[str]]:
    """Return a row for each row of a table of pipes, and the headings of the columns that were not used."""
    cases = read_cases(table, defaults, [] if dose is None else [dose])
    rows = predict(parameters, cases.pipes)
    # A table that labreduce wrote holds its earlier results as well.
    results = set(map(split_heading, rows))
    return rows, [heading for heading in cases.unused if split_heading(heading) not in results]


def for_target(parameters: Parameters, pipe: Pipeline, target: float) -> pd.DataFrame:
    """Return one row, at the least dose that gives a drag reduction in percent."""
    needed = dose_for(parameters, pipe, target)
    answer = {"target_drag_reduction_pct": target, "reachable": needed.dose is not None, "dose_ppm": needed.dose}
    if needed.dose is None:
        raise OutOfReach(
            f"{target:g} % is out of reach in this pipe. The most that the tested doses give is "
            f"{needed.best_drag_reduction:.1f} %, at {needed.best_dose:.3g} ppm.",
            _remedy(for_pipe(parameters, pipe), pipe, needed.best_dose),
            answer | {"best_dose_ppm": needed.best_dose, "best_drag_reduction_pct": needed.best_drag_reduction},
        )
    others = {"dose_low_ppm": needed.low, "dose_high_ppm": needed.high, "dose_supported_ppm": needed.supported}
    return at_dose(parameters, pipe, needed.dose).assign(**answer, **others)


def for_seasons(parameters: Parameters, seasons: Sequence[Season], target: float) -> pd.DataFrame:
    """Return a row for each season, at its least dose for a target. One that is out of reach has no treated figures."""
    needs = [dose_for(parameters, season.pipe, target) for season in seasons]
    cases = [(season.pipe, need.dose or need.best_dose) for season, need in zip(seasons, needs, strict=True)]
    rows, reachable = predict(parameters, cases), np.array([need.dose is not None for need in needs])
    untreated = predict(parameters, [(season.pipe, 0.0) for season in seasons])
    of_the_dose = [name for name in rows.select_dtypes("float") if not rows[name].equals(untreated[name])]
    rows.loc[~reachable, of_the_dose] = np.nan
    supported = [need.supported for need in needs]
    figures = {
        "dose_low_ppm": [need.low for need in needs],
        "dose_high_ppm": [need.high for need in needs],
        "dose_supported_ppm": supported,
        "best_dose_ppm": [need.best_dose for need in needs],
        "best_drag_reduction_pct": [need.best_drag_reduction for need in needs],
        "days": [season.days for season in seasons],
        "additive_supported_tonnes": [
            season.tonnes_of(parameters.additive, dose) for season, dose in zip(seasons, supported, strict=True)
        ],
    }
    columns = {name: np.array(values, dtype=float) for name, values in figures.items()}
    return rows.assign(target_drag_reduction_pct=target, reachable=reachable, **columns)


def _remedy(parameters: Parameters, pipe: Pipeline, best_dose: float) -> str:
    """Advise more additive only where more additive could help."""
    highest = parameters.doses[-1]
    row = rows_in(at_dose(parameters, pipe, highest))[0]
    kinds = kinds_in(row.flags)
    if LAMINAR in kinds:
        return "The flow is laminar, where no dose helps. Check the flow and the viscosity."
    if parameters.onset_stress_pa and row.wall_stress_pa <= parameters.onset_stress_pa:
        return (
            f"The wall stress, {row.wall_stress_pa:.2g} Pa, is below the additive's onset at "
            f"{parameters.onset_stress_pa:.2g} Pa, so no dose helps. It needs more flow, or another additive."
        )
    if BEYOND_VIRK in kinds:
        return "That is Virk's asymptote, which no dose passes at this flow. Lower the target."
    if best_dose < highest:
        return "The highest dose tested does no better than that, so more will not help. Lower the target."
    return f"Lower the target, or test doses above {highest:g} ppm."
