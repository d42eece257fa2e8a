"""Keysight BenchLink: a list of channels, then the scans under the channels' numbers."""

import re
from collections.abc import Sequence
from dataclasses import replace

from labreduce.readers.families.base import Family
from labreduce.readers.records import Block
from labreduce.readers.tables.grid import Row


def _is_header(row: Row) -> bool:
    return row.text(0).casefold() == "scan" and (row.text(1).casefold() == "time" or "(" in row.text(1))


def _recognises(rows: Sequence[Row]) -> bool:
    return any(map(_is_header, rows))


def _finish(blocks: list[Block]) -> list[Block]:
    """Let the name given to a channel in the list stand for its number."""
    result = []
    for block in blocks:
        given = {row[0]: row[1] for row in block.preamble if len(row) > 1 and row[0].isdigit()}
        columns = []
        for column in block.columns:
            channel = re.fullmatch(r"(\d+)\s*(?:<(.*)>)?", column.name)
            columns.append(replace(column, alias=channel[2] or given.get(channel[1], "")) if channel else column)
        result.append(replace(block, columns=tuple(columns)))
    return result


BENCHLINK = Family("Keysight BenchLink", _recognises, _finish, _is_header)
