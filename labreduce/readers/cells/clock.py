"""Clock times and dates, turned into seconds from the first row."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.physics import FloatArray
from labreduce.readers.cells import shapes

DAY = 86400.0
DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = rf"(?P<a>\d{{1,4}}|{_MONTH})(?:[-/. 年]|\. )(?P<b>\d{{1,2}}|{_MONTH})(?:[-/. 月]|[,.] )(?P<c>\d{{1,4}})日?"
_MORNING = r"a\.?\s?m\.?|vorm\.?|π\.?μ\.?|上午|午前|오전|ص"
_AFTERNOON = r"p\.?\s?m\.?|nachm\.?|μ\.?μ\.?|下午|午後|오후|م"
HALF_DAY = rf"(?i:{_MORNING}|{_AFTERNOON})"
_TIME = (
    rf"(?:(?P<half_before>{HALF_DAY})\s?)?"
    r"(?P<h>\d{1,4}):(?P<m>\d\d?)(?::(?P<s>\d\d?))?(?:[.,:](?P<f>\d{1,30}))?"
    rf"\s?(?P<half>{HALF_DAY})?\s?(?:Z|UTC|(?P<zone>[-+])(?P<zone_h>\d\d):?(?P<zone_m>\d\d))?"
)
_STAMPS = [
    re.compile(style, re.IGNORECASE)
    for style in (
        rf"(?:{_DATE}(?:[,.]? +|T|_))?{_TIME}",
        rf"[a-z]{{3}} (?P<a>{_MONTH}) +(?P<b>\d\d?) {_TIME} (?P<c>\d{{4}})",  # C's "Tue Mar 04 10:00:00 2025"
        rf"(?P<a>\d{{4}})(?P<b>\d\d)(?P<c>\d\d)[ T_]+{_TIME}",  # "20250304 10:00:00"
    )
]
_DATE_ALONE = re.compile(_DATE, re.IGNORECASE)
_MANY = 200  # cells, above which they are read by their shapes

Numbers = float | FloatArray


def is_time(cell: str) -> bool:
    return ":" in cell and any(style.fullmatch(cell) for style in _STAMPS)


def is_date(cell: str) -> bool:
    return _DATE_ALONE.fullmatch(cell) is not None


def _match(cell: str) -> re.Match[str] | None:
    """Match a time, a date or both, between any spaces."""
    start, end = len(cell) - len(cell.lstrip()), len(cell.rstrip())
    return next(filter(None, (style.fullmatch(cell, start, end) for style in (*_STAMPS, _DATE_ALONE))), None)


def parse_stamps(cells: Sequence[object] | np.ndarray) -> FloatArray:
    """Return a row (date, seconds after midnight) for each cell. The date packs its three parts as written."""
    if len(cells) > _MANY and isinstance(cells[0], datetime):
        with suppress(ValueError):  # a year that pandas cannot hold
            return _from_moments(cells)
    if len(cells) > _MANY:
        with suppress(UnicodeError):
            written = np.array(cells, dtype=shapes.CELLS)
            if not shapes.is_cut(written):
                return parse_many_stamps(written)
    return _one_by_one([str(cell) for cell in cells])


def _from_moments(cells: Sequence[object] | np.ndarray) -> FloatArray:
    """The same for a workbook's dates and times, among which a few cells may be text."""
    moments = pd.DatetimeIndex([cell if isinstance(cell, datetime) else None for cell in cells])
    dates = pack_date(*(part.to_numpy(dtype=float) for part in (moments.year, moments.month, moments.day)))
    stamps = np.column_stack([dates, (moments - moments.normalize()).total_seconds()])
    others = np.flatnonzero(moments.isna())
    stamps[others] = _one_by_one([str(cells[row]) for row in others.tolist()])
    return stamps


def parse_many_stamps(cells: NDArray[np.bytes_]) -> FloatArray:
    """The same for cells in UTF-8, and many times faster."""
    stamps = np.full((len(cells), 2), np.nan)
    for shape in shapes.shapes_of(cells):
        if not shape.example.isascii():
            stamps[shape.rows] = _one_by_one([cell.decode(errors="replace") for cell in cells[shape.rows]])
        elif match := _match(shape.example):
            stamps[shape.rows, 0], stamps[shape.rows, 1] = _stamp(match, shape)
    return stamps


def _one_by_one(cells: list[str]) -> FloatArray:
    distinct = {cell: _stamp(match) if (match := _match(cell)) else (np.nan, np.nan) for cell in set(cells)}
    return np.array([distinct[cell] for cell in cells], dtype=float).reshape(-1, 2)


