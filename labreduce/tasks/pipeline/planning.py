"""A section in steady service."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from labreduce.core.errors import LabreduceError, WrongUsage, suggest
from labreduce.core.files import resolve
from labreduce.core.settings import positive
from labreduce.formats.fluids import Viscosity
from labreduce.formats.section import PumpEntry
from labreduce.pipeline.load import LoadedSection, Price, read_source
from labreduce.pipeline.planning import schedule as planner
from labreduce.pipeline.planning import solve as steady
from labreduce.pipeline.planning.choices import feasible_regimes
from labreduce.pipeline.planning.dosing import Dosing, least_doses, untreated_flow
from labreduce.pipeline.planning.epanet import EpanetNetwork, to_epanet
from labreduce.pipeline.planning.regimes import RegimeMap, regime_map
from labreduce.pipeline.pumps import Pump, build_pump
from labreduce.pipeline.section import Section
from labreduce.tasks.options import given, validated

Doses = Sequence[float]  # one for all stations, or one for each
PumpRanges = Sequence[tuple[int, int]]  # the least and the most that may run, likewise


@dataclass(frozen=True)
class SectionSchedule:
    title: str
    schedule: planner.Schedule
    flags: tuple[str, ...]  # of the section itself
    section: Section | None  # None for a typed map
    price: Price | None


@dataclass(frozen=True)
class PricedDosing:
    dosing: Dosing
    price: Price | None
    untreated_flow: float | None  # if the target was given as a gain on it

    def cost_per_day(self, additive_per_day: float) -> float:
        return additive_per_day / 1000 * self.price.per_tonne if self.price else math.nan


@dataclass(frozen=True)
class FittedPumps:
    pumps: list[Pump]
    viscosity: float | None  # None for water
    flags: tuple[str, ...] = ()  # of the section itself


def solve(
    path: Path,
    *,
    flow: float | None = None,
    dose: Doses | None = None,
    pumps: Sequence[int] | None = None,
    supported: bool = False,
) -> steady.Solution:
    """Balance one regime, or hold it to a flow. What is not given is as the file has it."""
    section = read_source(path).section.on_supported(supported).run_with(dose, pumps)
    return steady.solve(section) if flow is None else steady.solve_at(section, flow)


def export(
    path: Path, *, dose: Doses | None = None, pumps: Sequence[int] | None = None, supported: bool = False
) -> EpanetNetwork:
    """Describe one regime for EPANET."""
    return to_epanet(read_source(path).section.on_supported(supported).run_with(dose, pumps))


def regimes(
    path: Path, *, doses: Sequence[Doses] = (), pumps: PumpRanges | None = None, supported: bool = False
) -> RegimeMap:
    """Balance every combination of running pumps, with each injector off and at each of the doses."""
    return _computed_map(read_source(path), doses, pumps, supported)


def _computed_map(
    source: LoadedSection, doses: Sequence[Doses], pumps: PumpRanges | None, supported: bool
) -> RegimeMap:
    levels = doses or [[level] for level in source.settings.regimes.doses]
    return regime_map(source.section.on_supported(supported), levels, pumps)


def optimize_dose(
    path: Path, flow: str, *, max_dose: float | None = None, pumps: Sequence[int] | None = None, supported: bool = False
) -> PricedDosing:
    """Find the least additive that reaches a flow within every limit. "+15 %" is that much above the untreated flow."""
    is_gain = flow.rstrip().endswith("%")
    try:
        if is_gain and not flow.lstrip().startswith("+"):
            raise LabreduceError(f'"{flow}" is no gain in flow.', 'Write "+15 %" for that much more than untreated.')
        wanted = positive("ratio" if is_gain else "flow")(flow)
    except LabreduceError as error:
        raise error.located("--flow") from None
    source = read_source(path)
    section = source.section.on_supported(supported).run_with(running=pumps)
    untreated = untreated_flow(section) if is_gain else None
    target = untreated * (1 + wanted) if untreated else wanted
    return PricedDosing(least_doses(section, target, max_dose), source.price, untreated)


def schedule(
    path: Path,
    *,
    volume: float | None = None,
    flow: float | None = None,
    typed_map: Path | None = None,
    doses: Sequence[Doses] = (),
    pumps: PumpRanges | None = None,
    supported: bool = False,
) -> SectionSchedule:
    """Find the cheapest hours by regime and tariff zone, for a volume, a mean flow or else the file's plan."""
    if volume and flow:
        raise WrongUsage("Give either --volume or --flow.")
    source = read_source(path)
    terms = source.settings.schedule
    mean_flow = flow or (volume or terms.volume or 0.0) / terms.period or terms.mean_flow
    if not mean_flow:
        raise LabreduceError("there is no plan to meet.", "Give --volume or --flow, or add volume to [schedule].")
    if typed_map is None and terms.table:
        typed_map = resolve(source.folder, terms.table)
    if (typed_map or terms.regime) and (doses or pumps or supported):
        raise WrongUsage("--dose, --pumps and --supported shape a computed regime map, and this one is typed.")
    computed = None
    if typed_map:
        choices = planner.read_regimes(typed_map)
    elif terms.regime:
        choices = planner.typed_regimes(terms.regime)
    else:
        computed = _computed_map(source, doses, pumps, supported)
        choices = feasible_regimes(computed, mean_flow)
    dosed_density = source.parameters.additive.dosed_density(source.liquid.density)
    dosed = computed.doses.any() if computed else any(any(regime.doses) for regime in choices)
    price = source.price if terms.zone and dosed else None
    if price:
        if terms.currency.casefold() not in ("", price.currency.casefold()):
            cause = f"the additive's parameters price it in {price.currency}, but the tariffs are in {terms.currency}."
            raise LabreduceError(cause, f"Add additive_price_per_tonne to [schedule], in {terms.currency}.")
        currency = terms.currency or price.currency
        terms = terms.model_copy(update={"additive_price_per_tonne": price.per_tonne, "currency": currency})
    cheapest = planner.schedule(choices, terms, mean_flow, dosed_density, computed)
    return SectionSchedule(source.title, cheapest, source.flags, computed.section if computed else None, price)


def pump(path: Path, *, name: str | None = None, viscosity: str | None = None, **details: str | None) -> FittedPumps:
    """Fit the pumps of a section file, or the one of a table of points, which ``details`` then describe."""
    if path.suffix.casefold() != ".toml" and not path.is_dir():
        kinematic = _kinematic(viscosity, None)
        entry = validated(PumpEntry, given(details) | {"curve": path.name})
        return FittedPumps([build_pump(name or path.stem, entry, path.parent, kinematic)], kinematic)
    if given(details):
        raise WrongUsage("A section's pumps are described in its [pump] tables, not by options.")
    source = read_source(path)
    known = source.settings.pump
    kinematic = _kinematic(viscosity, source.liquid.density) or source.liquid.viscosity
    if not known:
        raise LabreduceError("the file describes no pump.", "Add a [pump.NAME] table.")
    if name and name not in known:
        raise LabreduceError(f'there is no pump "{name}".', suggest(name, known))
    names = [name] if name else list(known)
    return FittedPumps([source.pump(each, kinematic) for each in names], kinematic, source.flags)


def _kinematic(text: str | None, density: float | None) -> float | None:
    if text is None:
        return None
    try:
        viscosity = Viscosity.parse(text)
        if viscosity.dynamic and density is None:
            raise LabreduceError("a table gives no density to convert this with.", "Give the viscosity in cSt.")
    except LabreduceError as error:
        raise error.located("--viscosity") from None
    return viscosity.kinematic(density or 1.0)
