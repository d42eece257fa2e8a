"""The grid takes what a spreadsheet gives, and refuses at the spot what would spoil the test. All is synthetic."""

import tomllib

import pytest

import labreduce
from tests.campaigns import FLUID, RIGS, TRUNK, Lab
from tests.page.test_history import CELLS, SHEET
from tests.page.test_journeys import raw_log
from tests.page.workspace.test_sheets import CAPILLARY

TIMES = "0\t4.276\t17.5\t500\n0\t6.8\t13.6\t500\n0\t11\t10.4\t500\n0\t17\t8.1\t500\n"


@pytest.fixture
def sheet(tmp_path, desk):
    def started(rig=RIGS["loop"], fluid=FLUID):
        lab = Lab(tmp_path / "T")
        lab.write("rig.toml", rig)
        lab.write("campaign.toml", fluid)
        tab = desk("T")
        tab.press("Type readings")
        return tab

    return started


@pytest.fixture
def capillary(sheet):
    return sheet(CAPILLARY, FLUID.replace("840", "780").replace("4 cSt", "1.2 cSt"))


@pytest.mark.parametrize("heading", ["", "Temperature [°C]\r\n", "Temperature\r\n°C\r\n"])
def test_each_pasted_value_stays_on_its_row(sheet, heading):
    tab = sheet()
    tab.paste(CELLS)
    tab.paste(f"{heading}\r\n21\r\n\r\n23\r\n", 0, 3)
    assert tab.column("Temperature") == ["", "21", "", "23", "", ""]


def test_an_empty_first_row_under_several_headings_keeps_its_place(sheet):
    tab = sheet()
    tab.paste(CELLS)
    tab.paste("T [°C]\tRemarks\n\t\n21\tfoam\n22\t\n")
    assert (tab.column("Temperature")[:3], tab.column("Note")[:3]) == (["", "21", "22"], ["", "foam", ""])


@pytest.mark.parametrize("at_once", [True, False])
def test_a_dose_by_volume_is_converted(sheet, at_once):
    tab = sheet()
    tab.paste("Conc (mg/L)\tFlow (L/min)\tdP (kPa)\n" * at_once + CELLS)
    if not at_once:
        tab.paste("Conc (mg/L)\n0\n0\n0\n10\n10\n10\n")
    tab.press("Save the readings")
    assert tab.result.parameters.doses == [0, pytest.approx(10 / 0.84, abs=0.01)]


def test_a_pasted_row_whose_status_is_bad_is_left_out_as_in_a_file(sheet):
    tab = sheet()
    tab.paste("Flow [L/min]\tdP [kPa]\tStatus\n30\t3.65\tGood\n60\t2\tBad\n90\t24.6\tNo error\n")
    assert tab.grid["left_out"] == [1]


def test_a_row_noted_invalid_is_left_out_and_marked_though_another_note_is_a_number(sheet):
    tab = sheet()
    tab.paste(CELLS)
    tab.type(1, "Note", "invalid")
    tab.type(2, "Note", "12")
    tab.press("Save the readings")
    points = tab.result.points
    assert (points[points.used].line.tolist(), tab.grid["left_out"]) == ([2, 4, 5, 6, 7], [1])


@pytest.mark.parametrize("time", ["0", ""])
def test_an_efflux_time_of_zero_is_refused_at_its_cell_and_its_row_can_be_left_out(capillary, time):
    capillary.paste(TIMES)
    capillary.type(1, "Efflux time", time)
    capillary.press("Save the readings")
    assert (capillary.grid["wrong"], capillary.tab.draft.logs) == (["1 2"], [])
    capillary.do(capillary.grid["on_reject"], 1)
    capillary.press("Save the readings")
    points = capillary.result.points
    assert sorted(points[points.used].line) == [2, 4, 5]


