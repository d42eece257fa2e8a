"""Every row under a header is in a block, or is counted with the reason why it is not."""

from collections import Counter

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from labreduce.readers import parse
from labreduce.readers.records import ReadOptions
from labreduce.readers.roles import marks, quality
from labreduce.readers.values import columns, historian, timelines
from tests.readers.making import LPM, read, xlsx
from tests.readers.test_properties import EXAMPLES, seeded

HEADER = ["Time [s]", "Flow [L/min]", "dP [kPa]", "Quality"]
KEPT = "kept"
# What may be written in place of a sound row, and what must become of it.
MISHAPS = {
    "remark": (lambda row: ["valve opened"], columns.NOT_DATA),
    "summary": (lambda row: ["Mean", *row[1:3]], columns.NOT_DATA),
    "spoilt time": (lambda row: ["1O.5", *row[1:]], columns.NOT_DATA),
    "bad": (lambda row: [*row[:3], "Bad"], quality.MARKED_BAD),
    "mark": (lambda row: [*row[:2], -32768, "Good"], marks.MARK),
    "impossible": (lambda row: [row[0], 4.5e12, *row[2:]], marks.IMPOSSIBLE),
    "blank line": (lambda row: [], None),
    "header again": (lambda row: HEADER, None),
}


@st.composite
def logs(draw, lengths):
    """Return rows of cells, the count of them by fate, and the flows of those that are sound."""
    length = draw(st.sampled_from(lengths))
    mishaps = draw(st.dictionaries(st.integers(1, length - 2), st.sampled_from(list(MISHAPS)), max_size=8))
    for number in [number for number, mishap in mishaps.items() if mishap == "header again"]:
        mishaps[number + 1] = None  # with no rows it would be a remark
        # Words above a header are the title of its table, and no row of the last.
        mishaps |= {above: None for above in range(number - 8, number) if mishaps.get(above) == "remark"}
    rows, fates, flows = [HEADER], Counter(), []
    for number in range(length):
        row = [number / 2, 30 + number / 8, 5.5 + number / 16, "Good"]
        spoil, fate = MISHAPS.get(mishaps.get(number), (list, KEPT))
        rows.append(spoil(row))
        fates[fate] += 1
        if fate == KEPT:
            flows.append(row[1] * LPM)
    del fates[None]
    return rows, fates, flows


def as_text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def assert_accounted(log, fates, flows):
    found, sound = Counter(log.dropped), []
    for block in log.blocks:
        found.update(block.dropped)
        found.update({reason: rows.sum() for reason, rows in block.blanked.items()})
        sound += block.data.dropna().flow.tolist()
    found[KEPT] = len(sound)
    assert found == fates
    np.testing.assert_allclose(sound, flows)


@seeded
@given(logs([4, 12, 40, 1500]))
def test_the_rows_of_a_text_file_add_up(tmp_path, log):
    rows, *expected = log
    assert_accounted(read(tmp_path, as_text(rows)), *expected)


@settings(seeded, max_examples=EXAMPLES // 3)
@given(logs([4, 12, 40]))
def test_the_rows_of_a_workbook_add_up(tmp_path, log):
    rows, *expected = log
    assert_accounted(read(tmp_path, xlsx({"Log": rows})), *expected)


@seeded
@given(st.lists(st.tuples(st.integers(0, 9), st.sampled_from(["Flow [L/min]", "dP [kPa]", "$RT_OFF$"])), max_size=30))
def test_the_rows_of_a_historian_add_up(tmp_path, entries):
    entries = [(0, "Flow [L/min]"), *entries]
    rows = [[f"10:00:0{second}", tag, 1.5 + number] for number, (second, tag) in enumerate(entries)]
    (block,) = read(tmp_path, as_text([["Time", "Tag", "Value"], *rows])).blocks
    tagged = [value for _, tag, value in rows if tag != "$RT_OFF$"]
    assert block.dropped.get(historian.UNTAGGED, 0) == len(rows) - len(tagged)
    assert block.rows + block.dropped.get(timelines.JOINED, 0) == len(tagged)
    (stored,) = parse(tmp_path / "log.dat", ReadOptions()).blocks  # before a flow is filled in between its rows
    values = np.concatenate([column.values for column in stored.columns[1:]])
    np.testing.assert_allclose(np.sort(values[~np.isnan(values)]), tagged)
