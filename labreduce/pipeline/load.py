"""From a section file to a Section."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve
from labreduce.core.settings import SettingsFile, read_document
from labreduce.core.units import ATMOSPHERE
from labreduce.evidence.along import measured_dissolving_time
from labreduce.formats.campaign import Pipeline
from labreduce.formats.fluids import Viscosity
from labreduce.formats.parameters import Parameters, load_parameters
from labreduce.formats.section import AdditiveEntry, LegEntry, SectionFile
from labreduce.formats.section_tasks import BatchEntry
from labreduce.physics import FloatArray
from labreduce.physics.blend import blend_density, blend_viscosity
from labreduce.physics.decay import DECAY_DISTANCE, Decay
from labreduce.pipeline.flags import holding
from labreduce.pipeline.pumps import Pump, build_pump
from labreduce.pipeline.section import Leg, Liquid, Reaches, Section, Station
from labreduce.pipeline.tables import DISTANCE, Wanted, read_rows
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.pipes import line_with_losses

_PROFILE = (
    DISTANCE,
    Wanted("height", "length", "z h elevation altitude level высота отметка висота", example_unit="m"),
)
_Key = tuple[str | int, ...]
_SAME_PLACE = 1e-4  # of a leg's length: survey distances are rounded
_SAME_HEIGHT = 1.0  # m
# A decaying dose is taken at the middle of each step, in which it falls by about this share.
_DECAY_STEP, _MOST_DECAY_STEPS = 0.05, 60
_DISSOLVING_STEPS, _USUAL_VELOCITY = 40, 2.0  # in a leg; m/s


@dataclass(frozen=True)
class Price:
    per_tonne: float
    currency: str
    from_parameters: bool


@dataclass(frozen=True)
class LoadedSection:
    """A validated section file. Each part is compiled when a command first asks for it."""

    document: SettingsFile
    settings: SectionFile

    @property
    def folder(self) -> Path:
        return self.document.path.parent

    @property
    def title(self) -> str:
        return self.settings.title or self.document.path.stem

    @cached_property
    def liquid(self) -> Liquid:
        fluid = self.settings.fluid
        shares = np.array([part.share for part in fluid.component])
        shares = shares / (shares.sum() or 1.0)
        density = fluid.density or blend_density(shares, [part.density for part in fluid.component])
        if fluid.viscosity:
            viscosity = fluid.viscosity.kinematic(density)
        else:
            viscosity = blend_viscosity(shares, [part.viscosity.kinematic(part.density) for part in fluid.component])
        vapour = ATMOSPHERE if fluid.vapour_pressure is None else fluid.vapour_pressure
        modulus, temperature = fluid.bulk_modulus or np.inf, fluid.temperature or np.nan
        return Liquid(density, viscosity, vapour, fluid.yield_stress, modulus, temperature)

    @cached_property
    def parameters(self) -> Parameters:
        entry = self.settings.additive
        if entry is None:
            return Parameters.from_k1({})
        if entry.parameters:
            parameters = self._of_its_oil(load_parameters(resolve(self.folder, entry.parameters)))
        else:
            parameters = _typed(entry)
        stated = {"name": entry.name, "dose_basis": entry.dose_basis, "density_kg_m3": entry.density}
        additive = parameters.additive.model_copy(update={key: value for key, value in stated.items() if value})
        return parameters.model_copy(update={"additive": additive})

    @property
    def price(self) -> Price | None:
        """The additive's: as [schedule] states it, or else as its parameters do."""
        terms, additive = self.settings.schedule, self.parameters.additive
        if terms.additive_price_per_tonne is not None:
            return Price(terms.additive_price_per_tonne, terms.currency, from_parameters=False)
        if additive.price_per_tonne is None:
            return None
        return Price(additive.price_per_tonne, additive.currency or terms.currency, from_parameters=True)

    def _of_its_oil(self, parameters: Parameters) -> Parameters:
        """Where the tests differ by temperature or oil, take the runs that match. Bore and flow play no part."""
        oil = Pipeline.model_construct(
            density=self.liquid.density,
            viscosity=Viscosity(self.liquid.viscosity),
            temperature=self.settings.fluid.temperature,
            diameter=np.nan,
            flow=np.nan,
        )
        return for_pipe(parameters, oil)

    @cached_property
    def _tested_line(self) -> Pipeline | None:
        """The test's own pipeline of this bore. Its verdict rests on its losses, so they hold here unless restated."""
        if not self.settings.station:
            return None
        bore = self.settings.station[0].leg.diameter
        return line_with_losses(self.parameters, bore, self.liquid.viscosity, self.liquid.density)

    def _stated_loss(self, key: str) -> Any:
        own = getattr(self.settings.additive, key, None)
        return getattr(self._tested_line, key, None) if own is None else own

    @property
    def _dissolving_time(self) -> float:
        stated = self._stated_loss("dissolving_time")
        return (measured_dissolving_time(self.parameters) if stated is None else stated) or 0.0

    @property
    def flags(self) -> tuple[str, ...]:
        raised = {"section-synthetic": self.settings.synthetic, "blend-estimated": not self.settings.fluid.viscosity}
        raised["losses-of-test"] = any(
            self._stated_loss(key) != getattr(self.settings.additive, key, None) for key in ("decay", "dissolving_time")
        )
        return tuple(holding(raised))

    def pump(self, name: str, viscosity: float) -> Pump:
        try:
            return build_pump(name, self.settings.pump[name], self.folder, viscosity)
        except LabreduceError as error:
            raise (error if error.file else self.document.error(["pump", name], error.cause, error.remedy)) from None

    @cached_property
    def section(self) -> Section:
        settings, liquid = self.settings, self.liquid
        if not settings.station or settings.terminal is None:
            lacking = "[terminal]" if settings.station else "[[station]]"
            raise self.document.error([], f"the section has no {lacking}.", "Add it.")
        supply, terminal = settings.station[0].suction_head or 0.0, settings.terminal
        for key, head in ((("station", 0, "suction_head"), supply), (("terminal", "head"), terminal.head)):
            if head < liquid.vapour_head:
                cause = f"the liquid boils below a head of {liquid.vapour_head:.1f} m."
                raise self.document.error(key, cause, "Check this head and the fluid's vapour_pressure.")
        elevations = [*(entry.elevation for entry in settings.station), terminal.elevation]
        decay, kinds = self._decay(), self._kinds_of_pump()
        names = list(dict.fromkeys(kinds.values()))
        stations = []
        for index, entry in enumerate(settings.station):
            profile = self._profile(index, elevations[index], elevations[index + 1])
            leg = Leg.over(*profile, *_reaches(entry.leg, entry.leg.baseline or settings.baseline or "wall"))
            least = -np.inf if entry.min_suction_head is None else entry.min_suction_head
            # A valve lowers the pressure in the line, but not in the pumps before it.
            casing = float(leg.max_pressure[0]) if entry.control == "valve" else np.inf
            station = Station(
                name=entry.name,
                elevation=entry.elevation,
                min_suction_head=max(least, liquid.vapour_head),
                installed=tuple(names.index(kinds[name]) for name in entry.pumps + entry.standby),
                running=len(entry.pumps),
                dose=entry.dose,
                max_dose=np.inf if entry.max_dose is None else entry.max_dose,
                leg=self._in_steps(leg, decay),
                control=entry.control,
                min_speed=entry.min_speed,
                max_casing_pressure=entry.max_casing_pressure or casing,
            )
            stations.append(station)
        return Section(
            title=self.title,
            liquid=liquid,
            parameters=self.parameters,
            decay=decay,
            pumps=tuple(self.pump(name, liquid.viscosity) for name in names),
            stations=tuple(stations),
            suction_head=supply,
            terminal_name=terminal.name,
            terminal_head=terminal.head,
            dissolving_time=self._dissolving_time,
            flags=self.flags,
        )

    def filled_with(self, product: BatchEntry) -> Section:
        """Return the section with another product in it, and its pumps' curves in that product."""
        viscosity = product.viscosity.kinematic(product.density)
        liquid = Liquid(product.density, viscosity, temperature=self.liquid.temperature)
        pumps = tuple(self.pump(pump.name, viscosity) for pump in self.section.pumps)
        return replace(self.section, liquid=liquid, pumps=pumps)

    def _kinds_of_pump(self) -> dict[str, str]:
        """Return, for each pump's name, that of the first pump with the same description."""
        described = {name: entry.model_dump() for name, entry in self.settings.pump.items()}
        return {name: next(first for first in described if described[first] == own) for name, own in described.items()}

    def _decay(self) -> Decay:
        entry = self._stated_loss("decay")
        if entry is None:
            return Decay()
        exposure = DECAY_DISTANCE / (entry.diameter or self.settings.station[0].leg.diameter)
        return Decay.from_loss(entry.loss_per_100_km, exposure, entry.order, entry.dose or 0.0)

    def _in_steps(self, leg: Leg, decay: Decay) -> Leg:
        # A shorter stretch of dissolving than this lies before the middle of the first step.
        steps = _DISSOLVING_STEPS if self._dissolving_time * _USUAL_VELOCITY > leg.length / _DISSOLVING_STEPS / 4 else 1
        if not decay.beta:
            return leg.divided(leg.length / steps) if steps > 1 else leg
        least = self.parameters.doses[:2][-1] or 1.0  # at order 0.5 a small dose loses the greatest share
        kept = max(float(decay.remaining(least, leg.exposure[-1])) / least, 1e-9)
        return leg.divided(leg.length / np.clip(np.ceil(-np.log(kept) / _DECAY_STEP), steps, _MOST_DECAY_STEPS))

    def _points(
        self, profile: str | list[tuple[float, float]], key: _Key, length: float, of: str
    ) -> tuple[FloatArray, FloatArray]:
        """Return the distances and heights of a leg's profile or the route's, measured from its start."""
        if isinstance(profile, str):
            rows = read_rows(resolve(self.folder, profile), _PROFILE)
            distance, height = rows.values["distance"], rows.values["height"]
            if len(distance) > 2 and np.ptp(distance) < 0.01 * length:
                cause = f"the profile covers {np.ptp(distance):g} m of a {of} of {length / 1000:g} km."
                raise LabreduceError(cause, "Check the unit of its distances.", file=rows.path)
            rows.refuse(np.diff(distance, prepend=-np.inf) <= 0, "the distance does not increase.", "Sort the rows.")
        else:
            distance, height = np.array(profile).reshape(-1, 2).T
            if (np.diff(distance) <= 0).any():
                raise self.document.error(key, "the distances do not increase.", "Sort the points.")
        near = _SAME_PLACE * length
        if len(distance) and abs(np.ptp(distance) - length) <= near:
            distance = distance - distance[0]  # kilometre posts that start elsewhere
        if len(distance) and (distance[0] < -near or distance[-1] > length + near):
            cause = (
                f"the profile runs from {distance[0] / 1000:g} to {distance[-1] / 1000:g} km,"
                f" and the {of} is {length / 1000:g} km long."
            )
            start = "the leg's own" if of == "leg" else "the first"
            raise self.document.error(key, cause, f"Measure from {start} station, or cover exactly the {of}.")
        return distance, height

    @cached_property
    def _route(self) -> tuple[FloatArray, FloatArray]:
        length = sum(entry.leg.length for entry in self.settings.station)
        return self._points(self.settings.profile, ("profile",), length, "route")

    def _profile(self, index: int, first: float, last: float) -> tuple[FloatArray, FloatArray]:
        """Return a leg's distances and heights, from its station to the next: its own, or its part of the route's."""
        leg = self.settings.station[index].leg
        near, start = _SAME_PLACE * leg.length, 0.0
        key: _Key = ("station", index, "leg", "profile")
        if leg.profile:
            distance, height = self._points(leg.profile, key, leg.length, "leg")
        else:
            key, start = ("profile",), sum(entry.leg.length for entry in self.settings.station[:index])
            distance, height = self._route
            within = (distance >= start - near) & (distance <= start + leg.length + near)
            distance, height = distance[within] - start, height[within]
        inner = np.ones(len(distance), dtype=bool)
        for end, place, elevation in ((0, 0.0, first), (-1, leg.length, last)):
            if len(distance) and abs(distance[end] - place) <= near:
                inner[end] = False
                if abs(height[end] - elevation) > _SAME_HEIGHT:
                    cause = (
                        f"the profile has {height[end]:g} m at km {(start + place) / 1000:g}, where the elevation is"
                    )
                    raise self.document.error(key, f"{cause} {elevation:g} m.", "Make them agree.")
        inner &= (distance > 0) & (distance < leg.length)
        return np.array([0.0, *distance[inner], leg.length]), np.array([first, *height[inner], last])


