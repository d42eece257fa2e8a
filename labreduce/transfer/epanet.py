"""A treated pipe for EPANET, whose own pipes cannot go below smooth-wall friction: a valve with a head-loss curve."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.records import rows_in
from labreduce.findings import KINDS
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.physics import GRAVITY, FloatArray
from labreduce.physics.pipe import TURBULENT_FROM
from labreduce.transfer.predict import predict
from labreduce.transfer.supported import for_line, is_withheld
from labreduce.transfer.untested import is_untested

_SPAN = (0.02, 2.0)  # of the pipe's flow
_POINTS = 61


@dataclass(frozen=True)
class Valve:
    flow_m3_h: list[float]
    head_loss_m: list[float]
    max_error_pct: float  # of the straight lines between the points
    flags: list[str]  # at the pipe's own flow
    inp: str
    drag_reduction_supported_pct: float  # at the pipe's own flow; NaN if it is withheld
    head_loss_supported_m: list[float]
    tested_flow_m3_h: list[tuple[float, float]]  # the parts of the curve that the tests reach


def valve(
    parameters: Parameters,
    pipe: Pipeline,
    dose: float,
    origin: Sequence[str] = (),
    *,
    colebrook: bool = False,
    supported: bool = False,
) -> Valve:
    """Return the curve, and a small network around it that runs as it stands. ``origin`` joins its comments."""
    if pipe.length is None:
        raise LabreduceError("a head-loss curve needs the pipe's length.", 'Add --length "100 km".')
    # Every other flow lies between two points of the curve, to measure what interpolation loses.
    flows = [*(pipe.flow * np.geomspace(*_SPAN, 2 * _POINTS - 1)), pipe.flow]
    rows = predict(parameters, [(pipe.model_copy(update={"flow": flow}), dose) for flow in flows])
    drops = rows.pressure_drop_colebrook_based_kpa if colebrook else rows.pressure_drop_kpa
    drops = drops * [100 - for_line(row).predicted for row in rows_in(rows)] / (100 - rows.drag_reduction_pct)
    flow, head = rows.flow_m3_h.to_numpy()[:-1], 1000 * drops.to_numpy()[:-1] / (pipe.density * GRAVITY)
    supported_drops = rows.pressure_drop_supported_kpa
    supported_head, own = 1000 * supported_drops.to_numpy()[:-1] / (pipe.density * GRAVITY), rows_in(rows)[-1]
    head = supported_head if supported else head
    error = 100 * float(np.abs(np.interp(flow, flow[::2], head[::2]) / head - 1).max())
    tested = _runs(flow, ~is_untested(rows)[:-1] & (rows.reynolds.to_numpy()[:-1] >= TURBULENT_FROM))
    reach = " and ".join(f"from {low:.4g} to {high:.5g}" for low, high in tested)
    flags = [code for code in own.flags.split(";") if code]
    figures, law = for_line(own), "Colebrook's law" if colebrook or supported else "the wall law"
    support = "The supported figure is withheld" if is_withheld(own) else f"The tests support {figures.supported:.1f} %"
    has_interval = not figures.is_mean and np.isfinite(own.drag_reduction_low_pct)
    interval = f" (95 % interval {own.drag_reduction_low_pct:.1f} to {own.drag_reduction_high_pct:.1f})" * bool(
        has_interval
    )
    remarks = [
        f"Baseline: {law}, less the {'supported' if supported else 'predicted'} drag reduction. "
        + ("Design with this curve." if supported else "To design, export with --supported instead.")
        + " The wall law lies 5 % or more below real pipes." * (not colebrook and not supported),
        f"{support} at {dose:g} ppm and {own.flow_m3_h:g} m3/h; the prediction is {figures.predicted:.1f} %{interval}."
        + " Both are means over the line, after its losses." * figures.is_mean,
        *origin,
        "Head loss = f*(L/d)*V^2/(2g), in metres of oil against m3/h.",
        f"It holds from {flow[0]:.4g} to {flow[-1]:.5g} m3/h, for this dose and oil only. Straight lines between the "
        f"points err by up to {error:.2g} %.",
        f"The tests reach this pipe {reach} m3/h." if tested else "The tests reach this pipe at none of these flows.",
        *(f"Flag {code}: {KINDS[code].meaning}." for code in flags),
        "To use it in a model with flow units CMH, replace the pipe with the valve and copy the curve. EPANET needs "
        "a junction at each end of a valve.",
    ]
    curve = [(0.0, 0.0), *zip(flow[::2].tolist(), head[::2].tolist(), strict=True)]
    lines = [
        *(f"; {line}" for remark in remarks for line in textwrap.wrap(remark, 100)),
        *("[TITLE]", "A drag-reduced pipe as a general-purpose valve", ""),
        *("[JUNCTIONS]", ";ID Elevation Demand", "inlet 0 0", f"outlet 0 {own.flow_m3_h:.8g}", ""),
        *("[RESERVOIRS]", ";ID Head", f"supply {np.ceil(head.max()) + 10:.0f}", ""),
        *("[PIPES]", ";ID From To Length Diameter Roughness MinorLoss Status"),
        *(f"feed supply inlet 0.01 {1000 * pipe.diameter:.8g} 150 0 Open", ""),
        *("[VALVES]", ";ID From To Diameter Type Curve MinorLoss"),
        *(f"treated inlet outlet {1000 * pipe.diameter:.8g} GPV treated_loss 0", ""),
        *("[CURVES]", ";HEADLOSS: flow in m3/h, head loss in m"),
        *(f"treated_loss {x:.8g} {y:.8g}" for x, y in curve),
        *("", "[OPTIONS]", "Units CMH", f"Specific Gravity {pipe.density / 1000:.6g}", ""),
        *("[COORDINATES]", "supply 0 0", "inlet 10 0", "outlet 100 0", "", "[END]", ""),
    ]
    return Valve(
        flow_m3_h=[x for x, _ in curve],
        head_loss_m=[y for _, y in curve],
        max_error_pct=error,
        flags=flags,
        inp="\n".join(lines),
        drag_reduction_supported_pct=np.nan if is_withheld(own) else figures.supported,
        head_loss_supported_m=[0.0, *supported_head[::2].tolist()],
        tested_flow_m3_h=tested,
    )


def _runs(values: FloatArray, holds: np.ndarray) -> list[tuple[float, float]]:
    """Return the first and the last value of each unbroken run."""
    turns = np.flatnonzero(np.diff(np.concatenate([[False], holds, [False]]))).reshape(-1, 2)
    return [(float(values[first]), float(values[stop - 1])) for first, stop in turns]
