import json
import os
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

from labreduce.register import results
from labreduce.reports.register import matching
from labreduce.tasks.register import read_register
from tests.conftest import ROOT
from tests.deliveries import deliveries, delivery, edit, log


@pytest.fixture
def reductions(monkeypatch):
    """The campaigns that the register reduces."""
    seen, real = [], results.reduce_campaign
    monkeypatch.setenv("LABREDUCE_DEBUG", "1")
    monkeypatch.setattr(results, "reduce_campaign", lambda campaign: seen.append(campaign.path) or real(campaign))
    return seen


def only(root, **keys):
    (test,) = read_register(root, **keys).tests
    return test.entry


def test_it_lists_each_test_with_its_figure_in_the_order_tested(run, tmp_path):
    delivery(tmp_path, "A weak one", 30, week=1)
    delivery(tmp_path, "B sound", 43)
    sound, weak = json.loads(run("register", tmp_path, "--json").stdout)["tests"]
    assert (sound["name"], sound["date"], sound["verdict"], sound["rigs"]) == (
        "B sound",
        "2026-01-05",
        "pass",
        ["Loop"],
    )
    assert (weak["verdict"], weak["judged"]["minimum_pct"]) == ("fail", 37)
    assert weak["judged"]["value_pct"] == pytest.approx(30, abs=1.5)
    assert [test.name for test in matching(read_register(tmp_path).tests, "SLICK fail")] == ["A weak one"]


def test_a_test_is_reduced_once_even_if_it_is_copied_or_its_summary_is_spoilt(tmp_path, reductions):
    delivery(tmp_path / "here", "B1")
    first = only(tmp_path / "here")
    assert only(tmp_path / "here") == first
    shutil.copytree(tmp_path / "here", tmp_path / "there")
    assert only(tmp_path / "there") == first
    for spoilt in ("", "[]", '{"made_by": 1}'):
        next(tmp_path.glob("here/B1/reports/.register/*/summary.json")).write_text(spoilt)
        assert only(tmp_path / "here") == first
    assert len(reductions) == 1


def test_an_edit_that_keeps_size_and_time_still_shows(tmp_path):
    campaign = delivery(tmp_path, "B1")
    assert only(tmp_path).verdict == "pass"
    before = campaign.stat()
    edit(campaign, "= 37", "= 57")
    os.utime(campaign, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert only(tmp_path).verdict == "fail"


@pytest.mark.parametrize("pattern", ["logs/*/*.csv", "logs/**/*.csv", "logs/day/*.csv"])
def test_a_new_log_that_a_pattern_finds_shows(tmp_path, pattern):
    folder = delivery(tmp_path, "B1").parent
    (folder / "logs/day").mkdir(parents=True)
    for file in folder.glob("*.csv"):
        file.rename(folder / "logs/day" / file.name)
    edit(folder / "campaign.toml", "*.csv", pattern)
    before = only(tmp_path).judged.value_pct
    (folder / "logs/day/10ppm b.csv").write_text(log(0.585, np.random.default_rng(1), fill=0))
    assert only(tmp_path).judged.value_pct < before - 0.3


def test_logs_that_swap_names_are_a_change(tmp_path):
    folder = delivery(tmp_path, "B1").parent
    assert only(tmp_path).verdict == "pass"
    for old, new in (("blank", "x"), ("10ppm", "blank"), ("x", "10ppm")):
        (folder / f"{old}.csv").rename(folder / f"{new}.csv")
    assert only(tmp_path).verdict != "pass"


def test_a_saved_report_is_used_while_current_and_never_touched(run, tmp_path, reductions):
    campaign = delivery(tmp_path, "B1")
    saved = campaign.parent / "reports/any name"
    run("reduce", campaign, "-o", saved)
    files = {file: file.read_bytes() for file in saved.iterdir()}
    assert (only(tmp_path).saved, len(only(tmp_path).blanks), reductions) == ("current", 1, [])
    edit(campaign, "= 37", "= 50")
    assert (only(tmp_path, reduce=False).verdict, reductions) == (None, [])
    assert (only(tmp_path).saved, only(tmp_path).verdict) == ("out of date", "fail")
    assert {file: file.read_bytes() for file in saved.iterdir()} == files


def test_a_result_of_another_version_is_made_again(run, tmp_path, reductions):
    campaign = delivery(tmp_path, "B1")
    run("reduce", campaign, "-o", campaign.parent / "reports/B1")
    edit(campaign.parent / "reports/B1/parameters.json", '"program_version": "', '"program_version": "0.0.')
    assert (only(tmp_path).saved, reductions) == ("out of date", [campaign])


def test_a_change_to_a_reference_shows(tmp_path):
    shutil.copytree(ROOT / "sample_data/batch_check", tmp_path / "check")
    assert only(tmp_path).verdict == "pass"
    edit(tmp_path / "check/reference/campaign.toml", "4 cSt", "2 cSt")
    assert only(tmp_path).verdict == "not assessable"
    assert only(tmp_path).judged.value_pct is None


def test_broken_tests_are_rows_among_sound_ones(run, tmp_path):
    _, syntax, no_log, no_table = deliveries(tmp_path, [43] * 4)
    edit(syntax, "dose = 10", "dose = = 10")
    edit(no_log, "*.csv", "gone.csv")
    (no_table.parent / "blank.csv").write_text("a letter\n")
    done = run("register", tmp_path, "--json")
    tests = {test["name"]: test for test in json.loads(done.stdout)["tests"]}
    assert (done.exit_code, [tests[name]["verdict"] for name in sorted(tests)]) == (0, ["pass", None, None, None])
    assert tests["B2"]["error"].startswith("campaign.toml, line 14")
    assert (tests["B3"]["error"].startswith("gone.csv"), tests["B3"]["batch"]) == (True, "B3")
    assert tests["B4"]["error"].startswith("blank.csv")
    assert run("register", tmp_path).stdout.count("cannot be read") >= 3


def test_campaigns_are_told_from_rigs_in_any_encoding(tmp_path):
    campaign = delivery(tmp_path, "B1")
    campaign.with_name("second.toml").write_text(campaign.read_text(), encoding="utf-16")
    campaign.with_name("notes.toml").write_text("# run = 1\n")
    assert [(test.name, test.entry.verdict) for test in read_register(tmp_path).tests] == [
        ("B1", "pass"),
        ("B1/second", "pass"),
    ]


def test_text_stays_text_in_the_workbook_and_the_table(run, tmp_path):
    deliveries(tmp_path, [43] * 3, additive="=1+1")
    for ending in ("xlsx", "csv"):
        run("register", tmp_path, "-o", tmp_path / f"out.{ending}")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book["Tests"]["C2"].value == "=1+1"
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert pd.read_csv(tmp_path / "out.csv").Additive.tolist() == ["'=1+1"] * 3


def test_no_folder_is_an_error_and_an_empty_one_is_not(run, tmp_path):
    assert "not a folder" in run("register", tmp_path / "none").stderr
    assert json.loads(run("register", tmp_path, "--json").stdout) == {"tests": [], "trends": [], "rigs": []}


def test_a_folder_saved_by_the_first_page_opens_whole(tmp_path):
    register = read_register(shutil.copytree(ROOT / "tests/fixtures/page_folder", tmp_path / "tests"))
    assert sorted((test.entry.batch, test.entry.problem, bool(test.entry.saved)) for test in register.tests) == [
        ("B-17", "", True),
        ("B-18", "", True),
    ]
    assert len(register.trends[0].deliveries) == 2
