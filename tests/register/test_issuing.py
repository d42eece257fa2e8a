import io
import json
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import pypdf
import pytest

import labreduce
from labreduce.core.errors import LabreduceError
from labreduce.formats.campaign import ReportSettings
from labreduce.register.dates import date_problems
from labreduce.register.issued import check_issued, issued_reports
from labreduce.register.issuing import ReasonNeeded, issue
from labreduce.register.moving import archive
from labreduce.reports.issue import issue_report
from labreduce.reports.register import remarks, report_text
from labreduce.tasks.reduce import reduce_file
from labreduce.tasks.register import read_register
from tests.conftest import ROOT
from tests.deliveries import deliveries, delivery, edit


def plain(reduction):
    """Stand in for the report, which is slow to make."""
    return {"report.pdf": b"pdf", "report.xlsx": b"xlsx", "parameters.json": reduction.parameters.to_json().encode()}


def issued(campaign, reason=""):
    return issue(reduce_file(campaign), plain, reason)


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def row(root):
    return read_register(root).tests[0].entry


def test_a_revision_says_what_it_replaces_and_leaves_the_first_untouched(run, tmp_path):
    campaign = delivery(tmp_path, "B1")
    words = ("reduce", campaign, "-o", tmp_path / "out", "--issue")
    assert json.loads(run(*words, "--json").stdout)["issued"]["revision"] == 0
    first = contents(campaign.parent / "issued/R-B1")
    assert {"Slick B1 R-B1.pdf", "Slick B1 R-B1.xlsx", "blank.csv"} <= {file.name for file in first}
    edit(campaign, "= 37", "= 38")
    refused = run(*words)
    assert (refused.exit_code, "--reason" in refused.stderr, "campaign.toml" in refused.stderr) == (1, True, True)
    assert "revision 1" in run(*words, "--reason", "#the *minimum* was mistyped").stdout
    pdf = (campaign.parent / "issued/R-B1 revision 1/Slick B1 R-B1 revision 1.pdf").read_bytes()
    text = " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages).split())
    assert f"replaces report R-B1, issued {date.today()}. The reason: #the *minimum* was mistyped" in text
    assert "R-B1 revision 1" in text
    assert "never changed" in run("reduce", campaign, "-o", campaign.parent / "issued/R-B1").stderr
    assert contents(campaign.parent / "issued/R-B1") == first


def test_nothing_changed_makes_no_duplicate_unless_there_is_a_reason(tmp_path):
    campaign = delivery(tmp_path, "B1")
    assert [issued(campaign).is_new for _ in range(2)] == [True, False]
    for _ in range(2):
        issued(campaign, "The signed copy was lost")
    edit(campaign, "R-B1", "2026/17")
    assert issued(campaign, "Renumbered").report.manifest.replaces.startswith("R-B1 revision 2")
    names = [report.folder.name for report in issued_reports(campaign)]
    assert names == ["R-B1", "R-B1 revision 1", "R-B1 revision 2", "2026-17"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("R-B1", "", "without a number"), ("R-B1", "..", "without a number"), ("*.csv", "**/*.csv", "for more logs")],
)
def test_what_cannot_be_issued_leaves_nothing(tmp_path, old, new, cause):
    campaign = delivery(tmp_path, "B1")
    edit(campaign, old, new)
    with pytest.raises(LabreduceError, match=cause):
        issued(campaign)
    assert not (campaign.parent / "issued").exists()


def test_a_number_belongs_to_one_test_even_in_the_archive(tmp_path):
    first, second = deliveries(tmp_path, [43, 43])
    issued(first)
    archive(tmp_path, first)
    edit(second, "R-B2", "r-b1")
    with pytest.raises(LabreduceError, match="already issued by another test"):
        issued(second, "Even with a reason")


def test_a_copied_folder_does_not_replace_the_report_of_the_test_it_came_from(tmp_path):
    first = delivery(tmp_path, "B1")
    issued(first)
    second = shutil.copytree(first.parent, tmp_path / "B2") / "campaign.toml"
    with pytest.raises(LabreduceError, match="another test"):
        issued(second, "The number was not changed")
    edit(second, "B1", "A2")
    assert issued(second).report.manifest.replaces == ""
    assert issued_reports(second)[-1].label == "R-A2"
    assert issued(first, "A typing slip").report.label == "R-B1 revision 1"
    assert [check.report.label for check in check_issued(first)] == ["R-B1", "R-B1 revision 1"]