@pytest.mark.parametrize(("saved_with", "then"), [("", "comma"), ('decimal = ","\n', "point")])
def test_a_saved_sheet_is_read_whatever_the_rigs_decimal_mark_becomes(sheet, saved_with, then):
    tab = sheet(RIGS["loop"] + saved_with)
    tab.paste("0\t30\t3.651\n0\t60\t12.102\n0\t90\t24.603\n")
    tab.press("Save the readings")
    tab.press("Rig and fluid")
    tab.fill({"Decimal mark": then, "Text encoding": "utf-16"})
    assert tab.result.points.pressure_drop_kpa.tolist() == pytest.approx([3.651, 12.102, 24.603])


def test_a_hold_at_rest_or_over_another_is_refused(tmp_path, desk):
    lab = Lab(tmp_path / "T").add()
    lab.write("raw.csv", raw_log(28))
    lab.runs = '[[run]]\nrig = "loop.toml"\nlog = "raw.csv"\ndose = 0\n' + lab.runs
    campaign, tab = lab.campaign(), desk("T")
    tab.press("Traces")
    for start, end, said in [("130", "170", "Holds marked"), ("5", "50", "at rest"), ("150", "175", "overlap")]:
        tab.fill({"From": start, "To": end})
        tab.press("Use as a hold")
        assert said in tab.text
    assert tomllib.loads(campaign.read_text())["run"][0]["holds"] == [{"from": "130 s", "to": "170 s"}]
    assert tab.result is not None


@pytest.mark.parametrize("headings", ["", "Dose\tPressure [kPa]\tTime [mm:ss]\tVolume [mL]\n"])
def test_words_for_doses_and_a_stopwatchs_times_are_read(capillary, headings):
    capillary.paste(f"{headings}blank\t4.276\t1:10\t2000\nblank\t6.8 kPa\t0:54.4\t2000\n10 ppm\t6.8\t00:48\t2000\n")
    capillary.press("Save the readings")
    assert capillary.column("Dose") == ["0", "0", "10"]
    assert list(map(float, capillary.column("Efflux time"))) == [70, 54.4, 48]


@pytest.mark.parametrize("cells", [["blank", "blank", "10 ppm"], ["l0", "10", "20"], ["10", "ditto", "ditto"]])
def test_words_and_slips_at_the_top_of_a_column_are_no_heading(sheet, cells):
    tab = sheet()
    tab.paste("\n".join(cells))
    assert tab.column("Dose") == cells


def test_an_injection_rate_and_a_mass_flow_give_the_numbers_of_a_file(sheet, tmp_path):
    table = "Injection rate [L/h],Mass flow [kg/h],dP [kPa]\n0,1512,3.65\n0,3024,12.1\n0,4536,24.6\n"
    table += "3.6,1512,2.5\n7.2,3024,7.7\n10.8,4536,15\n"
    tab = sheet()
    tab.fill({"Dose given as": "Injection rate", "Flow given as": "Mass flow"})
    by_hand = tab.grid["columns"]
    tab.press("Undo")
    tab.press("Undo")
    tab.paste(table.replace(",", "\t"))
    assert tab.grid["columns"] == by_hand
    tab.press("Save the readings")
    tab.fill({"Master solution": "5000"})
    (tmp_path / "T" / "logs" / SHEET).write_text(table)
    for points in (tab.result.points, labreduce.reduce(tmp_path / "T").points):
        assert points.dose_ppm.tolist() == [0, 0, 0, 10, 10, 10]
        assert points.reynolds.tolist() == pytest.approx([6366, 12732, 19099] * 2, rel=1e-4)


@pytest.mark.parametrize(("answer", "doses"), [("5 and 10", [5, 10]), ("5.10", [5.1])])
def test_doses_with_one_comma_are_asked_about(tmp_path, desk, answer, doses):
    campaign = Lab(tmp_path / "T").campaign(pipeline=TRUNK)
    tab = desk("T")
    tab.press("Requirements")
    tab.fill({"Doses, ppm": "5,10"})
    assert ("doses" in campaign.read_text(), tab.field("Doses, ppm")["value"]) == (False, "5,10")
    tab.press(answer)
    assert tomllib.loads(campaign.read_text())["pipeline"][0]["doses"] == doses
