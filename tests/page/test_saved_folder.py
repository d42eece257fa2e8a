"""tests/fixtures/page_folder was saved by the page of version 0.1.0, from synthetic logs. It is never edited."""

import shutil

import pytest

from labreduce.page.workspace.links import to_do
from labreduce.page.workspace.session import Sessions
from tests.conftest import ROOT
from tests.page.driving import in_a_loop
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
