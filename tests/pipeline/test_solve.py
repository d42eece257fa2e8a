import math

import numpy as np
import pytest
from fluids.friction import Alshul_1952, Colebrook
from pytest import approx
from scipy.optimize import brentq

from labreduce import friction_factor
from tests.pipeline.sections import (
    G,
    compiled,
    gradient,
    line,
    profile,
    pump_head,
    station,
    two_stations,
    uncertain_additive,
)

VAPOUR_HEAD = (30e3 - 101325) / (870 * G)


@pytest.mark.parametrize(
    ("doses", "flow", "suction", "feasible"),
    [("0,0", 2312.2, 58.3, True), ("15,15", 2877.9, 60.6, True), ("0,15", 2542.6, -47.3, False)],
)
def test_the_two_station_example_gives_its_reference_values(ask, doses, flow, suction, feasible):
    result = ask("solve", two_stations(), "--dose", doses)
    assert result["flow_m3_h"] == approx(flow, abs=0.05)
    assert result["stations"][1]["suction_head_m"] == approx(suction, abs=0.05)
    assert result["stations"][0]["discharge_head_m"] == approx(60 + 2 * pump_head(flow), abs=0.01)
    assert (result["feasible"], result["slack"]) == (feasible, [])
    assert [(item["limit"], item["station"]) for item in result["violations"]] == [("suction", "Booster")] * (
        not feasible
    )
    assert ("plain-balance" in result["flags"]) == (not feasible)


def test_the_reference_file_runs_unchanged(ask, shared):
    result = ask("solve", shared / "cases/section/section.toml")
    assert result["flow_m3_h"] == approx(2312.2, abs=0.05)
    assert result["power_kw"] is None and "no-efficiency" in result["flags"]


def test_power_is_weight_times_flow_times_head_over_efficiency(ask):
    expected = 870 * G * 2312.2 / 3600 * 4 * pump_head(2312.2) / 0.8 / 1000
    assert ask("solve", two_stations())["power_kw"] == approx(expected, rel=1e-4)


@pytest.mark.parametrize(("name", "law"), [("colebrook", Colebrook), ("altshul", Alshul_1952)])
def test_a_baseline_is_cut_by_the_wall_laws_drag_reduction(ask, name, law):
    def factor(reynolds):
        return law(reynolds, 2e-4) * friction_factor(reynolds, 2e-4, 230) / friction_factor(reynolds, 2e-4)

    leg = {"roughness": "0.14 mm", "local_loss_factor": 1.02}
    expected = brentq(lambda flow: 30 + 2 * pump_head(flow) - 1.02e5 * gradient(factor, flow), 500, 5000)
    for section in (line(station("A", leg=leg), baseline=name), line(station("A", leg=leg | {"baseline": name}))):
        assert ask("solve", section, "--dose", 10)["flow_m3_h"] == approx(expected, rel=1e-7)


def test_an_untreated_section_agrees_with_epanet(ask, tmp_path):
    pytest.importorskip("wntr")
    from tests.pipeline.epanet import flow_m3_h, network

    steel = {"roughness": "0.1 mm"}
    narrow = {"start": "20 km", "end": "35 km", "diameter": "600 mm"}
    loop = {"start": "40 km", "end": "90 km", "diameter": "500 mm"}
    section = line(
        station("A", 100, 90, leg=steel | {"profile": profile((30, 220), (60, 90)), "stretch": narrow}),
        station("B", 60, 120, leg=steel | {"loop": loop}),
        station("C", 120, 60, pumps=1, leg=steel),
        end=50,
        baseline="colebrook",
    )
    result = ask("solve", section)
    assert result["feasible"] and not result["slack"]
    assert result["flow_m3_h"] == approx(flow_m3_h(network(compiled(tmp_path, section)), tmp_path), rel=0.005)


def test_slack_flow_over_a_pass_matches_the_closed_form(ask):
    # Laminar flow makes the loss linear in Q, so the balance up to the pass is a quadratic.
    slope = 128 * 1e-3 / (math.pi * G * 0.7**4) / 3600
    a, b, c = 2 * 0.812e-5, slope * 20e3, 60 + 2 * 251 - 300 - VAPOUR_HEAD
    flow = (math.sqrt(b * b + 4 * a * c) - b) / (2 * a)
    # The pipe fills again where the line from the terminal meets the hillside.
    fall, loss = 300 / 5e3, slope * flow
    refill = (300 + VAPOUR_HEAD + fall * 20e3 - 30 - loss * 30e3) / (fall - loss)
    section = line(station("A", length=30, leg={"profile": profile((20, 300), (25, 0))}))
    section["fluid"]["viscosity"] = "1000 cSt"
    result = ask("solve", section)
    assert result["flow_m3_h"] == approx(flow, rel=1e-8)
    assert result["slack"] == [{"station": "A", "start_km": 20, "end_km": approx(refill / 1000, rel=1e-8)}]
    assert result["feasible"] and {"slack", "laminar"} <= set(result["flags"])


def test_two_passes_give_two_slack_stretches(ask):
    hills = profile((30, 400), (32, 300), (35, 0), (60, 200), (65, 0))
    slack = ask("solve", line(station("A", length=80, leg={"profile": hills})))["slack"]
    assert [item["start_km"] for item in slack] == [30, 60] and 32 < slack[0]["end_km"] < 35