def _typed(entry: AdditiveEntry) -> Parameters:
    """Return the coefficients that the file gives. A roughness term that it leaves out is assumed."""
    parameters = Parameters.from_k1(entry.k1 or {})
    untreated, *treated = parameters.coefficients
    given = {key: terms for key, terms in (("k2", entry.k2), ("k3", entry.k3)) if terms}
    origin = {"roughness_terms": "fitted" if len(given) == 2 else "assumed"}
    rows = [row.model_copy(update={key: given[key][row.dose_ppm] for key in given} | origin) for row in treated]
    return parameters.model_copy(update={"coefficients": [untreated, *rows]})


def _reaches(leg: LegEntry, baseline: str) -> tuple[FloatArray, Reaches]:
    ends = [end for span in (*leg.stretch, *leg.loop) for end in (span.start, span.end)]
    inner = np.unique(np.round(ends, 6))
    edges = np.array([0.0, *inner[(inner > 0) & (inner < leg.length - 1e-6)], leg.length])
    middle = (edges[:-1] + edges[1:]) / 2

    def along(spans: list, key: str, elsewhere: float) -> FloatArray:
        values = np.full(len(middle), elsewhere)
        for span in spans:
            if getattr(span, key) is not None:
                values[(middle > span.start) & (middle < span.end)] = getattr(span, key)
        return values

    return edges, Reaches(
        length=np.diff(edges),
        diameter=along(leg.stretch, "diameter", leg.diameter),
        roughness=along(leg.stretch, "roughness", leg.roughness),
        loop_diameter=along(leg.loop, "diameter", 0.0),
        loop_roughness=along(leg.loop, "roughness", leg.roughness),
        max_pressure=along(leg.stretch, "max_pressure", leg.max_pressure or np.inf),
        local_loss_factor=np.full(len(middle), leg.local_loss_factor),
        baseline=np.full(len(middle), baseline),
    )


def read_source(path: Path) -> LoadedSection:
    """Read a section file, or the section.toml in a folder."""
    document = read_document(path / "section.toml" if (path / "section.toml").is_file() else path)
    if "run" in document.data or "kind" in document.data:
        what = "campaign" if "run" in document.data else "rig"
        raise document.error(
            [], f"this is a {what} file, not a section.", "Name the file that lists [[station]] entries."
        )
    return LoadedSection(document, document.validate(SectionFile))