def test_the_copies_give_the_same_result_without_the_test(tmp_path):
    delivery(tmp_path / "lab", "B0")
    share = '[[requirement]]\nrig = "Loop"\ndose = 10\nreference = "../B0"\nmin_share = 90\n'
    campaign = delivery(tmp_path / "lab", "B1", week=1, more=share)
    (campaign.parent / "loop.toml").rename(tmp_path / "lab/loop.toml")
    edit(campaign, "loop.toml", "../loop.toml")
    report = issued(campaign).report
    kept = shutil.copytree(report.folder, tmp_path / "kept")
    shutil.rmtree(tmp_path / "lab", onerror=lambda *_: None)
    again = labreduce.reduce(kept / report.manifest.campaign_copy).parameters
    assert again.to_json() == (kept / "parameters.json").read_text(encoding="utf-8")


def test_a_file_that_changes_after_the_reduction_stops_it(tmp_path):
    campaign = delivery(tmp_path, "B1")
    reduction = reduce_file(campaign)
    edit(campaign.parent / "blank.csv", "dP", "dp")
    with pytest.raises(LabreduceError, match="changed after it was reduced"):
        issue(reduction, plain)
    assert not list((campaign.parent / "issued").iterdir())


def test_the_register_shows_a_changed_test_and_a_damaged_report(tmp_path):
    campaign = delivery(tmp_path, "B1")
    assert report_text(row(tmp_path)) == "none"
    pdf = issued(campaign).report.files[0]
    assert (report_text(row(tmp_path)), pdf.stat().st_mode & 0o222) == ("issued R-B1", 0)
    pdf.chmod(0o644)
    pdf.write_bytes(b"PDF")
    assert report_text(row(tmp_path)) == "issued R-B1, DAMAGED"
    with pytest.raises(ReasonNeeded, match="its own Slick"):
        issued(campaign)
    edit(campaign.parent / "blank.csv", "dP", "dp")
    assert report_text(row(tmp_path)) == "issued R-B1, out of date, DAMAGED"
    (check,) = check_issued(campaign)
    assert (check.damaged, check.changed) == ([pdf.name], ["blank.csv"])
    (pdf.parent / "manifest.json").rename(pdf.parent / "other")
    assert row(tmp_path).issued.damaged == ["R-B1/manifest.json"]
    assert issued(campaign, "It was damaged").report.label == "R-B1 revision 1"


KILLED = """
import os, sys
from pathlib import Path
from labreduce.register.issuing import issue
from labreduce.tasks.reduce import reduce_file

def wait_to_be_killed(*_):
    print("now", flush=True)
    sys.stdin.read()

{stop} = wait_to_be_killed
issue(reduce_file(Path(sys.argv[1])), lambda _: dict.fromkeys(["report.pdf", "report.xlsx", "parameters.json"], b"x"))
"""


