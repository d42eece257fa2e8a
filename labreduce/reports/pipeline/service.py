"""Views of mixing between products, of a booster and of a leak."""

import numpy as np

from labreduce.physics import mixing
from labreduce.pipeline.pumps import HOUR
from labreduce.pipeline.service.batch import Batch
from labreduce.pipeline.service.boost import Boost
from labreduce.pipeline.service.leak import VERDICTS, Leak
from labreduce.reports.pipeline.common import (
    KILO,
    KM,
    Figure,
    SectionView,
    feasibility_fields,
    feasibility_notes,
    feasibility_text,
    interval,
    of_one_leg,
    supported_words,
    table,
    table_and_records,
    terrain,
    violation_records,
    with_ends,
)
from labreduce.reports.render.content import Chart, Element, Facts, Note, Series, TableColumn, cell_text

_ALONG, _LEVEL = "Distance along the leg, km", "Head over the datum, m"


def batch_view(batch: Batch) -> SectionView:
    section, plain, treated = batch.section, batch.mixed[-1], batch.mixed_with_slug[-1]
    passage = batch.passage
    least, most = HOUR * passage.flow.min(), HOUR * passage.flow.max()
    saving = 100 * (1 - treated.value / plain.value)
    facts = [
        ("Section", section.title),
        ("Flow", f"{HOUR * batch.flow:.1f} m³/h"),
        ("As the interface travels", f"{least:.1f} to {most:.1f} m³/h" if most - least > 0.05 else f"{most:.1f} m³/h"),
        ("Feasible throughout", feasibility_text(passage.feasibility)),
        ("Mixed volume", f"{cell_text(interval(plain), 1)} m³"),
    ]
    mixed, with_slug = ([item.value for item in each] for each in (batch.mixed, batch.mixed_with_slug))
    of_slug: list[Figure] = [
        ("mixed_volume_with_slug_m3", TableColumn("With the slug", "m³", 1), with_slug),
        ("slug_volume_m3", TableColumn("Slug", "m³", 1), batch.slug_volume),
        ("starting_dose_ppm", TableColumn("Starting dose", "ppm", 1), batch.starting_dose),
        ("additive_kg", TableColumn("Additive", "kg", 2), batch.additive_mass),
    ]
    figures: list[Figure] = [
        ("station", TableColumn("After"), section.names),
        ("travel_time_h", TableColumn("Travel time", "h", 1), batch.travel_time / HOUR),
        ("mixed_volume_m3", TableColumn("Mixed by its end", "m³", 1), mixed),
        *((key, column if batch.dose else None, values) for key, column, values in of_slug),
    ]
    legs, leg_records = table_and_records("Legs", figures)
    distance = section.starts / KM
    growth = [Series("Without a slug", distance, [0, *mixed], "points", 0)]
    charts = [Chart("Mixed volume at each station", "Distance, km", "Mixed volume, m³", growth, name="mixed volume")]
    if batch.dose:
        facts += [
            (
                f"With a slug of {batch.dose:g} ppm",
                f"{cell_text(interval(treated), 1)} m³, which is {saving:.1f} % less",
            ),
            ("Supported", f"{batch.supported_with_slug:.1f} m³, {supported_words(section)}"),
            ("Additive", f"{cell_text(batch.additive_mass.sum())} kg, or {cell_text(batch.additive_volume.sum())} m³"),
        ]
        growth.append(Series("With the slug", distance, [0, *with_slug], "hollow", 1))
        charts.append(_slug_chart(batch))
    if "roughness-untested" in batch.flags:
        facts.append(("Cautious mixed volume", f"{batch.cautious_with_slug:.1f} m³"))
    payload = {
        "title": section.title,
        "flow_m3_h": HOUR * batch.flow,
        "least_flow_m3_h": least,
        "greatest_flow_m3_h": most,
        **feasibility_fields(passage.feasibility),
        "dose_ppm": batch.dose,
        **with_ends("mixed_volume", "m3", plain),
        **with_ends("mixed_volume_with_slug", "m3", treated),
        "mixed_volume_with_slug_cautious_m3": batch.cautious_with_slug,
        "mixed_volume_with_slug_supported_m3": batch.supported_with_slug,
        "reduction_pct": saving,
        "additive_kg": batch.additive_mass.sum(),
        "additive_m3": batch.additive_volume.sum(),
        "legs": leg_records,
    }
    notes = feasibility_notes(passage.feasibility)
    return SectionView([Facts(facts), legs, *charts, *notes], payload, flags=batch.flags)


def _slug_chart(batch: Batch) -> Chart:
    section, series = batch.section, []
    runs = section.unpumped_runs
    lengths = [batch.slug_volume[first] / section.legs[stop - 1].reaches.area[-1] for first, stop in runs]
    offset = np.linspace(-1.1, 1.1, 201) * max(lengths)
    for (first, stop), length in zip(runs, lengths, strict=True):
        share = batch.travel_time[first:stop].sum() / batch.travel_time[:stop].sum()
        dose = mixing.slug_profile(offset, length, share, batch.starting_dose[first], batch.decay[first:stop].sum())
        series.append(Series(f"From {section.names[first]}", offset, dose, "line", first))
    series.append(Series("Dose to keep", offset[[0, -1]], [batch.dose] * 2, "dotted"))
    return Chart(
        "The slug as it reaches the next station", "Distance from the interface, m", "Dose, ppm", series, name="slug"
    )


