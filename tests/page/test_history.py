"""One history for every edit, and runs and readings that keep what is theirs. All readings are synthetic."""

import shutil
import tomllib

import numpy as np
import pytest

import labreduce
from labreduce.core.errors import LabreduceError
from labreduce.register import history
from labreduce.register.folder import NOTES
from labreduce.register.history import History
from tests import deliveries
from tests.campaigns import FLUID, REYNOLDS, RIGS, Lab, reading
from tests.held import hold

SHEET = "readings (typed).csv"
CELLS = "0\t30\t3.65\n0\t60\t12.1\n0\t90\t24.6\n10\t30\t2.5\n10\t60\t7.7\n10\t90\t15\n"


def files_in(folder):
    own = (file for file in folder.rglob("*") if file.is_file() and not {NOTES, "reports"} & set(file.parts))
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in own}


def settings(folder):
    return tomllib.loads((folder / "campaign.toml").read_text("utf-8"))


def corrections(tab):
    return [(each.line, each.was, each.now) for each in tab.result.campaign.settings.correction]


@pytest.fixture
def folder(tmp_path):
    """A loop with no log yet."""
    lab = Lab(tmp_path / "T")
    lab.write("loop.toml", RIGS["loop"])
    return lab.write("campaign.toml", "# mine\n" + FLUID).parent


@pytest.fixture
def typed(folder, desk):
    """A tab on that loop, with a saved sheet."""
    tab = desk("T")
    tab.press("Type readings")
    tab.paste(CELLS)
    tab.press("Save the readings")
    return tab


def correct(tab, row=1, text="12.2"):
    tab.type(row, "Pressure drop", text)
    tab.press("Save the readings")


def test_undo_takes_back_the_last_thing_done_and_names_it(typed, folder):
    typed.press("Rig and fluid")
    typed.fill({"Bore": "25.1"})
    before = (folder / "logs" / SHEET).read_bytes()
    typed.press("Logs")
    correct(typed)
    after = files_in(folder)
    typed.press("Undo")
    assert "Undone: saving readings." in typed.text
    assert ((folder / "logs" / SHEET).read_bytes(), corrections(typed)) == (before, [])
    assert "25.1 mm" in (folder / "loop.toml").read_text()
    assert typed.column("Pressure drop")[1] == "12.2"
    typed.press("Redo")
    assert files_in(folder) == after


def test_undo_brings_back_a_replaced_log_even_after_a_restart_and_a_rename(tmp_path, desk):
    before = files_in(deliveries.delivery(tmp_path, "B1").parent)
    desk("B1").drop("10ppm.csv", deliveries.log(0.7, np.random.default_rng(1)), "It replaces it")
    desk(restart=True).rename("B1", "B2")
    tab = desk("B2", restart=True)
    tab.press("Undo")
    assert files_in(tmp_path / "B2")["10ppm.csv"] != before["10ppm.csv"]
    tab.press("Undo")
    assert files_in(tmp_path / "B2") == before


def test_a_file_dropped_under_the_name_of_a_log_that_was_taken_out_is_asked_about(tmp_path, desk):
    deliveries.delivery(tmp_path, "B")
    tab = desk("B")
    with tab.hurried():
        tab.press("Logs")
        tab.pick("blank")
        tab.press("Take out of the test")
    tab.drop("blank.csv", deliveries.log(1, np.random.default_rng(1)), "It replaces it")
    assert ([log.name for log in tab.tab.draft.logs], tab.tab.draft.spare) == (["10ppm.csv", "blank.csv"], [])


def test_a_rig_added_by_mistake_is_removed_or_undone(typed, folder):
    before = files_in(folder)
    typed.press("Rig and fluid")
    typed.press("Disk rheometer")
    assert [node.attributes["aria_label"] for node in typed.find("button") if "Remove" in node.children] == [
        "Remove rig “disk”"
    ]
    typed.press("Remove rig “disk”")
    assert files_in(folder) == before
    typed.press("Undo")
    assert (folder / "disk.toml").is_file()
    typed.press("Undo")
    assert files_in(folder) == before


def test_a_sheet_stays_with_its_rig_when_that_is_renamed_and_asks_when_it_is_removed(folder, desk):
    (folder / "wide.toml").write_text(RIGS["loop"].replace("25 mm", "32 mm"))
    tab = desk("T")
    tab.press("Type readings")
    tab.fill({"Rig": "wide"})
    tab.paste(CELLS)
    tab.press("Rig and fluid")
    tab.fill({"Name": "Big"}, 1)
    tab.pick("readings")
    assert tab.field("Rig")["value"] == "Big"
    tab.press("Rig and fluid")
    tab.press("Remove rig “Big”")
    tab.pick("readings")
    assert "Save the readings" not in tab.text
    tab.press("Put it on rig “loop”")
    assert tab.column("Flow") == ["30", "60", "90"] * 2


