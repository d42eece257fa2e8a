"""LabVIEW's binary TDMS files, through the optional npTDMS package."""

import io
import logging
import re
import struct
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from labreduce.core.encoding import detect_encoding
from labreduce.core.errors import LabreduceError
from labreduce.core.units import find_unit
from labreduce.readers import limits
from labreduce.readers.files.blocks import Contents
from labreduce.readers.headings.meaning import candidate_roles, sense, split_heading
from labreduce.readers.records import Block, Column, ReadOptions
from labreduce.readers.roles.assign import is_time_column
from labreduce.readers.roles.marks import blank_out_marks

_LEAD_IN = 28  # bytes before each segment
_BIG_ENDIAN = 1 << 6
_NAMES_WITHIN = 1 << 20  # bytes from the start, in which the names are sought
_SECOND = np.timedelta64(1, "s")
_CLOCK_SET = np.datetime64("1971")  # a clock that was never set starts in 1904 or 1970


def is_tdms(data: bytes) -> bool:
    return data.startswith(b"TDSm")


def read_tdms(data: bytes, name: str, options: ReadOptions) -> Contents:
    try:
        from nptdms import TdmsFile
        from nptdms.log import log_manager
    except ImportError:
        raise LabreduceError(
            "reading TDMS files needs the npTDMS package, which is not installed.",
            'Install it with: python -m pip install npTDMS   (or labreduce\'s "tdms" extra)',
        ) from None
    log_manager.set_level(logging.CRITICAL)
    try:
        with TdmsFile.open(io.BytesIO(data)) as file:
            lengths = [[len(channel) for channel in group.channels()] for group in file.groups()]
        # Each channel may bring a time of its own.
        rows = [max(group, default=0) for group in lengths]
        limits.check_size(sum(rows), sum(2 * len(group) * most for group, most in zip(lengths, rows, strict=True)))
        groups = TdmsFile.read(io.BytesIO(data)).groups()
        blocks = [block for group in groups if (block := _block(group, lambda text: _mended(text, data, options)))]
    except (LabreduceError, MemoryError):
        raise
    except Exception as error:  # npTDMS raises many kinds
        raise LabreduceError(
            f"the TDMS file is damaged ({str(error)[:100]}).", "Copy or export it again from the logger."
        ) from None
    contents = Contents("LabVIEW TDMS", blocks)
    if not _ends_whole(data):
        contents.damage.append(
            "The file is cut short, so the end of the run is missing. What it holds was read. Copy it again from the "
            "logger, once the logger has closed it."
        )
    return contents


def _ends_whole(data: bytes) -> bool:
    """Follow the lengths that the segments state. npTDMS tells only of a cut that falls among the values."""
    position = 0
    while position + _LEAD_IN <= len(data) and data[position : position + 4] == b"TDSm":
        order = ">" if data[position + 4] & _BIG_ENDIAN else "<"
        position += _LEAD_IN + struct.unpack_from(f"{order}Q", data, position + 12)[0]
    return position == len(data)


def _mended(text: str, data: bytes, options: ReadOptions) -> str:
    """Recover a name or a unit that is in a code page. The format asks for UTF-8, so npTDMS has blotted it."""
    if "\ufffd" not in text:
        return text
    pattern = rb"[\x80-\xff]{1,200}+".join(re.escape(part.encode()) for part in re.split("[^\0-\x7f]+", text))
    spellings = set()
    for found in re.finditer(pattern, data[:_NAMES_WITHIN]):
        before = data[max(0, found.start() - 4) : found.start()]
        counted = (int.from_bytes(before, "little"), int.from_bytes(before, "big"))
        quoted = before.endswith(b"/'") and data[found.end() : found.end() + 1] == b"'"
        candidates = [found[0]] if quoted else [found[0][:count] for count in counted if count <= len(found[0])]
        spellings |= {each for each in candidates if each.decode(errors="replace") == text}
    if len(spellings) > 1:
        raise LabreduceError(
            f'several names or units are not UTF-8, and cannot be told apart ("{text}").',
            "Export the log as text, or write its names and units in Latin letters.",
        )
    if not spellings:
        return text
    written = spellings.pop()
    return written.decode(options.encoding or detect_encoding(written + b"\n   ", sense), errors="replace")


def _block(group: Any, mended: Callable[[str], str]) -> Block | None:
    """Lay a group out as a table. Its time is a channel if it has one, and else stands before each waveform."""
    channels = [channel for channel in group.channels() if len(channel) and channel.dtype.kind in "iufM"]
    if not channels:
        return None
    rows = max(map(len, channels))
    columns = [_column(channel, rows, mended) for channel in channels]
    clocks = [column for column in columns if is_time_column(column)]
    if stamped := [channel[:][channel[:] >= _CLOCK_SET] for channel in channels if channel.dtype.kind == "M"]:
        origin = min((stamps.min() for stamps in stamped if stamps.size), default=None)
        columns = [
            _clock(column, channel[:], origin, rows) if channel.dtype.kind == "M" else column
            for channel, column in zip(channels, columns, strict=True)
        ]
    # LabVIEW gives an increment of 1 to any array that is written as a waveform.
    steps = {channel.properties.get("wf_increment", 1) for channel in channels}
    if not ((clocks or stamped) and steps == {1}):
        columns = _with_waveform_times(channels, columns, rows)
    name = mended(group.name)
    return Block(name, tuple(columns), np.arange(1, rows + 1, dtype=np.int32), test=name)


def _padded(values: np.ndarray, rows: int) -> np.ndarray:
    return values if len(values) == rows else np.concatenate([values, np.full(rows - len(values), np.nan)])


def _column(channel: Any, rows: int, mended: Callable[[str], str]) -> Column:
    name, unit = split_heading(mended(channel.name))
    if channel.dtype.kind == "M":
        timely = "time" in candidate_roles(name, "s")
        return Column(name if timely else f"{name} time", "s", np.full(rows, np.nan))
    unit = mended(str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or unit))
    with np.errstate(invalid="ignore"):  # a signalling NaN
        return Column(name, unit, _padded(blank_out_marks(channel[:].astype(float)), rows))


def _clock(column: Column, stamps: np.ndarray, origin: Any, rows: int) -> Column:
    """Count a channel of time stamps from the earliest of its group."""
    if origin is None:  # the logger counts from its start
        return replace(column, values=_padded((stamps - stamps[0]) / _SECOND, rows))
    return replace(column, values=_padded(np.where(stamps >= _CLOCK_SET, (stamps - origin) / _SECOND, np.nan), rows))


def _with_waveform_times(channels: list[Any], columns: list[Column], rows: int) -> list[Column]:
    starts = [channel.properties.get("wf_start_time") for channel in channels]
    starts = [start if isinstance(start, np.datetime64) and start >= _CLOCK_SET else None for start in starts]
    origin = min((start for start in starts if start is not None), default=None)
    result = []
    for channel, column, start in zip(channels, columns, starts, strict=True):
        properties = channel.properties
        if "wf_increment" in properties and not is_time_column(column):
            spelling = str(properties.get("wf_xunit_string") or "s")
            unit = find_unit(spelling, "time")
            if unit is None:
                raise LabreduceError(
                    f'channel "{column.name}" is sampled in steps of "{spelling}", which is not a unit of time.',
                    "Export the channels that were logged against time.",
                )
            steps = float(properties.get("wf_start_offset", 0.0)) + properties["wf_increment"] * np.arange(len(channel))
            delay = 0.0 if start is None else (start - origin) / _SECOND
            result.append(Column("Time", "s", _padded(blank_out_marks(unit.to_si(steps) + delay), rows)))
        result.append(column)
    return result
