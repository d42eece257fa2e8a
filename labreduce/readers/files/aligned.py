"""Tables whose columns are parted by spaces, so that only its position tells which column a value is in."""

import re
from collections.abc import Iterator, Sequence

from labreduce.readers.cells.clock import HALF_DAY
from labreduce.readers.cells.contents import CLOCK, NUMBER, Cell, kind_of
from labreduce.readers.headings.meaning import split_heading

Spans = list[tuple[int, int]]

# With spaces as the separator: a date with its time, a quoted name, or a word with its bracketed unit.
_TOKEN = re.compile(
    rf"(?:\d+[-/.]\d+[-/.]\d+ )?(?:{HALF_DAY} ?)?\d+:\S+(?: {HALF_DAY}(?!\S))?"
    r'|"[^"]*"|[^\s,]+, \S+|\S+(?: [\[(][^\])]*[\])])?'
)

_LONGEST_SYMBOL = 3  # letters, as in dp or rho


def split_at_spaces(line: str) -> list[Cell]:
    return [token.strip('"') for token in _TOKEN.findall(line)]


def split_names(line: str) -> list[Cell]:
    """Cut at spaces, but not within a heading, or a column that has none would take half of the one before it.

    >>> split_names("Run Speed [rpm] Shaft torque [mNm]")
    ['Run', 'Speed [rpm]', 'Shaft torque [mNm]']
    """
    return _joined_names(split_at_spaces(line), line)


def _joined_names(words: list[Cell], line: str) -> list[Cell]:
    names: list[str] = []
    for word in map(str, words):
        if names and names[-1][:1].isupper() and _are_one_heading(names[-1], word) and f"{names[-1]} {word}" in line:
            names[-1] += f" {word}"
        else:
            names.append(word)
    return list(names)


def _are_one_heading(first: str, second: str) -> bool:
    name, unit = split_heading(second)
    return bool(unit) and name.islower() and len(name) > _LONGEST_SYMBOL and not split_heading(first)[1]


def is_mostly_values(line: str) -> bool:
    tokens = _TOKEN.findall(line)
    return 2 * sum(kind_of(token) in (NUMBER, CLOCK) for token in tokens) > len(tokens)


def aligned_parts(lines: Sequence[str], spans: Spans) -> Iterator[tuple[range, Spans]]:
    """Yield ranges of lines, each with the positions of its values. ``spans`` are those of the lines before.

    A range starts at the words above some rows that do not stand in the columns of the rows before them.
    """
    start = 0
    for words, rows in _sections(lines):
        own = _typical_spans([lines[index] for index in rows[:2000]])
        if not spans:
            spans = own
        elif any(len(lines[index].split()) > 1 for index in words) and not _stand_within(own, spans):
            yield range(start, words[0]), spans
            start, spans = words[0], own
    yield range(start, len(lines)), spans


def _sections(lines: Sequence[str]) -> Iterator[tuple[list[int], list[int]]]:
    """Yield the places of some lines of words, with those of the rows of values that follow."""
    words: list[int] = []
    rows: list[int] = []
    for index, line in enumerate(lines):
        if is_mostly_values(line):
            rows.append(index)
        elif line.strip() and rows:
            yield words, rows
            words, rows = [index], []
        elif line.strip():
            words.append(index)
    if rows:
        yield words, rows


def _typical_spans(lines: list[str]) -> Spans:
    spans = [[token.span() for token in _TOKEN.finditer(line.expandtabs())] for line in lines]
    return sorted(spans, key=len)[len(spans) * 3 // 4]


def _stand_within(spans: Spans, columns: Spans) -> bool:
    """Say whether each value starts or ends where one of these columns does, and no two in the same."""
    places = [
        next((place for place, column in enumerate(columns) if start == column[0] or end == column[1]), None)
        for start, end in spans
    ]
    return None not in places and len(set(places)) == len(places)


def split_aligned(line: str, columns: Spans) -> list[Cell]:
    """Cut at runs of spaces, or at single ones; failing both, give each word to the column it stands over."""
    if not columns:
        return split_at_spaces(line)
    line = re.sub(r"^\s*#", lambda match: " " * len(match[0]), line)
    if len(cells := re.split(r"\s{2,}|\t", line.strip())) == len(columns):
        return list(cells)
    if len(words := split_at_spaces(line)) == len(columns):
        return _joined_names(words, line)
    tokens = list(_TOKEN.finditer(line.expandtabs()))
    if len(tokens) > len(columns) and kind_of(tokens[0][0]) in (NUMBER, CLOCK):  # data, then a remark
        return [token[0] for token in tokens]
    placed = [""] * len(columns)
    for token in tokens:
        distances = [max(start - token.end(), token.start() - end) for start, end in columns]
        index = distances.index(min(distances))
        placed[index] = f"{placed[index]} {token[0]}".strip()
    return list(placed)
