"""Whether the additive pays, and whether a plan that leans on it is met."""

import json

import pytest
from pytest import approx

from tests.pipeline.sections import G, pump_head, two_stations, write
from tests.pipeline.test_support import section, true_flow

TARIFF = {"zone": [{"name": "all day", "duration": "24 h", "price_per_mwh": 100}], "currency": "EUR"}
PLAN = ("--volume", "1200000 m3", "--pumps", "2")


def priced(curved, folder, **additive):
    content = json.loads(curved.read_text("utf-8"))
    content["additive"] |= additive
    (folder / "priced.json").write_text(json.dumps(content))
    return section(folder / "priced.json") | {"schedule": TARIFF}


def cost_of_plan(flow, additive_per_m3=0.0):
    """Two pumps run at this flow until the volume is delivered."""
    return 1.2e6 * (870 * G * 2 * pump_head(flow) / 0.8 / 3.6e9 * 100 + additive_per_m3)


@pytest.mark.parametrize(
    ("price", "lead"),
    [(300, "The additive pays:"), (1500, "The additive pays only as predicted"), (9000, "The additive does not pay")],
)
def test_a_schedule_leads_with_the_saving_on_both_figures(ask, run, curved, tmp_path, price, lead):
    tables = priced(curved, tmp_path, price_per_tonne=price) | {"baseline": "colebrook"}
    if price == 1500:  # a typed k1 supports nothing
        tables |= {"additive": {"k1": {"10": 500}}, "schedule": TARIFF | {"additive_price_per_tonne": 300}}
        price = 300
    result, treated, untreated = ask("schedule", tables, *PLAN), ask("solve", tables), ask("solve", tables, "--dose", 0)
    for figure, flow in (("predicted", treated["flow_m3_h"]), ("supported", treated["flow_supported_m3_h"])):
        saving = cost_of_plan(untreated["flow_m3_h"]) - cost_of_plan(flow, 10e-6 * 0.870 * price)
        assert result[f"saving_{figure}"] == approx(saving, rel=1e-6)
    assert ask("schedule", tables, *PLAN, "--supported")["saving_predicted"] == approx(result["saving_predicted"])
    assert run("pipeline", "schedule", write(tmp_path, tables), *PLAN).stdout.startswith(lead)


def test_hours_that_miss_the_plan_on_the_supported_figure_are_not_feasible_there(ask, curved):
    words = ("schedule", section(curved), "--flow", f"{0.9 * true_flow(10)} m3/h", "--pumps", "2")
    result = ask(*words)
    assert (result["feasible"], result["feasible_supported"]) == (True, False)
    assert [each["limit"] for each in result["violations_supported"]] == ["plan"]
    assert {"supported-infeasible", "no-decay"} <= set(result["flags"])
    safe = ask(*words, "--supported")
    assert safe["feasible"] and safe["feasible_predicted"]


def test_the_sections_own_price_comes_first_and_currencies_are_never_mixed(ask, refusal, curved, tmp_path):
    tables = priced(curved, tmp_path, price_per_tonne=9000, currency="USD")
    assert "additive_price_per_tonne" in refusal("schedule", tables, *PLAN)
    result = ask("schedule", tables | {"schedule": TARIFF | {"additive_price_per_tonne": 10}}, *PLAN)
    assert result["treated_predicted"]["additive_cost"] == approx(1.2e6 * 0.870 * 10e-6 * 10)


def test_doses_for_a_gain_in_flow_are_costed_and_say_that_no_wear_is_assumed(ask, curved, tmp_path):
    tables = priced(curved, tmp_path, price_per_tonne=9000, currency="EUR")
    result = ask("optimize-dose", tables, "--flow", "+5 %")
    target = 1.05 * true_flow(0)
    assert result["target_flow_m3_h"] == approx(target, rel=1e-3) and "no-decay" in result["flags"]
    per_ppm = 1e-6 * 24 * target * 0.870 * 9000
    assert result["additive_cost_per_day"] == approx(per_ppm * result["doses_ppm"][0], rel=2e-3)
    assert result["additive_cost_supported_per_day"] == approx(per_ppm * result["doses_supported_ppm"][0], rel=2e-3)
    assert [each["limit"] for each in result["violations_supported"]] == ["flow"]


@pytest.mark.parametrize("flow", ["15 %", "-5 %", "+0 %", "2700"])
def test_a_flow_that_is_neither_a_gain_nor_a_quantity_is_refused(refusal, flow):
    assert "--flow" in refusal("optimize-dose", two_stations(), "--flow", flow)
