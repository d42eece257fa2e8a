import asyncio

import numpy as np

import labreduce
from labreduce import readers
from labreduce.lab.logs import read_hashed
from labreduce.page.workspace import edits
from labreduce.page.workspace.draft import read_draft
from labreduce.page.workspace.session import Session
from labreduce.page.workspace.survey import recordings_for
from labreduce.page.workspace.trace import Trace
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
