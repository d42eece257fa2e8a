import openpyxl
from pytest import approx

from tests.pipeline.sections import line, station, two_stations, write


def test_the_map_holds_every_combination_with_its_reason(ask):
    regimes = ask("regimes", two_stations(), "--dose", 15)["regimes"]
    found = {(row["pumps"], tuple(row["doses_ppm"])): row for row in regimes}
    assert len(found) == len(regimes) == 3 * 3 * 2 * 2
    assert [found["2-2", doses]["flow_m3_h"] for doses in ((0, 0), (15, 15), (0, 15))] == approx(
        [2312.2, 2877.9, 2542.6], abs=0.05
    )
    assert "Booster: the suction head is -47.3 m" in found["2-2", (0, 15)]["reason"]
    assert found["2-2", (0, 0)]["feasible"] and found["0-0", (0, 0)]["power_kw"] == 0


def test_each_regime_is_what_solve_gives(ask):
    section = line(station("A", 50, leg={"max_pressure": "4 MPa"}), station("B", 80, min_suction_head="30 m"), end=120)
    for row in ask("regimes", section, "--dose", "10,0")["regimes"]:
        alone = ask("solve", section, "--pumps", row["pumps"], "--dose", ",".join(map(str, row["doses_ppm"])))
        assert (row["flow_m3_h"], row["power_kw"]) == approx((alone["flow_m3_h"], alone["power_kw"]))
        assert row["flow_supported_m3_h"] == approx(alone["flow_supported_m3_h"])
        assert all(row[key] == alone[key] for key in ("feasible", "feasible_supported", "flags"))


def test_unlike_pumps_are_told_apart_and_standby_pumps_count(ask):
    section = line(station("A", pumps=1, standby=["main", "small"]))
    section["pump"]["small"] = {"head": [100, 0, -0.5e-5]}
    labels = {row["pumps"] for row in ask("regimes", section)["regimes"]}
    assert labels == {"0", "(main)", "(small)", "(main + main)", "(main + small)", "(main + main + small)"}


def test_like_pumps_under_their_own_names_count_once(ask):
    section = line(*(station(name) | {"pumps": ["one", "two"], "standby": ["three"]} for name in "AB"))
    section["pump"] = dict.fromkeys(("one", "two", "three"), section["pump"]["main"])
    assert [row["pumps"] for row in ask("regimes", section)["regimes"]] == [f"{a}-{b}" for a in "0123" for b in "0123"]


def test_a_written_map_is_read_back_by_the_schedule(ask, tmp_path):
    ask("regimes", two_stations(), "--dose", 15, "-o", tmp_path / "out")
    computed = ask("schedule", two_stations(), "--flow", "2500 m3/h", "--dose", 15)
    typed = ask("schedule", two_stations(), "--flow", "2500 m3/h", "--map", tmp_path / "out/regimes.csv")
    assert typed["mean_power_mw"] == approx(computed["mean_power_mw"], rel=1e-4)
    assert (typed["feasible"], computed["feasible"]) == (None, True) and "limits-unchecked" in typed["flags"]


def test_a_map_too_large_is_refused_with_its_size_and_how_to_narrow_it(ask, refusal):
    section = line(*(station(name, pumps=3) for name in "ABCDEF"))
    message = refusal("regimes", section, "--dose", 10, "--dose", 20)
    assert "2985984 regimes" in message and "--pumps" in message
    assert len(ask("regimes", section, "--dose", "10,0,0,0,0,0", "--pumps", "2,2,2,2,2,1-3")["regimes"]) == 6


def test_the_workbook_holds_the_whole_map_and_names_stay_text(run, tmp_path):
    path = write(tmp_path, line(station("A"), station("=1+1", min_suction_head="500 m")))
    assert (
        run("pipeline", "regimes", path, "--dose", 5, "--dose", 10, "--dose", 15, "-o", tmp_path / "out").exit_code == 0
    )
    sheet = openpyxl.load_workbook(tmp_path / "out/regimes.xlsx")["Regimes"]
    assert sheet.max_row == 1 + 9 * 16 == len((tmp_path / "out/regimes.csv").read_text("utf-8").splitlines())
    assert {cell.data_type for cell in sheet["F"] if str(cell.value).startswith("=1+1")} == {"s"}
