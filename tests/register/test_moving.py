from pathlib import Path

import pytest

import labreduce
from labreduce.core.errors import LabreduceError
from labreduce.register.folder import NOTES
from labreduce.register.history import History
from labreduce.register.moving import archive, rename, restore
from labreduce.register.references import copy_of_reference
from labreduce.tasks.register import read_register
from tests.deliveries import deliveries, delivery, edit
from tests.held import hold

SHARE = '[[requirement]]\nrig = "Loop"\ndose = 10\nreference = "{}"  # the approved batch\nmin_share = 90\n'


def share(campaign):
    return labreduce.reduce(campaign).parameters.requirements[-1].share_pct


def keep_reference(campaign, reference):
    name, files = copy_of_reference(campaign.parent.parent, campaign, reference)
    History(campaign).write("the reference", files)
    return name


def names(root):
    return [test.name for test in read_register(root).tests]


@pytest.mark.parametrize("written", ["../B1", "../b1/campaign.toml", "../B1/reports/B1/parameters.json"])
def test_renaming_a_reference_breaks_nothing(tmp_path, written):
    first = delivery(tmp_path, "B1", 44)
    (first.parent / "reports/B1").mkdir(parents=True)
    (first.parent / "reports/B1/parameters.json").write_text(labreduce.reduce(first).parameters.to_json())
    second = delivery(tmp_path, "B2", 40, week=1, more=SHARE.format(written))
    before = share(second)
    moved = rename(tmp_path, first, "Approved: 1/2")
    assert moved == tmp_path / "Approved- 1-2/campaign.toml"
    assert moved.read_text().startswith('# A delivery\ntitle = "Approved: 1/2"')
    assert (moved.parent / "reports/Approved- 1-2/parameters.json").is_file()
    assert share(second) == before == pytest.approx(100 * 40 / 44, abs=3)
    assert '"references/B1/parameters.json"  # the approved batch' in second.read_text()


def test_a_kept_reference_is_never_written_over(tmp_path):
    first, second = deliveries(tmp_path, [44, 40])
    assert keep_reference(second, first) == keep_reference(second, first.parent) == "references/B1/parameters.json"
    edit(first, "840", "845")
    assert keep_reference(second, first) == "references/B1 (2)/parameters.json"


def test_an_archived_test_leaves_the_register_and_still_finds_its_files(tmp_path):
    delivery(tmp_path, "B1", 44)
    second = delivery(tmp_path, "B2", 40, week=1, more=SHARE.format("../B1"))
    (second.parent / "loop.toml").rename(tmp_path / "loop.toml")
    edit(second, "loop.toml", "../loop.toml")
    before = share(second)
    archived = archive(tmp_path, second)
    assert (names(tmp_path), names(tmp_path / "archive"), share(archived)) == (["B1"], ["B2"], before)
    assert share(restore(tmp_path, archived)) == before
    assert names(tmp_path) == ["B1", "B2"]


@pytest.mark.parametrize(("title", "cause"), [("b2", "already"), ("..", "cannot name"), ("Archive", "cannot name")])
def test_a_name_that_is_taken_moves_nothing(tmp_path, title, cause):
    first, _ = deliveries(tmp_path, [43, 43])
    text = first.read_text()
    with pytest.raises(LabreduceError, match=cause):
        rename(tmp_path, first, title)
    assert first.read_text() == text


def test_a_folder_whose_log_another_test_reads_stays(tmp_path):
    first, second = deliveries(tmp_path, [43, 43])
    edit(second, "[[run]]", '[[run]]\nrig = "loop.toml"\nlog = "../B1/blank.csv"\n[[run]]')
    with pytest.raises(LabreduceError, match=r'uses "blank\.csv"'):
        archive(tmp_path, first)
    assert first.is_file()


def test_a_test_in_the_folder_itself_only_takes_the_title(tmp_path):
    campaign = delivery(tmp_path, "B1")
    assert rename(campaign.parent, campaign, "New") == campaign
    assert read_register(campaign.parent).tests[0].entry.title == "New"
    with pytest.raises(LabreduceError, match="no folder of its own"):
        archive(campaign.parent, campaign)


def files_in(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file() and NOTES not in file.parts}


@pytest.mark.parametrize(("method", "name"), [("rename", "B1"), ("replace", "campaign.toml")])
def test_a_held_file_leaves_a_rename_undone_whole(tmp_path, monkeypatch, method, name):
    campaign, before = delivery(tmp_path, "B1"), files_in(tmp_path)
    monkeypatch.setattr("labreduce.core.retry._PAUSES", ())
    hold(monkeypatch, method, name)
    with pytest.raises(LabreduceError):
        rename(tmp_path, campaign, "New")
    assert files_in(tmp_path) == before


def test_a_name_that_makes_a_path_too_long_for_windows_moves_nothing(tmp_path):
    campaign = delivery(tmp_path, "B1")
    (campaign.parent / ("x" * (240 - len(str(campaign.parent))))).touch()
    with pytest.raises(LabreduceError) as refusal:
        rename(tmp_path, campaign, "A name of thirty characters or so")
    assert (refusal.value.code, campaign.is_file()) == ("path-too-long", True)
    assert rename(tmp_path, campaign, "b1") == tmp_path / "b1/campaign.toml"


def test_a_drive_that_takes_all_files_for_one_is_not_believed(tmp_path, monkeypatch):
    first, second = deliveries(tmp_path, [43, 43])
    edit(second, "loop.toml", "../B1/loop.toml")
    monkeypatch.setattr(Path, "samefile", lambda *_: True)
    with pytest.raises(LabreduceError, match=r'uses "loop\.toml"'):
        archive(tmp_path, first)
    with pytest.raises(LabreduceError, match="already"):
        rename(tmp_path, second, "B1")
