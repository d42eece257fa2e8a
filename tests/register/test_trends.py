import json
import shutil

import numpy as np
import pytest

from benchmarks.accuracy.drift import SHAPES, Laboratory, simulated
from labreduce.register.drift import control_chart
from labreduce.tasks.register import read_register
from tests.deliveries import deliveries, delivery, edit


def test_a_drift_is_signalled_before_a_batch_fails(run, tmp_path):
    deliveries(tmp_path, np.linspace(43, 36, 10))
    answer = json.loads(run("register", tmp_path, "--json").stdout)
    (trend,) = answer["trends"]
    names = [test["name"] for test in trend["tests"]]
    assert names == [f"B{number}" for number in range(1, 11)]
    assert (trend["drifting"], trend["minimum_pct"]) == (True, 37)
    assert trend["flow_m3_h"] == pytest.approx(5.4, rel=0.01)
    assert all("pass" in test["verdict"] for test in answer["tests"][: names.index(trend["signalled_at"]) + 1])


def test_only_like_tests_stand_in_one_trend(tmp_path):
    deliveries(tmp_path, [43] * 3)
    delivery(tmp_path, "other product", 30, week=4, additive="Other")
    delivery(tmp_path, "other flow", 30, week=5, flow=60.0)
    edit(delivery(tmp_path, "other oil", 30, week=6), "4 cSt", "2.5 cSt")
    delivery(tmp_path, "spelt otherwise", 43, week=7, additive="SLICK")
    (trend,) = read_register(tmp_path).trends
    assert [each.test.name for each in trend.deliveries] == ["B1", "B2", "B3", "spelt otherwise"]
    assert not trend.drifting


def test_the_signal_meets_its_design():
    def share(shape, look):
        return np.mean([look(simulated(SHAPES[shape], Laboratory(), seed)) for seed in range(60)])

    assert share("steady", any) <= 0.05
    assert share("gradual", lambda signals: signals[-1]) >= 0.9


def signals(values):
    return control_chart(values, [0.8] * len(values)).signals


def test_a_gain_is_no_drift_and_sound_batches_end_a_signal():
    assert not any(signals([43] * 8 + [47] * 8))
    recovered = signals([43] * 8 + [39] * 4 + [43] * 5)
    assert (recovered[11], recovered[-1]) == (True, False)


def test_one_spoilt_batch_does_not_hide_a_later_drift():
    for spoilt in (0, 3):
        values = [43.0] * 12 + [42, 41, 40, 39, 39]
        values[spoilt] = 5.0
        assert (signals(values)[11], signals(values)[-1]) == (False, True)


def test_blanks_flag_a_low_one_and_offer_the_fill(run, tmp_path):
    for week in range(25):
        delivery(tmp_path, f"B{week}", week=week, blank=0.95 if week == 7 else 1.0)
    shutil.copytree(tmp_path / "B3", tmp_path / "B3 again")
    (rig,) = json.loads(run("register", tmp_path, "--json").stdout)["rigs"]
    assert ([each["name"] for each in rig["blanks"] if each["low"]], len(rig["blanks"])) == (["B7"], 25)
    assert rig["fill_low_pct"] < 0.6 < rig["fill_high_pct"] < 1.1


def test_few_blanks_offer_no_fill_and_a_rig_of_another_size_is_apart(tmp_path):
    *_, last = deliveries(tmp_path, [43] * 4)
    edit(last.parent / "loop.toml", "4 m", "4.2 m")
    (rig,) = read_register(tmp_path).rigs
    assert (len(rig.blanks), rig.fill_offered) == (3, "")


@pytest.mark.parametrize("spoilt", [0, 5, 8, 9])
def test_one_spoilt_batch_among_sound_ones_is_odd_and_no_drift(spoilt):
    values = [43.2, 42.8, 43.1, 43.4, 42.7, 43.0, 43.3, 42.9, 43.1, 43.0]
    values[spoilt] = 30.0
    chart = control_chart(values, [0.8] * 10)
    assert (any(chart.signals), np.flatnonzero(chart.odd).tolist()) == (False, [spoilt])
    assert signals([*values, 30.0, 30.0])[-1]
