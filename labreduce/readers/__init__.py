"""Log files to blocks of named columns in SI units. Nothing here knows any physics."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from labreduce.core.arguments import path_from
from labreduce.core.encoding import checked_encoding
from labreduce.core.errors import LabreduceError
from labreduce.core.files import read_content
from labreduce.readers import limits
from labreduce.readers.files.blocks import Contents
from labreduce.readers.files.frame import read_frame
from labreduce.readers.files.tdms import is_tdms, read_tdms
from labreduce.readers.files.text import read_text
from labreduce.readers.files.workbook import is_workbook, read_workbook
from labreduce.readers.records import Block, Log, Mapped, ReadOptions
from labreduce.readers.roles.assign import assign_roles
from labreduce.readers.tables.repeats import split_repeats
from labreduce.readers.values.timelines import merge_timelines

Witness = Callable[[memoryview], None]

_BINARY_READERS = ((is_workbook, read_workbook), (is_tdms, read_tdms))
_NEEDS_A_TABLE = "A log needs a row of column names with rows of numbers below it. Check that the export finished."
_NO_LOGS = {  # by their first bytes
    "a PDF": rb"\s*%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP|.{4}ftyp(hei|mif|avi)",
}


def read_log(path: str | PathLike[str], *, encoding: str | None = None, decimal: str | None = None) -> Log:
    """Read a log of any supported format, recognised by its content.

    The result has ``blocks``, one for each table. A block has a ``name``, ``rows``, ``columns`` (each with ``name``,
    ``unit``, ``role`` and ``values``) and ``data``, a DataFrame of the columns that have a role, in SI units.

    >>> read_log("sample_data/three_rigs/logs/loop_10ppm.csv").blocks[0].data.columns.tolist()
    ['time', 'flow', 'pressure_drop', 'temperature']
    """
    if decimal not in (None, ".", ","):
        raise LabreduceError(f'decimal must be "." or ",", not "{decimal}".')
    return read(path_from("path", path), ReadOptions(encoding=encoding and checked_encoding(encoding), decimal=decimal))


def read_table(path: Path) -> Block:
    """Read a file that is one table, every row of which counts: a row that a log could spare is an error here."""
    blocks = read(path, ReadOptions(as_typed=True)).blocks
    first, *others = [block for block in blocks if not block.hidden] or blocks
    if others:
        remedy = "Keep one table, with one heading."
        raise LabreduceError("a second table starts here.", remedy, file=path, place=others[0].place)
    if first.unread:
        line, text = first.unread[0]
        remedy = "Write plain numbers, with the unit in the heading only; or delete the row."
        raise LabreduceError(f'"{text}" cannot be read as data.', remedy, file=path, place=f"line {line}")
    return first


def read(path: Path, options: ReadOptions, witness: Witness = lambda data: None) -> Log:
    """Read a log as a rig file directs. ``witness`` gets the very bytes that are read, say to hash them."""
    return with_roles(parse(path, options, witness), options, in_place=True)


def parsing_options(options: ReadOptions) -> ReadOptions:
    """Return the options that ``parse`` depends on. Of the columns that is the time's unit, which settles "10:15"."""
    time = options.columns.get("time")
    columns = {"time": Mapped("", time.unit)} if time and time.unit else {}
    return replace(options, columns=columns, full_scale_torque=None)


def parse(path: Path, options: ReadOptions, witness: Witness = lambda data: None) -> Log:
    """Do the slow half of reading: find the tables, whose columns are as written and have no roles yet."""
    options = parsing_options(options)
    data = read_content(path, limits.FILE_BYTES)
    if kind := next((kind for kind, mark in _NO_LOGS.items() if re.match(mark, data[:16], re.DOTALL)), None):
        remedy = "Export the readings from the instrument as CSV, text or a workbook, or type them into a table."
        raise LabreduceError(f"this is {kind}, not a log.", remedy, file=path)
    if not re.search(rb"\S", data):
        raise LabreduceError("the file is empty.", _NEEDS_A_TABLE, file=path)
    reader = next((reader for recognises, reader in _BINARY_READERS if recognises(data[:64])), None)
    with ThreadPoolExecutor(1) as pool:
        witnessed = pool.submit(_show, memoryview(data), witness)
        with _errors_in(path):
            contents = reader(data[:], path.name, options) if reader else read_text(data, path.name, options)
            log = _log_of(contents, path)
    witnessed.result()
    return log