@pytest.mark.parametrize(
    ("stop", "is_whole"), [("os.fsync", False), ("Path.rename", False), ("Path.chmod", False), ("Path.rmdir", True)]
)
def test_a_kill_leaves_all_or_nothing(tmp_path, monkeypatch, stop, is_whole):
    monkeypatch.setattr("labreduce.register.issuing._LONGEST_TURN", 0.2)  # the killed program never gives up its turn
    campaign = delivery(tmp_path, "B1")
    words = [sys.executable, "-c", KILLED.format(stop=stop), campaign]
    with subprocess.Popen(words, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "now\n"
        process.kill()
        process.wait()
    assert [check.damaged for check in check_issued(campaign)] == [[]] * is_whole
    assert ("cut short" in " ".join(remarks(row(tmp_path)))) != is_whole
    again = issued(campaign)
    assert (again.is_new, again.cleared) == ((False, 0) if is_whole else (True, 1))
    assert [folder.name for folder in (campaign.parent / "issued").iterdir()] == ["R-B1"]
    assert remarks(row(tmp_path)) == []


def test_of_two_tests_that_issue_one_number_at_the_same_moment_one_is_refused(tmp_path):
    first, second = deliveries(tmp_path, [43, 43])
    edit(second, "R-B2", "R-B1")
    reductions, together = [reduce_file(first), reduce_file(second)], threading.Barrier(2)

    def once_both_have_found_it_free(reduction):
        together.wait(30)
        return plain(reduction)

    with ThreadPoolExecutor(2) as pool:
        errors = [
            job.exception() for job in [pool.submit(issue, each, once_both_have_found_it_free) for each in reductions]
        ]
    assert [error.code for error in errors if error] == ["number-taken"]
    assert [folder.name for folder in tmp_path.glob("*/issued/*")] == ["R-B1"]
    assert sorted(folder.name for folder in tmp_path.iterdir()) == ["B1", "B2"]


def test_the_register_shows_a_number_used_twice_but_not_a_copied_folder(tmp_path):
    first, second = delivery(tmp_path / "here", "B1"), delivery(tmp_path / "there", "B2", week=1)
    edit(second, "R-B2", "r-b1")
    issued(first), issued(second)
    shutil.copytree(first.parent, tmp_path / "here/copy")
    assert [test.entry.used_twice for test in read_register(tmp_path / "here").tests] == [(), ()]
    second.parent.rename(tmp_path / "here/B2")
    for _ in range(2):  # the second time from the kept rows
        assert row(tmp_path / "here").used_twice == (("R-B1", "B2"),)
    assert report_text(row(tmp_path / "here")) == "issued R-B1, NUMBER USED TWICE"


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ({"tested": "32/13/26"}, {"tested": "no-such-date"}),
        ({"received": "31 February 2026"}, {"received": "no-such-date"}),
        ({"tested": "2026-03-04 to 2026-03-32"}, {"tested": "no-such-date"}),
        ({"received": "2026-03-05", "tested": "2026-03-04 to 2026-03-06"}, {"tested": "tested-before-received"}),
        ({"received": "3/20/26", "tested": "3/4/26"}, {"tested": "tested-before-received"}),
        ({"issued": "2026-03-01"}, {"issued": "not-issued-today"}),
        ({"received": "4/3/26", "tested": "3/4/26", "issued": "9 April 2026"}, {}),
        ({"received": "3/4/26", "tested": "4/3/26"}, {}),
        ({"received": "14.03.2026", "tested": "15-17.03.2026"}, {}),
        ({"received": "4 березня 2026", "tested": "March 2026"}, {}),
    ],
)
def test_a_date_is_refused_only_if_no_reading_of_it_can_be_true(dates, expected):
    problems = date_problems(ReportSettings(**dates), date(2026, 4, 9))
    assert {key: problem.code for key, problem in problems.items()} == expected


def test_an_impossible_date_is_warned_of_in_a_draft_and_refused_at_its_line(run, tmp_path):
    campaign = delivery(tmp_path, "B1")
    edit(campaign, "2026-01-05", "32/13/26")
    assert '"32/13/26" is not a date' in run("reduce", campaign, "-o", tmp_path / "out").stderr
    with pytest.raises(LabreduceError) as refusal:
        issued(campaign)
    assert refusal.value.place.startswith("line 18")
    assert not (campaign.parent / "issued").exists()


def test_a_name_that_no_font_can_print_stops_it_before_anything_is_frozen(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    campaign = delivery(tmp_path, "B1", more='customer = "中国石油"\n')
    with pytest.raises(LabreduceError) as refusal:
        issue_report(reduce_file(campaign))
    assert (refusal.value.code, "中国石油" in refusal.value.remedy) == ("missing-font", True)
    assert not (campaign.parent / "issued").exists()


def test_a_path_is_measured_where_the_files_end_up(tmp_path):
    fits = tmp_path / ("x" * (259 - len(f"{tmp_path}//B1/issued/R-B1/inputs/campaign.toml")))
    assert issued(delivery(fits, "B1")).is_new
    with pytest.raises(LabreduceError) as refusal:
        issued(fits / "B1/campaign.toml", "A revision's folder has a longer name")
    assert refusal.value.code == "path-too-long"
    assert [folder.name for folder in (fits / "B1/issued").iterdir()] == ["R-B1"]


def test_a_signal_just_after_issuing_says_so_and_leaves_the_files_read_only(run, tmp_path, monkeypatch):
    campaign, rename = delivery(tmp_path, "B1"), Path.rename

    def renamed_and_interrupted(folder, target):
        rename(folder, target)
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", renamed_and_interrupted)
    stopped = run("reduce", campaign, "-o", tmp_path / "out", "--issue")
    assert (stopped.exit_code, "Issued: Report R-B1" in stopped.stderr) == (1, True)
    assert {file.stat().st_mode & 0o222 for file in contents(campaign.parent / "issued")} == {0}


def test_a_report_issued_by_the_released_version_verifies_and_is_made_read_only_again(tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/issued_0_2/B1", tmp_path / "B1")
    before = contents(folder / "issued")
    (check,) = check_issued(folder / "campaign.toml")
    assert (check.report.label, check.damaged, check.changed, len(check.report.manifest.files)) == ("R-B1", [], [], 7)
    assert not issued(folder / "campaign.toml").is_new
    assert contents(folder / "issued") == before
    assert {file.stat().st_mode & 0o222 for file in before} == {0}
