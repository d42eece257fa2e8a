"""Which runs speak for a pipe, where the additive acted differently at several temperatures or in several oils."""

import numpy as np

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.evidence.along import trials_in
from labreduce.evidence.bounds import FARTHEST_TEMPERATURE
from labreduce.evidence.earlier_files import evidence_in
from labreduce.findings import KINDS
from labreduce.findings.kind import Effect
from labreduce.findings.pipes import CONDITIONS_UNMATCHED
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import ConditionsRecord, Parameters

_AT_TEMPERATURE = 5.0  # kelvin
_LIKE_OIL = np.log(2.0)  # in viscosity
_CLEARLY_NEARER = np.log(1.3)
_DENSITY_WEIGHT = 8.0  # 3 % in density sets two oils as far apart as a quarter in viscosity


def matching(parameters: Parameters, pipe: Pipeline) -> tuple[int, ...]:
    """Return the places of the conditions that may be the pipe's, the weakest first. One alone is a match."""
    records = dict(enumerate(parameters.conditions))
    if pipe.temperature is not None:
        records = _at_temperature(records, pipe.temperature - ZERO_CELSIUS)
    distances = {place: _oil_distance(record, pipe) for place, record in records.items()}
    nearest = min(distances.values(), default=np.inf)
    if nearest > _LIKE_OIL:
        return tuple(records)
    oils = {records[place].oil for place, distance in distances.items() if distance < nearest + _CLEARLY_NEARER}
    places = [place for place, record in records.items() if record.oil in oils]
    # A trial in the line itself is the better guide to it, whatever made the laboratory's runs differ.
    return tuple([place for place in places if trials_in(records[place].parameters, pipe)] or places)


def _at_temperature(records: dict[int, ConditionsRecord], celsius: float) -> dict[int, ConditionsRecord]:
    """Keep the runs at about this temperature, else those within reach, else the nearest. Any of unknown one stay."""
    away = {
        place: abs(each.temperature_c - celsius) for place, each in records.items() if each.temperature_c is not None
    }
    nearest = min(away.values(), default=0.0)
    reach = FARTHEST_TEMPERATURE if _AT_TEMPERATURE < nearest <= FARTHEST_TEMPERATURE else nearest + 2.0
    return {place: record for place, record in records.items() if away.get(place, 0.0) <= reach}


def _oil_distance(record: ConditionsRecord, pipe: Pipeline) -> float:
    viscosity = np.log(1e6 * pipe.kinematic_viscosity / record.viscosity_cst)
    return float(np.hypot(viscosity, _DENSITY_WEIGHT * np.log(pipe.density / record.density_kg_m3)))


def of_conditions(parameters: Parameters, places: tuple[int, ...]) -> Parameters:
    """Return the parameters of the first of these conditions, marked as a stand-in if there are others."""
    if not places:
        return parameters
    record = parameters.conditions[places[0]]
    shared = ("title", "additive", "pipelines", "requirements", "dissolution")
    update = {name: getattr(parameters, name) for name in shared}
    if len(places) > 1:
        others = [parameters.conditions[place] for place in places[1:]]
        update["findings"] = [
            *record.parameters.findings,
            *(found for other in others for found in other.parameters.findings if _is_doubt(found.code)),
            CONDITIONS_UNMATCHED.found("The runs {conditions} are used, as the weakest.", conditions=record.label),
        ]
        update["evidence"] = [
            own.model_copy(update={"conditions": each.label})
            for each in (record, *others)
            for own in evidence_in(each.parameters)
        ]
    return record.parameters.model_copy(update=update)


def _is_doubt(code: str) -> bool:
    return code in KINDS and KINDS[code].effect is Effect.DOUBT


def for_pipe(parameters: Parameters, pipe: Pipeline) -> Parameters:
    """Return the parameters from the runs that match a pipe."""
    return of_conditions(parameters, matching(parameters, pipe))
