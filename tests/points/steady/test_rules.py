"""Two rules that hold for any log: a hold's mean is unbiased, and every row is counted once. All logs are synthetic."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from labreduce.reports.qualification.traces import rows_accounted
from tests.readers.loop_runs import FLOWS, HEADINGS, as_csv, pressure_drop, reduce_logs, sweep

seeded = settings(max_examples=15, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**16)


def reduce_blank(text, run=""):
    with tempfile.TemporaryDirectory() as folder:
        return reduce_logs(Path(folder), {"blank.csv": text}, run=run)


def staircase(flows, rows):
    flow = np.repeat(flows, rows)
    return np.arange(len(flow), dtype=float), flow, pressure_drop(flow, 0)


@seeded
@given(step=st.floats(0.02, 1.0), dither=st.floats(0.45, 2.0), seed=seeds)
def test_a_gauge_of_any_step_averages_to_the_true_pressure(step, dither, seed):
    """With noise of half a step or more, rounding adds step²/12 to the variance and nothing to the mean (Sheppard)."""
    random, flows = np.random.default_rng(seed), np.linspace(40, 110, 12)
    time, flow, drop = staircase(flows, 200)
    read = step * np.round(drop / step + random.normal(0, dither, len(drop)))
    points = reduce_blank(as_csv([time, flow, read])).points
    errors = points.pressure_drop_kpa - pressure_drop(flows, 0)
    assert abs(errors.mean()) < 4 * step * np.sqrt((dither**2 + 1 / 12) / points.samples.sum())


@seeded
@given(share=st.floats(0.03, 0.45), way=st.sampled_from([-1, 1]), step=st.floats(0.1, 1.0), seed=seeds)
def test_a_rare_flicker_by_one_step_stays_in_the_mean(share, way, step, seed):
    time, flow, drop = staircase(FLOWS, 120)
    read = step * (np.round(drop / step) + way * (np.random.default_rng(seed).random(len(drop)) < share))
    points = reduce_blank(as_csv([time, flow, read])).points
    assert len(points) == len(FLOWS)
    for point in points.itertuples():
        assert point.pressure_drop_kpa == pytest.approx(read[int(point.start_s) : int(point.end_s) + 1].mean())


@seeded
@given(update=st.integers(1, 10), bursts=st.integers(0, 10), height=st.floats(1.3, 4.0), seed=seeds)
@example(update=6, bursts=10, height=2.0, seed=5)
def test_a_meters_spikes_and_slow_updates_neither_split_a_hold_nor_bend_it(update, bursts, height, seed):
    random = np.random.default_rng(seed)
    time, flow, drop = sweep(0, hold=80, rest=(30, 30), noise=0.002, seed=seed)
    rows = np.arange(len(time))
    flow = flow[np.maximum(rows - (rows + seed) % update, 0)]
    for row in random.integers(40, len(time) - 40, size=bursts):
        flow[row : row + random.integers(1, 5)] *= height
    points = reduce_blank(as_csv([time, flow, drop])).points
    assert list(points.flow_m3_h / 0.06) == pytest.approx(FLOWS, rel=0.004)
    assert list(points.pressure_drop_kpa) == pytest.approx(pressure_drop(FLOWS, 0), rel=0.004)


@seeded
@given(
    is_raw=st.booleans(),
    faults=st.lists(st.sampled_from(["no flow", "no pressure", "spike", "mark", "remark", "by hand"]), max_size=8),
    seed=seeds,
)
def test_every_row_is_in_a_point_or_left_out_for_a_printed_reason(is_raw, faults, seed):
    time, flow, drop = sweep(0, seed=seed) if is_raw else staircase(np.linspace(30, 110, 24), 1)
    cells = [[f"{value:.6g}" for value in row] for row in zip(time, flow, drop, strict=True)]
    spoilt = np.random.default_rng(seed).choice(np.arange(3, len(cells) - 3), len(faults), replace=False)
    by_hand = []
    for row, fault in zip(spoilt.tolist(), faults, strict=True):
        when, own_flow, own_drop = cells[row]
        cells[row] = {
            "no flow": [when, "", own_drop],
            "no pressure": [when, own_flow, ""],
            "spike": [when, own_flow, f"{3 * drop[row]:.6g}"],
            "mark": [when, own_flow, "-9999"],
            "remark": ["valve opened", "", ""],
            "by hand": cells[row],
        }[fault]
        if fault == "by hand":
            by_hand.append(f'{{ line = {row + 2}, reason = "slip {row}" }}')
    result = reduce_blank("\n".join(map(",".join, [HEADINGS, *cells])), f"exclude = [{', '.join(by_hand)}]")

    accounted, _, *left_out = rows_accounted(result._reduction)
    ((_, rows, in_points, others, why),) = accounted.rows
    assert rows == in_points + others == len(cells)
    assert others == sum(int(part.split()[0]) for part in why.split("; ") if part)
    made_of_rows = ~result.points.reason.str.startswith(("excluded", "incomplete"))
    assert in_points == result.points.samples[made_of_rows].sum()
    printed = {row[-1] for table in left_out for row in table.rows}
    assert printed == {f"slip {row}" for row, fault in zip(spoilt, faults, strict=True) if fault == "by hand"}