def test_a_pass_that_starves_the_next_station_is_not_hidden_by_the_plain_balance(ask):
    result = ask("solve", line(station("A", leg={"profile": profile((50, 480))}), station("B")))
    expected = brentq(
        lambda q: 60 + 2 * pump_head(q) - 480 - VAPOUR_HEAD - 50e3 * gradient(friction_factor, q), 500, 3000
    )
    assert result["flow_m3_h"] == approx(expected, rel=1e-7)
    assert not result["feasible"] and result["slack"] and "plain-balance" not in result["flags"]


def test_the_plain_balance_holds_when_two_stations_starve(ask):
    result = ask("solve", line(station("A", length=150), station("B", length=110), station("C", length=40)))
    flow = brentq(lambda q: 30 + 6 * pump_head(q) - 300e3 * gradient(friction_factor, q), 500, 5000)
    assert result["flow_m3_h"] == approx(flow, rel=1e-7)
    assert [item["station"] for item in result["violations"]] == ["B", "C"]


def test_a_loop_of_the_same_bore_carries_half_the_flow(ask):
    def shortfall(flow):
        treated = lambda reynolds: friction_factor(reynolds, k1=230)  # noqa: E731
        return 60e3 * gradient(treated, flow) + 40e3 * gradient(treated, flow / 2) - 30 - 2 * pump_head(flow)

    section = line(station("A", dose=10, leg={"loop": {"start": "10 km", "end": "50 km", "diameter": "700 mm"}}))
    assert ask("solve", section)["flow_m3_h"] == approx(brentq(shortfall, 500, 5000), rel=1e-7)


def test_pumps_destroy_the_additive_and_an_idle_station_lets_it_through(ask):
    doses = {
        pumps: ask("solve", two_stations(), "--dose", "10,5", "--pumps", pumps)["legs"] for pumps in ("2,1", "2,0")
    }
    assert [leg["mean_dose_ppm"] for leg in doses["2,1"]] == [10, 5]
    assert [leg["mean_dose_ppm"] for leg in doses["2,0"]] == [10, 15]


def test_the_greatest_pressure_is_found_in_a_valley(ask):
    result = ask("solve", line(station("A", leg={"profile": profile((20, -250)), "max_pressure": "5 MPa"})))
    flow = result["flow_m3_h"]
    head = 60 + 2 * pump_head(flow) - 20e3 * gradient(friction_factor, flow) + 250
    (broken,) = result["violations"]
    assert (broken["limit"], broken["distance_km"]) == ("pressure", 20)
    assert broken["excess_m"] == approx(head - 5e6 / (870 * G))


def test_a_lift_beyond_the_pumps_gives_no_flow_and_no_heads(ask):
    result = ask("solve", line(station("A"), end=600))
    assert (result["flow_m3_h"], result["feasible"], result["stations"][0]["discharge_head_m"]) == (0, False, None)
    assert result["violations"][0]["excess_m"] == approx(630 - 60 - 502, abs=0.01)


def test_a_pump_driven_past_its_curve_is_a_violation(ask):
    result = ask("solve", line(station("A", 2500, pumps=1, leg={"length": "20 km"})))
    assert "pump" in [item["limit"] for item in result["violations"]] and result["power_kw"] is None


def test_a_flow_on_the_jump_of_friction_is_flagged_and_its_heads_balance(ask):
    reynolds = np.geomspace(4e4, 3e5, 20000)
    factor = friction_factor(reynolds, 2e-3, 2000)
    at = np.diff(factor).argmax()
    assert factor[at + 1] > 1.1 * factor[at]
    flow = reynolds[at] * 30e-6 * math.pi * 0.7 / 4 * 3600
    length = (30 + 2 * pump_head(flow)) / gradient(lambda _: factor[at : at + 2].mean(), flow) / 1000
    section = line(station("A", length=length, dose=20, leg={"roughness": "1.4 mm"}), additive={"k1": {"20": 2000}})
    result = ask("solve", section)
    assert result["flow_m3_h"] == approx(flow, rel=2e-4) and "friction-jump" in result["flags"]
    assert result["stations"][0]["suction_head_m"] == approx(60, abs=1e-4)


def test_the_flows_interval_follows_from_that_of_k1(ask, tmp_path):
    result = ask("solve", two_stations(additive=uncertain_additive(tmp_path)), "--dose", 10)
    for end, k1 in (("low", 230 / 1.1), ("high", 230 * 1.1)):
        expected = ask("solve", two_stations(additive={"k1": {"10": k1}}), "--dose", 10)["flow_m3_h"]
        assert result[f"flow_{end}_m3_h"] == approx(expected, abs=0.1)
    assert "k1-drifts" in result["flags"] and "wall stress" in result["flag_meanings"]["k1-drifts"]


def test_a_limit_inside_the_interval_is_flagged(ask, tmp_path):
    section = two_stations(additive=uncertain_additive(tmp_path, 1.5))
    assert "limit-within-interval" in ask("solve", section, "--dose", "5,10")["flags"]
    assert "limit-within-interval" not in ask("solve", section, "--dose", "10,10")["flags"]


def test_the_transfers_warnings_come_along_with_the_cautious_flow(ask):
    result = ask("solve", line(station("A", leg={"roughness": "0.4 mm"})), "--dose", 25)
    assert {"dose-extrapolated", "roughness-untested"} <= set(result["flags"])

    def cautious(reynolds):
        treated, untreated = (friction_factor(reynolds, 0.4 / 700, k1, k3=1) for k1 in (500, 28))
        return friction_factor(reynolds, 0.4 / 700) * treated / untreated

    expected = brentq(lambda flow: 30 + 2 * pump_head(flow) - 1e5 * gradient(cautious, flow), 500, 5000)
    assert result["flow_cautious_m3_h"] == approx(expected, rel=1e-7)