def boost_view(boost: Boost) -> SectionView:
    section, leg, node = boost.one.section, boost.one.leg, boost.node
    before, after = boost.from_inlet, boost.to_outlet
    added, needed = boost.pressure, boost.pressure.value > 0
    head, place = added.value / section.liquid.weight, leg.distance[node] / KM
    suction, discharge = before[node] - leg.height[node], after[node] - leg.height[node]
    places = "; ".join(f"from km {start / KM:.1f} to km {end / KM:.1f}" for start, end in boost.windows)
    where, fields = of_one_leg(section)
    facts = [where, ("Flow", f"{HOUR * boost.flow:.1f} m³/h")]
    if needed:
        facts.append(("It can stand", places or "nowhere within the limits, so one station is not enough"))
    else:
        facts.append(("Station", f"none is needed; {-added.value / KILO:.0f} kPa is to spare, and must be throttled"))
    if boost.one.dose.any() or "baseline-optimistic" in boost.flags:
        facts.append(
            ("Supported pressure", f"{boost.supported_pressure / KILO:.0f} kPa to add, {supported_words(section)}")
        )
    if "roughness-untested" in boost.flags:
        facts.append(("Cautious pressure", f"{boost.cautious_pressure / KILO:.0f} kPa"))
    columns: list = [
        (TableColumn("Distance", "km", 1), [place]),
        (TableColumn("Pressure to add", "kPa", 1), [interval(added, 1 / KILO)]),
        (TableColumn("Head to add", "m", 1), [head]),
        (TableColumn("Suction head", "m", 1), [suction]),
        (TableColumn("Discharge head", "m", 1), [discharge]),
    ]
    distance = np.concatenate([leg.distance[: node + 1], leg.distance[node:]]) / KM
    series = [
        *terrain(section),
        Series("Head", distance, np.concatenate([before[: node + 1], after[node:]]), "line", 0),
    ]
    spans = [(start / KM, end / KM) for start, end in boost.windows if needed]
    title = f"Head line with {head:.0f} m added at km {place:.1f}"
    if spans:
        title += "; shaded, where it can stand"
    blocks: list[Element] = [
        Facts(facts),
        table("Booster", columns),
        Chart(title, _ALONG, _LEVEL, series, name="head line", spans=spans, wide=True),
        *(Note(item.message + ".", "Infeasible", "warning") for item in boost.violations),
    ]
    payload = {
        **fields,
        "flow_m3_h": HOUR * boost.flow,
        "needed": needed,
        **with_ends("boost_pressure", "kpa", added, 1 / KILO),
        "boost_pressure_cautious_kpa": boost.cautious_pressure / KILO,
        "boost_pressure_supported_kpa": boost.supported_pressure / KILO,
        "boost_head_m": head,
        "hydraulic_power_kw": max(added.value, 0.0) * boost.flow / KILO,
        "distance_km": place,
        "suction_head_m": suction,
        "discharge_head_m": discharge,
        "windows": [{"start_km": start / KM, "end_km": end / KM} for start, end in boost.windows],
        "feasible": not boost.violations,
        "violations": violation_records(boost.violations),
    }
    return SectionView(blocks, payload, flags=boost.flags)


def leak_view(leak: Leak) -> SectionView:
    section, leg, place = leak.one.section, leak.one.leg, leak.distance
    located, density = leak.verdict == "located", section.liquid.density
    where, fields = of_one_leg(section)
    facts = [where, ("Result", VERDICTS[leak.verdict])]
    if located:
        facts.append(
            ("Sensitivity", f"an error of 1 % in the leg's friction moves the place by {leak.shift / KM:.1f} km")
        )
    columns: list = [
        (TableColumn("Imbalance", "m³/h", 1), [interval(leak.rate, HOUR)]),
        (TableColumn("Imbalance", "kg/s", 2), [interval(leak.rate, density)]),
        (TableColumn("Distance along the leg", "km", 2), [interval(place, 1 / KM) if located else None]),
    ]
    # The two lines are too close to tell apart over the profile, so the chart shows the gap between them.
    series = [
        Series("From the inlet, less from the outlet", leg.distance / KM, leak.gap, "line", 0),
        Series("", [0, leg.length / KM], [0, 0], "dotted"),
    ]
    title, spans = "Gap between the head lines from the two ends", []
    if located:
        series.append(Series("Leak", [place.value / KM], [0], "points", 4))
        spans.append((place.low / KM, place.high / KM))
        title += "; the leak's interval is shaded"
    blocks: list[Element] = [
        Facts(facts),
        table("Leak", columns),
        Chart(title, _ALONG, "Head, m", series, name="leak", spans=spans, wide=True),
    ]
    payload = {
        **fields,
        "located": located,
        "verdict": leak.verdict,
        "message": VERDICTS[leak.verdict],
        **with_ends("distance", "km", place, 1 / KM),
        **with_ends("leak_rate", "m3_h", leak.rate, HOUR),
        **with_ends("leak_rate", "kg_s", leak.rate, density),
        "shift_per_pct_of_friction_km": leak.shift / KM,
    }
    return SectionView(blocks, payload, flags=leak.flags)
