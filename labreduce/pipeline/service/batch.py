"""Mixing between two products, and the slug of additive that reduces it (Golunov 2023, section 4.8)."""

from dataclasses import dataclass, replace

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.intervals import Interval
from labreduce.findings import in_order
from labreduce.formats.section_tasks import BatchEntry
from labreduce.physics import FloatArray, mixing
from labreduce.pipeline.cases import OperatingCases
from labreduce.pipeline.flags import friction_flags, holding
from labreduce.pipeline.gradient import hydraulic_gradient
from labreduce.pipeline.planning.solve import solve
from labreduce.pipeline.section import Section
from labreduce.pipeline.service.interface import Passage, follow_interface
from labreduce.transfer.curves import Curves

_GREATEST_DECAY = 5.0  # β·t between two sets of pumps, past which the starting dose is some 300 times the one to keep


@dataclass(frozen=True, eq=False)
class Batch:
    """Arrays have an entry for each leg. An idle station lets the slug through, so its own figures for one are 0."""

    section: Section
    flow: float
    dose: float  # kept throughout the mixed zone
    mixed: list[Interval[float]]  # by the end of each leg, without a slug
    mixed_with_slug: list[Interval[float]]
    cautious_with_slug: float  # at the terminal
    supported_with_slug: float
    travel_time: FloatArray
    decay: FloatArray  # β·t
    starting_dose: FloatArray
    slug_volume: FloatArray
    additive_mass: FloatArray
    additive_volume: FloatArray
    passage: Passage
    flags: list[str]


def batch(section: Section, second: Section, product: BatchEntry, stated_flow: float | None = None) -> Batch:
    """Follow the interface between the section's fluid and a second product, by default at the section's own flow.

    ``second`` is the section filled with that product.
    """
    if section.liquid.yield_stress:
        raise LabreduceError(
            "the formula for mixing does not hold with a yield stress.", "Use it for Newtonian products."
        )
    if product.dose:
        section.require_additive()
    flow, carried = stated_flow, set[str]()
    if flow is None:
        steady = solve(section)
        if not steady.feasible:
            cause = f"the section has no feasible flow of its own ({steady.feasibility.violations[0].message})."
            raise LabreduceError(cause, "Give the flow with --flow.")
        flow, carried = steady.flow.value, set(steady.flags) - {"no-efficiency", "slack", *steady.feasibility.flags}
    section.check_flow(flow)
    both, reaches = (section, second), section.reaches
    steady_dose = OperatingCases.of(section).dose
    doses = np.vstack([steady_dose, np.maximum(steady_dose, product.dose)])
    flags = {code for each in both for codes in friction_flags(each, np.full(2, flow), doses) for code in codes}
    if flags & {"laminar", "transitional"}:
        cause = "the formula for mixing needs turbulent flow, but a product's Reynolds number is below 4000."
        raise LabreduceError(cause, "Check the flow and both viscosities. In laminar flow the mixing is far greater.")

    def alone(curves: Curves, *, cautious: bool = False, supported: bool = False) -> FloatArray:
        """The mixed volume that each reach would make alone, without and with the slug."""
        factors = [
            hydraulic_gradient(
                replace(each.on_supported(supported), cautious=cautious), curves, np.full((1, 2), flow), doses
            ).factor
            for each in both
        ]
        return np.asarray(mixing.mixed_volume(factors[0], factors[1], reaches.diameter, reaches.length))

    lasts = [span.stop - 1 for span in section.spans]
    spread = section.propagator.interval(
        lambda curves: mixing.in_series(alone(curves))[..., lasts].reshape(-1, 2 * len(lasts))
    )
    mixed, treated = spread.each(), alone(section.curves)[0, 1]
    time = np.array([leg.reaches.volume.sum() / flow for leg in section.legs])
    decay = _decay(section, product, time) if product.dose else 0 * time
    # A slug is laid after each set of running pumps, and must last until the next.
    runs = section.unpumped_runs
    firsts = [first for first, _ in runs]
    whole_decay = np.add.reduceat(decay, firsts)
    if whole_decay.max() > _GREATEST_DECAY:
        raise LabreduceError(
            "at this decay almost none of a slug reaches the next station.", "Check the rate and its unit."
        )
    made = [treated[section.spans[first].start : section.spans[stop - 1].stop] for first, stop in runs]
    slug, start = np.zeros_like(time), np.zeros_like(time)
    slug[firsts] = mixing.slug_volumes(np.array([mixing.in_series(volumes)[-1] for volumes in made]))
    start[firsts] = mixing.starting_dose(product.dose, whole_decay)
    for station, dose in zip(section.stations, start, strict=True):
        if dose > station.max_dose:
            cause = f'the slug must start at {dose:.3g} ppm, but "{station.name}" can inject {station.max_dose:g} ppm.'
            raise LabreduceError(cause, "Keep a lower dose, or raise max_dose.")
    density = section.parameters.additive.dosed_density(section.liquid.density)
    additive = section.parameters.additive
    # Without its own density, an additive dosed by mass is taken to be as dense as the product.
    by_volume = 1.0 if additive.dose_basis == "volume" else density / (additive.density_kg_m3 or density)
    passage = follow_interface(section, second, stated_flow)
    running = {kind for station in section.stations for kind in station.installed[: station.running]}
    flags.update(passage.feasibility.flags, *(second.pumps[kind].flags for kind in running))
    raised = {
        "slug-above-tested": start.max() > section.parameters.doses[-1],
        "loop-mixing": reaches.loop_diameter.any(),
        "no-decay": product.dose and product.decay_rate is None and not section.decay.beta,
    }
    return Batch(
        section=section,
        flow=flow,
        dose=product.dose,
        mixed=mixed[: len(lasts)],
        mixed_with_slug=mixed[len(lasts) :],
        cautious_with_slug=max(mixed[-1].value, mixing.in_series(alone(section.curves, cautious=True))[0, 1, -1]),
        supported_with_slug=max(mixed[-1].value, mixing.in_series(alone(section.curves, supported=True))[0, 1, -1]),
        travel_time=time,
        decay=decay,
        starting_dose=start,
        slug_volume=slug,
        additive_mass=1e-6 * start * slug * density,
        additive_volume=1e-6 * start * slug * by_volume,
        passage=passage,
        flags=in_order([*carried, *flags, *holding(raised)]),
    )


def _decay(section: Section, product: BatchEntry, time: FloatArray) -> FloatArray:
    """Return β·t for each leg, from the slug's own rate or else from the section's decay."""
    if product.decay_rate is not None:
        return product.decay_rate * time
    if section.decay.order != 1:
        cause = "the slug's formula is for decay of order 1, and the additive's is of order 0.5."
        raise LabreduceError(cause, 'Add a rate to [batch], as decay_rate = "0.01 1/h".')
    return 4 * section.decay.beta * np.array([leg.exposure[-1] for leg in section.legs])
