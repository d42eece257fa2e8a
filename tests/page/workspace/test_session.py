import asyncio
import hashlib
from contextlib import suppress

import numpy as np
import pytest

import labreduce
from labreduce import readers
from labreduce.core.folders import results_folder
from labreduce.findings.additive import POOR_FIT
from labreduce.page.workspace import edits
from labreduce.page.workspace.draft import read_draft
from labreduce.page.workspace.library import Library
from labreduce.page.workspace.links import Step, links_of, to_do
from labreduce.page.workspace.session import Session
from labreduce.page.workspace.survey import recordings_for
from labreduce.page.workspace.trace import Trace
from labreduce.page.workspace.uploads import as_replacement
from labreduce.points.logs import read_hashed
from tests.held import hold
from tests.page.driving import in_a_loop


async def settled(session):
    while session.busy:
        await asyncio.sleep(0.01)
    return session.outcome.reduction.parameters


def test_an_edit_reads_no_log_again_but_a_changed_log_is_read(lab, monkeypatch):
    campaign, parsed, parse = lab.add().campaign(), [], readers.parse
    monkeypatch.setattr(readers, "parse", lambda path, *more: parsed.append(path.name) or parse(path, *more))

    async def work():
        session = Session(campaign, "campaign.toml")
        first = await settled(session)
        assert len(parsed) == 4
        rig = session.draft.rigs[0].address
        session.edit("the bore", edits.set_value(session.draft, rig / "diameter", "25.2 mm"))
        session.edit("a column", edits.set_value(session.draft, rig / "columns" / "flow", "Flow"))
        assert (await settled(session)).coefficients != first.coefficients
        assert len(parsed) == 4
        log = lab.folder / "loop_5.csv"
        log.write_text("".join(log.read_text().splitlines(keepends=True)[:-1]))
        session.refresh()
        last = await settled(session)
        assert parsed[4:] == ["loop_5.csv"]
        return last

    assert in_a_loop(work()).to_json() == labreduce.reduce(campaign).parameters.to_json()


def test_a_long_trace_is_thinned_without_losing_a_spike(lab):
    time = np.arange(50_000) / 100
    drop = np.where(np.arange(len(time)) == 31_234, 9.0, 5.0 + 0.01 * np.sin(time))
    lab.add().runs = ""
    lab.log(
        "loop", "long.csv", "Time [s],Flow [L/min],dP [kPa]", zip(time, 60 + 0 * time, drop, strict=True), "dose = 0"
    )
    draft = read_draft(lab.campaign())
    (recording,), provisional = recordings_for(draft, draft.logs[0], read_hashed)
    trace = Trace(recording, provisional)
    times, values = trace.thinned(trace.response, trace.extent)
    assert len(times) < 2000
    assert (times[values.argmax()], values.max()) == (312.34, 9.0)
    assert len(trace.thinned(trace.response, (312, 313))[0]) >= 101


def test_reading_a_log_shows_its_name_and_how_far_it_is(lab, monkeypatch):
    monkeypatch.setattr("labreduce.page.workspace.session._TELL_EVERY", 0)
    monkeypatch.setattr("labreduce.readers.files.bulk._PIECE", 1 << 16)
    lab.add().log(
        "loop", "long.csv", "Time [s],Flow [L/min],dP [kPa]", [(t, 60, 10) for t in range(30_000)], "dose = 0"
    )

    async def work():
        session, shown = Session(lab.campaign(), "campaign.toml"), []
        session.watchers.add(lambda: shown.append(session.activity))
        await settled(session)
        return [activity.share for activity in shown if activity.text == "Reading long.csv" and activity.share]

    shares = in_a_loop(work())
    assert shares == sorted(shares)
    assert shares[0] < 0.5 < shares[-1]