def _show(view: memoryview, witness: Witness) -> None:
    with view:  # until it is released, the content cannot be let go
        witness(view)


def log_of_frame(frame: pd.DataFrame, options: ReadOptions) -> Log:
    """Read a DataFrame as a file would be, with the headings on line 1 and the first row on line 2.

    An index that has a name or holds times is a column like any other.
    """
    path = Path("DataFrame")
    with _errors_in(path):
        parsed = _log_of(read_frame(frame, parsing_options(options)), path)
    return with_roles(parsed, options, in_place=True)


@contextmanager
def _errors_in(path: Path) -> Iterator[None]:
    try:
        yield
    except LabreduceError as error:
        raise error.located(path) from None


def _log_of(contents: Contents, path: Path) -> Log:
    blocks = [merge_timelines(block) for block in contents.blocks if block.rows]
    if not blocks:
        raise LabreduceError("no table was found.", _NEEDS_A_TABLE, code="no-table")
    problems = [column.problem for block in blocks for column in block.columns if column.text is None]
    if problems and problems[0] and all(problems):
        raise problems[0]
    return Log(
        path=path,
        family=contents.family,
        blocks=tuple(blocks),
        encoding=contents.encoding,
        separator=contents.separator,
        decimal=contents.decimal,
        damage=tuple(contents.damage),
        dropped=contents.dropped,
    )


def with_roles(parsed: Log, options: ReadOptions, *, in_place: bool = False) -> Log:
    """Do the quick half: give the columns their roles and SI values. Only ``in_place`` uses up the parsed log."""
    blocks = list(parsed.blocks)
    if not options.as_typed:
        blocks = [part for block in blocks for part in split_repeats(block, options)]
    alone = len(blocks) == 1  # several may share an array
    blocks = [assign_roles(block, options, in_place=in_place and alone) for block in blocks]
    return replace(parsed, blocks=tuple(_mark_damage(_name_uniquely(blocks))))


def _name_uniquely(blocks: list[Block]) -> list[Block]:
    names = [block.name or f"table {number}" for number, block in enumerate(blocks, 1)]
    counts, seen = Counter(names), Counter[str]()
    result = []
    for block, name in zip(blocks, names, strict=True):
        seen[name] += 1
        unique = f"{name} ({seen[name]})" if counts[name] > 1 else name
        result.append(replace(block, name=unique, test=block.test if block.test != block.name else unique))
    return result


def _mark_damage(blocks: list[Block]) -> list[Block]:
    """Mark rows whose ratio of stress to torque, a constant of the cell, is off by more than a factor of two."""
    ratios, halves = {}, {}
    for index, block in enumerate(blocks):
        stress, torque = block.column("shear_stress"), block.column("torque")
        if stress and torque:
            with np.errstate(all="ignore"):
                ratio = np.log(np.abs(stress.values / torque.values))
            ratios[index] = np.where(np.isfinite(ratio), ratio, np.nan)
            halves[index] = np.isnan(stress.values) != np.isnan(torque.values)
    result = list(blocks)
    for test in {blocks[index].test for index in ratios}:
        members = [index for index in ratios if blocks[index].test == test]
        pooled = np.concatenate([ratios[index] for index in members])
        if not np.isnan(pooled).all():
            usual = np.nanquantile(pooled, 0.5, method="lower")
            jumps = {index: np.abs(ratios[index] - usual) > np.log(2) for index in members}
            # Where others jump, a row that has lost one of the two has been tampered with as well.
            tampered = any(rows.any() for rows in jumps.values())
            for index in members:
                result[index] = replace(blocks[index], damaged=jumps[index] | (halves[index] & tampered))
    return result
