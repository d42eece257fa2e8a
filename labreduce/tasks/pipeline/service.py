"""A section over time and in special service. A leg is named by the station at which it starts."""

from collections.abc import Sequence
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.units import parse_either
from labreduce.formats.section_tasks import BatchEntry, UncertaintyEntry
from labreduce.pipeline.load import read_source
from labreduce.pipeline.section import Section
from labreduce.pipeline.service import batch as batching
from labreduce.pipeline.service import boost as boosting
from labreduce.pipeline.service import decay_fit
from labreduce.pipeline.service.leak import End, Leak, locate
from labreduce.pipeline.service.one_leg import Meters
from labreduce.pipeline.service.transient import CELLS, Event, Transient, simulate
from labreduce.tasks.options import given, validated


def transient(
    path: Path,
    *,
    dose: Sequence[float] | None = None,
    from_dose: Sequence[float] | None = None,
    duration: float | None = None,
    cells: int = CELLS,
    pumps: Sequence[int] | None = None,
) -> Transient:
    """Follow a change to new doses, or the file's events, or else the start of the file's doses in a clean line."""
    source = read_source(path)
    section, stated = source.section, source.settings.transient
    if dose:
        events = _all_at_once(section.checked_doses(dose).tolist())
    elif stated.event:
        events = [Event(event.at, section.names.index(event.station), event.dose) for event in stated.event]
    else:
        events, from_dose = _all_at_once(section.doses.tolist()), from_dose or [0.0]
    return simulate(section.run_with(from_dose, pumps), events, duration or stated.duration, cells)


def _all_at_once(doses: list[float]) -> list[Event]:
    return [Event(0.0, station, dose) for station, dose in enumerate(doses)]


def fit_decay(
    path: Path,
    *,
    pressures: Path,
    flow: str,
    order: str | None = None,
    leg: str | None = None,
    dose: Sequence[float] | None = None,
) -> decay_fit.DecayFit:
    """Fit the additive's decay to a table of steady pressures along a leg."""
    source = read_source(path)
    section = source.section.run_with(dose)
    index, meters = section.index(leg), Meters.of(source.settings.uncertainty)
    distance, pressure = decay_fit.read_pressures(pressures, section.legs[index].length)
    rate = _volume_flow(flow, section, "--flow")
    return decay_fit.fit_decay(section, index, rate, distance, pressure, float(order or section.decay.order), meters)


def batch(path: Path, *, flow: float | None = None, **product: str | None) -> batching.Batch:
    """Follow the interface with a second product, whose keys replace those of the file's [batch]."""
    source = read_source(path)
    keys = source.document.data.get("batch", {}) | given(product)
    if not {"density", "viscosity"} <= keys.keys():
        raise LabreduceError("there is no second product.", "Give --density and --viscosity, or add a [batch] table.")
    second = validated(BatchEntry, keys)
    return batching.batch(source.section, source.filled_with(second), second, flow)


def boost(
    path: Path,
    flow: str,
    inlet_pressure: float,
    outlet_pressure: float,
    *,
    at: float | None = None,
    leg: str | None = None,
    dose: Sequence[float] | None = None,
) -> boosting.Boost:
    """Find the pressure that a station must add to hold a flow between a leg's end pressures."""
    section = read_source(path).section.run_with(dose)
    rate = _volume_flow(flow, section, "--flow")
    return boosting.boost(section, section.index(leg), rate, inlet_pressure, outlet_pressure, at)


def leak(
    path: Path,
    *,
    inlet_pressure: float,
    outlet_pressure: float,
    inlet_flow: str,
    outlet_flow: str,
    leg: str | None = None,
    dose: Sequence[float] | None = None,
    **uncertainties: str | None,
) -> Leak:
    """Locate a leak. The uncertainties replace those of the file's [uncertainty], by the same keys."""
    source = read_source(path)
    section = source.section.run_with(dose)
    try:
        uncertainty = validated(UncertaintyEntry, source.document.data.get("uncertainty", {}) | given(uncertainties))
    except LabreduceError as error:
        raise LabreduceError(error.cause, error.remedy, file=f"{error.file}-uncertainty") from None
    inlet = End(inlet_pressure, _volume_flow(inlet_flow, section, "--inlet-flow"))
    outlet = End(outlet_pressure, _volume_flow(outlet_flow, section, "--outlet-flow"))
    return locate(section, section.index(leg), inlet, outlet, Meters.of(uncertainty))


def _volume_flow(text: str, section: Section, option: str) -> float:
    try:
        value, kind = parse_either(text, "flow", "mass flow")
    except LabreduceError as error:
        raise error.located(option) from None
    if value <= 0:
        raise LabreduceError(f'"{text}" must be more than zero.', "Correct the value.", file=option)
    return value if kind == "flow" else value / section.liquid.density
