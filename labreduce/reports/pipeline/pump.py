"""The view of pumps' curves."""

from collections.abc import Sequence

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.physics import FloatArray
from labreduce.pipeline.pumps import HOUR, Pump, PumpCurve
from labreduce.reports.pipeline.common import MEGA, SectionView, table_and_records
from labreduce.reports.render.content import Chart, Element, Facts, Series, TableColumn
from labreduce.tasks.pipeline.planning import FittedPumps


def pumps_view(curves: FittedPumps, flows: Sequence[float] | None) -> SectionView:
    viscosity = curves.viscosity
    views = [_one(pump, viscosity, flows, f"pump {number}") for number, pump in enumerate(curves.pumps, 1)]
    payload = {"viscosity_cst": viscosity and MEGA * viscosity, "pumps": [view.payload for view in views]}
    blocks = [block for view in views for block in view.blocks]
    return SectionView(blocks, payload, flags=[*curves.flags, *(code for view in views for code in view.flags)])


def _per_hour(coefficients: FloatArray | None, scale: float = 1.0) -> FloatArray | None:
    return None if coefficients is None else scale * coefficients / HOUR ** np.arange(len(coefficients))


def _polynomials(curve: PumpCurve) -> dict[str, FloatArray | None]:
    return {
        "head_coefficients_m": _per_hour(curve.heads),
        "efficiency_coefficients_pct": _per_hour(curve.efficiencies, 100),
    }


def _one(pump: Pump, viscosity: float | None, asked: Sequence[float] | None, name: str) -> SectionView:
    curve, water = pump.curve, pump.on_water
    if np.isinf(curve.greatest_flow) and not asked:
        raise LabreduceError(f'"{pump.name}" gives the same head at any flow.', "Name the flows to show with --flow.")
    end = curve.greatest_flow if np.isfinite(curve.greatest_flow) else max(asked or [])
    flow, fine = np.array(asked or np.linspace(curve.least_flow, end, 11)), np.linspace(curve.least_flow, end, 101)
    corrected = curve is not water
    facts = [("Pump", pump.name), *([("Viscosity", f"{MEGA * viscosity:.4g} cSt")] if viscosity else [])]
    for label, values in (("Head, m", _per_hour(curve.heads)), ("Efficiency, %", _per_hour(curve.efficiencies, 100))):
        if values is not None:
            facts.append((label, f"[{', '.join(f'{value:.6g}' for value in values)}] in powers of m³/h"))
    payload: dict = {"name": pump.name, "corrected": corrected, **_polynomials(curve), "on_water": _polynomials(water)}
    series = [Series("Head", HOUR * fine, curve.head(fine), "line", 0)]
    if corrected:
        series.append(Series("Head on water", HOUR * fine, water.head(fine), "dashed", 0))
    if curve.efficiencies is not None:
        series.append(Series("Efficiency", HOUR * fine, 100 * curve.efficiency(fine), "line", 1, right=True))
        if corrected:
            on_water = 100 * water.efficiency(fine)
            series.append(Series("Efficiency on water", HOUR * fine, on_water, "dashed", 1, right=True))
    if pump.points is not None:
        at, head, efficiency = pump.points
        payload["head_misfit_pct"] = 100 * np.abs(water.head(at) / head - 1).max()
        facts.append(("Fit", f"within {payload['head_misfit_pct']:.2f} % of the catalogue's {len(at)} heads"))
        series.append(Series("Catalogue", HOUR * at, head, "hollow", 0))
        if curve.efficiencies is not None:
            series.append(Series("", HOUR * at, 100 * efficiency, "hollow", 1, right=True))
    if pump.onsets:
        for_head, for_efficiency = (MEGA * onset for onset in pump.onsets)
        payload |= {"head_onset_cst": for_head, "efficiency_onset_cst": for_efficiency}
        facts.append(
            ("Viscosity matters", f"from {for_head:.0f} cSt for head and {for_efficiency:.0f} cSt for efficiency")
        )
    figures = [
        ("flow_m3_h", TableColumn("Flow", "m³/h", 0), HOUR * flow),
        ("head_m", TableColumn("Head", "m", 1), curve.head(flow)),
        ("efficiency_pct", TableColumn("Efficiency", "%", 1), 100 * curve.efficiency(flow)),
    ]
    if corrected:
        figures += [
            ("head_on_water_m", TableColumn("Head on water", "m", 1), water.head(flow)),
            ("efficiency_on_water_pct", TableColumn("Efficiency on water", "%", 1), 100 * water.efficiency(flow)),
        ]
    shown, points = table_and_records(pump.name, figures, name)
    right = "" if curve.efficiencies is None else "Efficiency, %"
    blocks: list[Element] = [
        Facts(facts),
        shown,
        Chart(pump.name, "Flow, m³/h", "Head, m", series, name=name, right_label=right),
    ]
    flags = list(pump.flags)
    if ((flow < curve.least_flow) | (flow > curve.greatest_flow)).any():
        flags.append("pump-extrapolated")
    return SectionView(blocks, payload | {"points": points, "flags": flags}, flags=flags)
