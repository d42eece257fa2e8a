"""Ordinary slips that would otherwise give a plausible wrong number."""

import pytest

from tests.pipeline.sections import FLO_XL, line, station, two_stations

TARIFF = {"additive_price_per_tonne": 3500, "zone": [{"name": "day", "duration": "24 h", "price_per_mwh": 100}]}


@pytest.mark.parametrize("name", ["regimes.csv", "regimes.xlsx"])
def test_a_schedule_from_a_written_map_is_that_from_the_computed_one(ask, tmp_path, name):
    section = two_stations(schedule=TARIFF)
    ask("regimes", section, "--dose", 15, "-o", tmp_path / "map")
    computed = ask("schedule", section, "--flow", "2520 m3/h", "--dose", 15)
    typed = ask("schedule", section, "--flow", "2520 m3/h", "--map", tmp_path / "map" / name)
    assert typed["doses_ppm"] == computed["doses_ppm"] != [0, 0]
    assert typed["total_cost"] == pytest.approx(computed["total_cost"])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("20,50\n80+000,400\n90,60\n", "line 3"),
        ("20,50\n80,4OO\n90,60\n", "line 3"),
        ("20,50\n30,60\nKm [km],Z [m]\n80,400\n90,60\n", "a second table"),
        ("0.02,50\n0.08,400\n0.09,60\n", "Check the unit"),
    ],
)
def test_a_profile_is_read_whole_or_refused(refusal, tmp_path, rows, expected):
    (tmp_path / "hill.csv").write_text("Distance [km],Height [m]\n" + rows)
    assert expected in refusal("solve", line(station("A", leg={"profile": "hill.csv"})))


def test_an_absolute_pressure_is_brought_to_gauge(ask):
    words = ("--flow", "2400 m3/h", "--inlet-pressure", "20 barg", "--outlet-pressure")
    gauge, absolute = (ask("boost", two_stations(), *words, text)["boost_pressure_kpa"] for text in ("5 bar", "5 bara"))
    assert gauge - absolute == pytest.approx(101.325)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"pump": {"main": {"head": [251.0, 0.0, -0.812e-5], "efficiency": 0.8}}}, '"80 %"'),
        ({"pump": {"main": {"head": [251.0, 0.0, -0.812e-5], "efficiency": [0.8]}}}, "not as a fraction"),
        ({"additive": {"k1": FLO_XL | {"5": 12}}}, "not a percentage"),
    ],
)
def test_a_fraction_and_a_percentage_are_not_mistaken(refusal, tables, expected):
    assert expected in refusal("solve", two_stations(**tables))


def test_a_run_that_ends_early_still_says_that_it_leads_to_a_starved_station(ask):
    answer = ask("transient", two_stations(), "--dose", "0,15", "--duration", "2 h", "--cells", 20)
    assert (answer["feasible"], answer["violations"]) == (False, [])
    assert answer["settled_violations"][0]["station"] == "Booster"


def test_a_slug_keeps_within_the_injectors(refusal):
    words = ("--density", "750 kg/m3", "--viscosity", "1 cSt", "--dose", 10)
    assert "can inject 12 ppm" in refusal("batch", line(station("A", max_dose=12)), *words)


def test_the_doses_to_set_work_as_written(ask):
    section = line(station("A", length=60), station("B", length=140, min_suction_head="50 m"))
    doses = ask("optimize-dose", section, "--flow", "2500 m3/h")["doses_to_set_ppm"]
    solved = ask("solve", section, "--dose", ",".join(f"{dose:.2f}" for dose in doses))
    assert solved["feasible"]
    assert 2500 <= solved["flow_m3_h"] < 2505