def test_a_paste_over_unsaved_rows_is_undone(folder, desk):
    tab = desk("T")
    tab.press("Type readings")
    tab.paste(CELLS)
    tab.paste("5\t31\t3\n5\t61\t9\n")
    tab.press("Undo")
    assert tab.column("Flow") == ["30", "60", "90"] * 2


def test_a_second_tab_saves_what_the_first_has_typed(typed, desk):
    second = desk("T")
    second.press("Logs")
    typed.type(1, "Pressure drop", "12.2")
    second.press("Save the readings")
    assert corrections(typed) == [(3, "12.1", "12.2")]


def test_a_replaced_sheet_takes_its_typing_and_corrections_with_it_until_undone(typed, folder):
    correct(typed)
    typed.type(2, "Pressure drop", "24.7")
    before = files_in(folder)
    typed.drop(SHEET, "Dose [ppm],Flow [L/min],Pressure drop [kPa]\n" + CELLS.replace("\t", ","), "It replaces it")
    assert (corrections(typed), typed.column("Pressure drop")[2]) == ([], "24.6")
    typed.press("Undo")
    assert files_in(folder) == before


@pytest.mark.parametrize("row", [1, 4])
def test_typing_never_reverts_a_change_made_in_another_program(typed, folder, row):
    typed.type(row, "Pressure drop", "7.8")
    log = folder / "logs" / SHEET
    heading, *lines = log.read_text("utf-8-sig").replace("12.1", "12.3").splitlines()
    log.write_text(changed := "\n".join([heading, *reversed(lines), ""]))
    typed.press("Save the readings")
    assert typed.tab.question.title == f"{SHEET} was changed in another program"
    assert log.read_text() == changed
    typed.press("Keep both, and save" if row == 4 else "Discard my typing")
    assert typed.column("Pressure drop") == ["15", "7.8" if row == 4 else "7.7", "2.5", "24.6", "12.3", "3.65"]
    assert corrections(typed) == ([(3, "7.7", "7.8")] if row == 4 else [])


def test_the_report_lists_only_corrections_of_readings_that_are_in_the_test(typed):
    correct(typed)
    typed.type(0, "Note", "foam")
    typed.press("Save the readings")
    assert corrections(typed) == [(3, "12.1", "12.2")]
    typed.drop("blank.csv", "Flow [L/min],dP [kPa]\n30,3.64\n60,12.15\n90,24.5\n")
    typed.pick("readings")
    typed.press("Take out of the test")
    assert corrections(typed) == []
    typed.press(f"Add logs/{SHEET}")
    assert corrections(typed) == [(3, "12.1", "12.2")]


def test_undo_asks_before_it_overrules_another_program_and_loses_nothing(typed, folder):
    typed.press("Rig and fluid")
    typed.fill({"Bore": "26"})
    (folder / "loop.toml").write_text(theirs := RIGS["loop"].replace("25", "27"))
    typed.press("Undo")
    assert (folder / "loop.toml").read_text() == theirs
    typed.press("Undo it anyway")
    assert (folder / "loop.toml").read_text() == RIGS["loop"]
    typed.press("Redo")
    assert (folder / "loop.toml").read_text() == theirs


def test_a_step_is_written_whole_or_not_at_all(folder, monkeypatch):
    monkeypatch.setattr("labreduce.core.retry._PAUSES", ())
    (shared := folder.parent / "shared.toml").write_text("old")
    before, steps = files_in(folder.parent), History(folder / "campaign.toml")
    hold(monkeypatch, "replace", "campaign.toml")
    files = {shared: b"new", folder / "loop.toml": None, folder / "a.csv": shared, folder / "campaign.toml": b""}
    with pytest.raises(LabreduceError):
        steps.write("all", files)
    assert (files_in(folder.parent), steps.labels()) == (before, ("", ""))


