"""Pigs, lots, events and dates, as a line's log gives them."""

from datetime import UTC, datetime

import pytest

import labreduce
from labreduce.readers.roles.diary import diary_of
from tests.readers.making import only_block


def block_with(tmp_path, heading, cells, dates=("2025-03-03",) * 8):
    rows = [f"{date} {hour:02}:00,900,{cell}" for hour, (date, cell) in enumerate(zip(dates, cells, strict=True))]
    (tmp_path / "log.csv").write_text("\n".join([f"Time,Flow [m3/h],{heading}", *rows, ""]), encoding="utf-8")
    return labreduce.read_log(tmp_path / "log.csv").blocks[0]


@pytest.mark.parametrize(
    ("heading", "cells", "launched", "received"),
    [
        ("Pig", ["", "", "launched", "", "", "received", "", ""], [2], [5]),
        ("Pig status", ["clear", "clear", "in line", "in line", "clear", "clear", "clear", "clear"], [2], []),
        ("PIG_IN_LINE", [0, 0, 1, 1, 1, 0, 1, 0], [2, 6], []),
        ("Pig count", [41, 41, 41, 42, 42, 42, 42, 42], [3], []),
        ("Pig", ["", 1, "", "", "", "", 1, ""], [1, 6], []),
        ("Pig launched,Pig received", ["0,0", "1,0", "0,0", "0,0", "0,1", "0,0", "0,0", "0,0"], [1], [4]),
        ("Event", ["", "pump 2 on", "", "Пуск скребка", "", "", "приём скребка", ""], [3], [6]),
        ("Comment", ["", "pigment seen", "", "", "pigging", "", "", ""], [4], []),
    ],
)
def test_a_pig_is_seen_however_it_is_written(tmp_path, heading, cells, launched, received):
    diary = diary_of(block_with(tmp_path, heading, cells))
    assert (diary.launched.tolist(), diary.received.tolist()) == (launched, received)


def test_other_events_are_kept_to_be_shown(tmp_path):
    cells = ["", "valve 7 shut", "", "pig launched", "", "", "", ""]
    assert diary_of(block_with(tmp_path, "Event", cells)).not_understood == ("valve 7 shut",)


@pytest.mark.parametrize(("heading", "first", "second"), [("Lot", "A1", "A2"), ("DRA batch", "2301", "2302")])
def test_a_lot_holds_until_the_next(tmp_path, heading, first, second):
    lots = diary_of(block_with(tmp_path, heading, [first, "", "", second, "", "", "", ""])).lots
    assert lots.tolist() == [first] * 3 + [second] * 5


@pytest.mark.parametrize(
    ("dates", "day"),
    [
        (["2025-03-04"] * 8, 4),
        (["13.03.2025"] * 8, 13),
        (["04/03/2025"] * 8, None),
    ],
)
def test_the_date_is_kept_unless_it_can_be_read_in_two_ways(tmp_path, dates, day):
    midnight = block_with(tmp_path, "Lot", ["A"] * 8, dates).column("time").midnight
    assert midnight == (day and datetime(2025, 3, day, tzinfo=UTC).timestamp())


def test_words_among_the_values_of_tags_are_not_lost_silently(tmp_path):
    rows = "".join(f"Flow [m3/h],2025-03-04 {hour}:00,900\n" for hour in range(20))
    words = "Pig,2025-03-04 7:00,Launched\nEvent,2025-03-04 9:00,Valve shut\n"
    diary = diary_of(only_block(tmp_path, f"Tag,Time,Value\n{rows}{words}"))
    assert (list(diary.launched), len(diary.not_understood)) == ([7], 1)