def _stamp(match: re.Match[str], shape: shapes.Shape | None = None) -> tuple[Numbers, Numbers]:
    """Return the date and the seconds of the cell that was matched, or of all the cells of its shape."""
    parts = match.groupdict("")

    def number(part: str) -> Numbers:
        if parts[part].isalpha():
            month = parts[part][:3].lower()
            return _MONTHS.index(month) + 1 if month in _MONTHS else 0
        return shape.number(range(*match.span(part))) if shape else int(parts[part] or 0)

    date: Numbers = np.nan
    if parts["a"]:
        order = "abc"
        if parts["a"].isalpha():  # a month in words settles the order, and the year is put first
            order = "cab"
        elif parts["b"].isalpha() and len(parts["a"]) <= 2:
            order = "cba"
        date = pack_date(*map(number, order))
    if "h" not in parts:
        return date, np.nan
    hours, minutes, seconds = number("h"), number("m"), number("s")
    if parts["f"] and not parts["s"]:  # a spreadsheet's mm:ss.0
        hours, minutes, seconds = 0, hours, minutes
    if half := parts["half"] or parts["half_before"]:
        hours = hours % 12 + (12 if re.fullmatch(_AFTERNOON, half, re.IGNORECASE) else 0)
    if parts["zone"]:  # so that a change to summer time is no jump
        minutes = minutes - int(f"{parts['zone']}1") * (60 * number("zone_h") + number("zone_m"))
    return date, 3600 * hours + 60 * minutes + seconds + number("f") / 10.0 ** len(parts["f"])


def pack_date(a: Numbers, b: Numbers, c: Numbers) -> Numbers:
    return (a * 100 + b) * 10000 + c


def elapsed(stamps: FloatArray, date_order: str | None, settings_file: str) -> tuple[FloatArray, float]:
    """Return seconds from the first stamp, and that stamp's seconds after midnight."""
    valid = ~np.isnan(stamps[:, 1])
    if not valid.any():
        return np.full(len(stamps), np.nan), 0.0
    dates, seconds = (stamps if valid.all() else stamps[valid]).T
    start = float(seconds[0])
    if np.isnan(dates).any():
        period = 3600.0 if seconds.max() < 3600 else DAY
        steps = np.diff(seconds, prepend=start)
        forwards = -1 if (steps < 0).sum() > 2 * (steps > 0).sum() + 2 else 1  # the newest row may come first
        whole = forwards * period * np.cumsum(forwards * steps < -period / 2)
    else:
        whole = _midnights(dates, seconds, date_order, settings_file)
    whole += seconds  # in place, since a long log has no room for copies
    whole -= whole[0]
    result = np.full(len(stamps), np.nan)
    result[valid] = whole.round(6, out=whole)
    return result, start


def first_midnight(stamps: FloatArray, seconds: FloatArray, date_order: str | None) -> float | None:
    """Return the start of the first row's day in seconds from 1970, unless day and month may be swapped."""
    timed = ~np.isnan(seconds)
    ends = [int(timed.argmax()), len(timed) - 1 - int(timed[::-1].argmax())]
    dates, found = stamps[ends, 0], set()
    if np.isnan(dates).any():
        return None
    for order in [date_order] if date_order and dates[0] < 1e8 else ["ymd"] if dates[0] >= 1e8 else DATE_ORDERS:
        with suppress(ValueError):
            days = _days(dates, order).astype(float) * DAY
            if abs(np.diff(days + stamps[ends, 1] - seconds[ends])[0]) < 1:
                found.add(float(days[0]))
    return found.pop() if len(found) == 1 else None


def _days(dates: FloatArray, order: str) -> np.ndarray:
    parts = [(int(date // 1_000_000), int(date // 10000 % 100), int(date % 10000)) for date in dates]
    named = [dict(zip(order, part, strict=True)) for part in parts]
    return np.array([f"{2000 + n['y'] % 100}-{n['m']:02}-{n['d']:02}" for n in named], dtype="datetime64[D]")


def _midnights(dates: FloatArray, seconds: FloatArray, date_order: str | None, settings_file: str) -> FloatArray:
    """Return the seconds from the start of the earliest day to the start of each row's own."""
    changes = np.flatnonzero(dates[1:] != dates[:-1]) + 1
    if not changes.size:
        return np.zeros(len(dates))
    which, distinct = pd.factorize(dates[np.r_[0, changes]], sort=True)
    readings = []
    for order in [date_order] if date_order and distinct[0] < 1e8 else DATE_ORDERS:
        try:
            days = _days(distinct, order)
        except ValueError:
            continue
        readings.append((days - days[0]).astype(float)[which] * DAY)
    # A log that runs through midnight reads as unbroken in only one order.
    steps = seconds[changes] - seconds[changes - 1]
    unbroken = [reading for reading in readings if np.abs(np.diff(reading) + steps).max() < DAY]
    candidates = unbroken or readings
    if candidates and all(np.array_equal(candidates[0], other) for other in candidates[1:]):
        return np.repeat(candidates[0], np.diff(np.r_[0, changes, len(dates)]))
    raise LabreduceError(
        "the dates can be read day first or month first." if readings else "the dates fit no order of day and month.",
        Message(
            "Say which<< in {file}>>: {one} or {other}",
            file=settings_file,
            one=Key("rig", "date_order", "dmy"),
            other=Key("rig", "date_order", "mdy"),
        ),
    )