def test_the_history_is_bounded_and_writes_no_file_that_is_not_the_tests(folder, monkeypatch):
    monkeypatch.setattr(history, "MOST_STEPS", 3)
    steps, outside = History(folder / "campaign.toml"), folder.parent / "other.toml"
    for number in range(12):
        steps.write("a number", {folder / "loop.toml": b"%d" % number}, "the same field" * (number > 8))
    assert sorted(file.read_text() for file in (folder / NOTES).glob("*/" + "?" * 20)) == ["6", "7", "8"]
    steps.write("elsewhere", {outside: b"x"})
    with pytest.raises(LabreduceError, match="no longer the test's"):
        steps.swap()
    assert (steps.swap(shared=[outside]), outside.exists()) == ("elsewhere", False)


def loop_log(k1, seed=0):
    random = np.random.default_rng(seed)
    rows = (reading("loop", reynolds, k1=k1) for reynolds in REYNOLDS)
    return "Flow [L/min],dP [kPa]\n" + "".join(
        f"{q * 6e4:.2f},{p / 1e3 * random.normal(1, 0.002):.4f}\n" for q, p in rows
    )


@pytest.fixture
def dropped(folder, desk):
    tab = desk("T")
    tab.drop("blank.csv", loop_log(28))
    tab.drop("run_10ppm.csv", loop_log(428))
    tab.pick("run_10ppm")
    return tab


def leave_out(tab, line):
    tab.press("Traces")
    tab.fill({"Line of the file": str(line), "Reason": "air"})
    tab.press("Leave out")


def left_out(points):
    return points[~points.used].flow_m3_h.round(3).tolist()


def test_a_new_fill_takes_its_runs_dose_fluid_and_rig_but_not_its_exclusions(dropped, folder):
    dropped.fill({"Dose, ppm": "20", "Density": "840", "Viscosity": "4.01"})
    leave_out(dropped, 3)
    dropped.press("Rig and fluid")
    dropped.press("Disk rheometer")
    dropped.drop("run_10ppm.csv", loop_log(428, seed=1), "It is a new fill")
    fluid = {"density": "840 kg/m3", "viscosity": "4.01 cSt"}
    assert settings(folder)["run"][2] == {
        "rig": "loop.toml",
        "log": "logs/run_10ppm (2).csv",
        "dose": 20,
        "fluid": fluid,
    }
    assert dropped.result.parameters.doses == [0, 20]


def test_a_pattern_does_not_give_a_new_fill_the_settings_of_other_logs(dropped, folder):
    runs = '[[run]]\nrig = "loop.toml"\nlog = "logs/{}"\n'
    (folder / "logs" / "blank.csv").rename(folder / "logs" / "blank (1).csv")
    (folder / "campaign.toml").write_text(FLUID + runs.format("*(?).csv") + runs.format("run_10ppm.csv") + "dose = 20")
    dropped.drop("run_10ppm.csv", loop_log(428, seed=1), "It is a new fill")
    assert (dropped.result.parameters.doses, len(dropped.result.campaign.runs)) == ([0, 20], 3)


def test_a_log_that_is_added_back_has_its_run_again(dropped, folder, desk):
    leave_out(dropped, 3)
    with (folder / "campaign.toml").open("a") as file:
        file.write('columns = { pressure_drop = "dP" }\n')
    before = settings(folder)
    tab = desk("T", restart=True)
    tab.press("Logs")
    tab.pick("run_10ppm")
    tab.press("Take out of the test")
    desk("T", restart=True).press("Add logs/run_10ppm.csv")
    assert settings(folder) == before
    assert before["run"][1].keys() >= {"exclude", "columns"}


def test_a_reading_stays_left_out_when_its_file_is_sorted_and_is_missed_when_it_is_gone(dropped, folder):
    leave_out(dropped, 3)
    log, before = folder / "logs" / "run_10ppm.csv", left_out(dropped.result.points)
    heading, *lines = log.read_text().splitlines()
    log.write_text("\n".join([heading, *reversed(lines), ""]))
    assert left_out(labreduce.reduce(folder).points) == before == [pytest.approx(0.06 * float(lines[1][:5]), abs=1e-3)]
    shutil.copy(folder / "logs" / "blank.csv", log)
    with pytest.raises(LabreduceError, match=r"excluded at line 3 .* is no longer in the log"):
        labreduce.reduce(folder)


def test_a_typed_reading_stays_left_out_when_it_or_its_unit_is_corrected(typed):
    leave_out(typed, 3)
    typed.press("Logs")
    correct(typed)
    typed.do(typed.grid["on_unit"], 2, "psi")
    typed.press("Save the readings")
    assert (left_out(typed.result.points), typed.grid["left_out"]) == ([3.6], [1])
