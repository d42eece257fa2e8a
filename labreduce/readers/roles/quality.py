"""Columns in which a logger says whether its readings can be trusted."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from labreduce.readers.headings.meaning import candidate_roles, names_a_dose
from labreduce.readers.headings.remarks import holds_remarks, is_rejection
from labreduce.readers.records import Block, Column, Mask

MARKED_BAD = "marked as bad"

_SOUND = r"valid\w*|good|ok|v[áa]lid[oa]|g[üu]ltig\w*|достоверн\w*|достовірн\w*|有效"
_QUALITY = r"qualit[yéä]t?|qual|calidad|qualidade|качество|якість|质量码|品质"
_STATUS = r"status|state|flags?|[ée]tat|estado|статус|состояние|стан|状态"
_FAULT = (
    r"(?:lost|err|errors?|invalid\w*|fail\w*|fault[sy]?|bad\w*|uncertain\w*|questionable|suspect|stale|overload\w*"
    r"|over ?range|under ?range|out of range|time ?out|timed out|not (?:valid|good|ok|connected)|nok|\w*fehler\w*"
    r"|ungültig|schlecht|erreurs?|défaut|mauvaise?|mal[oa]|fall[oa]|falha|erro|inválid[oa]|ruim"
    r"|ошиб\w+|плох\w+|недостовер\w+|сбо[йяе]\w*|отказ\w*|помил\w+|поган\w+|недостовір\w+|збій|故障|错误|无效)"
)
_DENIED = re.compile(
    rf"\b(?:no|not|non|without|zero|0|kein\w*|ohne|pas d|sans|aucune?|sin|sem|нет|без|немає)\W+(?:\w+ )?{_FAULT}\b"
    rf"|\b{_FAULT}(?: code| count)?\W+(?:0|none|no|false|free|cleared|нет|немає)(?![\w.]| \w)|\bfehlerfrei"
)
_FAULTY = re.compile(rf"\b{_FAULT}\b")
_HEADING = re.compile(rf"\b(?:(?P<fault>{_FAULT})|(?P<sound>{_SOUND})|(?P<quality>{_QUALITY})|(?P<status>{_STATUS}))\b")
_FILLERS = {"is", "has", "code", "data", "opc", "row", "value"}
_YES = ("true", "yes", "y", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "sim", "истина", "да", "так", "是")
_NO = ("false", "no", "n", "falsch", "nein", "faux", "non", "falso", "não", "ложь", "нет", "ні", "否")
_OPC_GOOD = 192  # and up to 255; below are the codes for bad and uncertain
_SWITCHED = ("flow", "mass_flow", "speed", "dose")


def reports_fault(text: str) -> bool:
    """Say whether a comment or a status tells of a fault.

    >>> [reports_fault(text) for text in ("Sensor fault", "Bad_NoComm", "No error", "errors: 0", "default range")]
    [True, True, False, False, False]
    """
    return _FAULTY.search(_DENIED.sub(" ", text.casefold().replace("_", " "))) is not None


def is_quality_heading(name: str, unit: str) -> bool:
    return unit in ("", "-") and bool(_says(name))


def _says(name: str) -> set[str | None]:
    """Return the groups of ``_HEADING`` that a name has a word of."""
    return {found.lastgroup for found in _HEADING.finditer(_spaced(name))}


def _spaced(name: str) -> str:
    return re.sub(r"(?<=[a-zP])(?=[A-Z][a-z])|_", " ", name).casefold()


def faulty_rows(words: np.ndarray, also: Sequence[str] = ()) -> Mask:
    """Return the rows of a column of words that tell of a fault, or that hold one of some other words."""
    which, distinct = pd.factorize(words)
    return np.array([reports_fault(str(word)) or str(word).casefold() in also for word in distinct], dtype=bool)[which]


def bad_rows(column: Column) -> Mask | None:
    """Return the rows that a column of quality marks as bad, or None if its codes are not known.

    The heading says what a yes means: "Good" is bad where it is false, and "Questionable" where it is true.
    """
    says = _says(column.name)
    if column.text is not None:
        return faulty_rows(column.text, _YES if "fault" in says else _NO if "sound" in says else ())
    values = column.values
    counts = pd.Series(values).value_counts()
    codes = counts.index.to_numpy()
    if says & {"fault", "sound"} and np.isin(codes, (-1, 0, 1)).all():
        return np.abs(values) == (1 if "fault" in says else 0)
    if says == {"fault"}:  # such as a count of errors, or a reading's uncertainty
        return np.zeros(len(values), dtype=bool)
    if _OPC_GOOD in codes and np.isin(codes, np.arange(256)).all():
        return values < _OPC_GOOD
    # Other systems write 0 or 1 for a sound reading, and most readings are sound. Their faults may have long codes.
    if 0 in codes and not ((codes > 0) & (codes < 256)).any():
        return np.abs(values) > 0
    if len(codes) and codes[0] in (0, 1) and counts.iloc[0] > counts.sum() / 2:
        return np.abs(values - codes[0]) > 0
    return None


def note_on_codes(column: Column) -> list[str]:
    """Tell of a column of quality whose codes are not known, unless it holds the same one throughout."""
    if np.fmin.reduce(column.values, initial=np.inf) < np.fmax.reduce(column.values, initial=-np.inf):
        return [f'The codes in column "{column.name}" change, but are not known, so every row was kept.']
    return []


def _follows_a_switch(odd: Mask, columns: list[Column]) -> bool:
    """Say whether these are just the rows in which the pump or the dosing is off, or just those in which it is on."""
    for column in columns:
        if column.first is not None and candidate_roles(column.name, column.unit).keys() & _SWITCHED:
            size = np.abs(column.values)
            differing = np.count_nonzero(odd != (size > 0.05 * np.nanmax(size)))
            if min(differing, len(odd) - differing) < 0.2 * odd.sum():
                return True
    return False


def apply_quality(block: Block) -> Block:
    """Blank the readings that a column of quality or a remark rejects. Codes and remarks that may do so are noted."""
    columns, notes = list(block.columns), list(block.notes)
    judges = [index for index, column in enumerate(columns) if is_quality_heading(column.name, column.unit)]
    for index in judges:
        judge = columns[index]
        bad, judged = bad_rows(judge), _judged(columns, index, judges)
        may_be_a_state = judge.text is None and _says(judge.name) == {"status"} and _OPC_GOOD not in judge.values
        if bad is None or (may_be_a_state and (not judged or _follows_a_switch(bad, columns))):
            notes += note_on_codes(judge)
        elif bad.any():
            for place in judged:
                columns[place] = columns[place].without(bad, MARKED_BAD)
            if not judged:
                notes.append(f'Column "{judge.name}" tells of a fault in {bad.sum()} rows, which were kept.')
    names = [column.name for column in columns]
    for column in columns:
        if column.text is not None and holds_remarks(column.name, names):
            which, remarks = pd.factorize(column.text)
            rejected = np.array([is_rejection(str(remark)) for remark in remarks], dtype=bool)[which]
            notes += _note_on_remarks(block, column.text, rejected, "left out for")
            for place in _but_the_dose(columns, _readings(columns, judges)):
                columns[place] = columns[place].without(rejected, MARKED_BAD)
            doubted = faulty_rows(column.text) & ~_blanked_as_bad(columns, block.rows)
            notes += _note_on_remarks(block, column.text, doubted, "kept, in spite of")
    return replace(block, columns=tuple(columns), notes=tuple(notes))


def _note_on_remarks(block: Block, remarks: np.ndarray, rows: Mask, fate: str) -> list[str]:
    if not rows.any():
        return []
    first, others = rows.argmax(), int(rows.sum()) - 1
    more = f", and {others} more for the like" if others else ""
    return [f'Line {block.lines[first]} was {fate} its remark "{str(remarks[first])[:40]}"{more}.']


def _blanked_as_bad(columns: list[Column], rows: int) -> Mask:
    masks = [column.blanked[MARKED_BAD] for column in columns if MARKED_BAD in column.blanked]
    return np.logical_or.reduce([np.zeros(rows, dtype=bool), *masks])


def _readings(columns: list[Column], judges: list[int]) -> list[int]:
    return [
        place
        for place, column in enumerate(columns)
        if column.text is None and column.clock_start is None and not _is_time(column) and place not in judges
    ]


def _judged(columns: list[Column], index: int, judges: list[int]) -> list[int]:
    """Return the readings that a column of quality speaks of: those it names, else its neighbour, else the row."""
    readings = _readings(columns, judges)
    subject = _words(_HEADING.sub(" ", _spaced(columns[index].name))) - _FILLERS
    subject = {word for word in subject if not word.isdigit() or len(subject) > 1}
    if subject:
        named = [place for place in readings if subject <= _words(f"{columns[place].name} {columns[place].alias}")]
        # A fault of something that is not logged, such as "Pump status", says nothing of the readings.
        if named or re.search(rf"{_STATUS}|{_FAULT}|\bok\b", _spaced(columns[index].name)):
            return named
    before = [place for place in readings if place < index][-1:]
    if before and sum(_says(columns[place].name) == _says(columns[index].name) for place in judges) > 1:
        return before
    return _but_the_dose(columns, readings)


def _but_the_dose(columns: list[Column], places: list[int]) -> list[int]:
    """A bad row keeps its dose, which may be written only in the first row of several."""
    return [place for place in places if not names_a_dose(columns[place].name, columns[place].unit)]


def _is_time(column: Column) -> bool:
    roles = candidate_roles(column.name, column.unit)
    return "time" in roles and "efflux_time" not in roles


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", _spaced(name)))