@pytest.mark.parametrize("stamp_sees_it", [True, False])
def test_a_log_that_was_held_is_tried_again(lab, monkeypatch, stamp_sees_it):
    monkeypatch.setattr("labreduce.core.retry._PAUSES", ())
    if not stamp_sees_it:
        monkeypatch.setattr("labreduce.page.workspace.draft.stamp_of", lambda path: "the same")

    async def work():
        with monkeypatch.context() as excel:
            hold(excel, "open", "loop_5.csv")
            session = Session(campaign, "campaign.toml")
            while session.busy:
                await asyncio.sleep(0.01)
            assert [task.subject for task in to_do(session)] == ["loop_5.csv"]
        session.look()
        await settled(session)
        assert [session.survey_of(log).problem for log in session.draft.logs] == [None] * 4

    campaign = lab.add().campaign()
    in_a_loop(work())


def test_a_report_is_never_saved_from_a_log_that_changed_unseen(lab, monkeypatch):
    for user in ("page.workspace.draft", "points.logs"):
        monkeypatch.setattr(f"labreduce.{user}.stamp_of", lambda path: "the same")
    campaign, log = lab.add().campaign(), lab.folder / "loop_5.csv"

    async def work():
        session = Session(campaign, "campaign.toml")
        await settled(session)
        log.write_text("".join(log.read_text().splitlines(keepends=True)[:-1]))
        await session.save()
        return session.saved.parameters

    assert hashlib.sha256(log.read_bytes()).hexdigest() not in (saved := in_a_loop(work()).to_json())
    assert hashlib.sha256(log.read_bytes()).hexdigest() in saved


@pytest.mark.parametrize(("seconds", "left"), [(0.3, ["blank.csv"]), (60, [])])
def test_an_upload_that_a_scanner_holds_is_whole_or_absent(lab, monkeypatch, seconds, left):
    async def chunks():
        yield b"1,2\n"

    async def work():
        with suppress(labreduce.LabreduceError):
            await Session(campaign, "campaign.toml").add_log("blank.csv", chunks(), 4)

    campaign = lab.campaign()
    hold(monkeypatch, "replace", "blank.csv", seconds)
    in_a_loop(work())
    files = {file.name: file.read_bytes() for file in lab.folder.rglob("*") if file.is_file() and file != campaign}
    files = {name: content for name, content in files.items() if not list(lab.folder.glob(f".labreduce/*/{name}"))}
    assert files == dict.fromkeys(left, b"1,2\n")


def test_a_long_title_makes_short_paths_and_earlier_results_are_still_found(tmp_path):
    title = "Qualification of a delivery " * 5
    campaign = Library(tmp_path).create(title, kind="disk")
    assert len(str(results_folder(campaign).relative_to(tmp_path))) < 105
    assert read_draft(campaign).documents[campaign].data["title"] == title.strip()
    earlier = campaign.parent / "reports" / campaign.parent.name
    earlier.mkdir(parents=True)
    assert results_folder(campaign) == earlier


def test_a_dropped_file_is_asked_about_wherever_the_test_keeps_a_log_of_its_name(lab):
    campaign = lab.add().campaign()
    corrected = (lab.folder / "loop_5.csv").read_bytes() + b"\n"

    async def chunks():
        yield corrected

    async def work():
        session = Session(campaign, "campaign.toml")
        assert await session.add_log("LOOP_5.csv", chunks(), 0) == ""
        await session.decide(session.undecided[0], as_replacement)
        return session.draft.logs

    assert len(in_a_loop(work())) == 4
    assert (lab.folder / "loop_5.csv").read_bytes() == corrected


def test_a_finding_leads_to_its_subject_and_not_to_what_its_words_mention(lab):
    draft = read_draft(lab.add().campaign())
    rig, (first, second, *_) = draft.rigs[0].name, draft.logs
    finding = POOR_FIT.found("Unlike {words}.", words=second.name, log=first.name, rig=rig)
    links = links_of(draft, finding)
    assert list(links) == [first.title, f"Rig “{rig}”"]
    assert [link.step for link in links.values()] == [Step.TRACES, Step.RIG]
