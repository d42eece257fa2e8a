"""Folders that earlier pages saved from synthetic readings: page_folder by 0.1.0, and tender_0_2 by 0.2.0."""

import shutil

import pytest

from labreduce.page.workspace.links import to_do
from labreduce.page.workspace.session import Sessions
from tests.conftest import ROOT
from tests.page.driving import in_a_loop
from tests.page.test_history import files_in
from tests.page.test_register_screens import prices, reports
from tests.page.workspace.test_session import settled


@pytest.mark.parametrize("name", ["Batch 17", "Batch 18"])
def test_a_folder_saved_by_the_first_page_opens_whole(name, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "page_folder", tmp_path / "tests")
    before = {file: file.read_bytes() for file in folder.rglob("*.*")}

    async def opened():
        session = Sessions(folder).open(f"{name}/campaign.toml")
        return session, await settled(session)

    session, now = in_a_loop(opened())
    then = session.saved.parameters
    assert (to_do(session), session.draft.spare) == ([], [])
    assert (now.inputs, now.additive.batch) == (then.inputs, f"B-{name[-2:]}")
    assert len(now.requirements) == len(then.requirements) == len(session.draft.entries("requirement"))
    for new, old in zip(now.requirements, then.requirements, strict=True):
        assert new.drag_reduction_pct == pytest.approx(old.drag_reduction_pct, abs=0.1)
    assert {file: file.read_bytes() for file in before} == before


def test_a_released_folder_keeps_its_tender_its_reports_and_its_typing_through_a_rename(tmp_path, desk):
    shutil.copytree(ROOT / "tests" / "fixtures" / "tender_0_2", tmp_path, dirs_exist_ok=True)
    before, tab = files_in(tmp_path), desk()
    assert (prices(tab), files_in(tmp_path)) == ({"Acme DRA": 5000, "Borg DRA": 8000}, before)
    tab.press("Tests")
    tab.rename("Acme", "Approved")
    tab.rename("Borg", "Second")
    assert prices(tab) == {"Acme DRA": 5000, "Borg DRA": 8000}
    assert reports(tmp_path) == {"Approved": "issued R-1", "Second": "issued R-2"}
    tab = desk("Second")
    assert "has changed" not in tab.text
    tab.press("Logs")
    assert (tab.column("Note")[:3], tab.grid["left_out"]) == (["foam", "", "not saved yet"], [0])
    tab.press("Save the readings")
    assert [each.line for each in tab.result.campaign.settings.correction] == [3]
