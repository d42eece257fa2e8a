"""What commands print and write."""

import json
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import click
import numpy as np
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table as RichTable
from rich.text import Text

from labreduce import progress
from labreduce.files import write_files
from labreduce.render.content import Block, Chart, Facts, Note, Table, file_stem
from labreduce.render.flat import printable, to_csv

_PATIENCE = 1.0  # seconds before a progress bar appears


def present(
    blocks: Sequence[Block],
    payload: object,
    *,
    as_json: bool,
    folder: Path | None = None,
    files: Mapping[str, bytes] | None = None,
) -> None:
    """Print the blocks, or the payload as JSON. With a folder, write the tables, the charts and any other files."""
    written = []
    if folder is not None:
        from labreduce.render.figure import to_picture

        tables = {f"{file_stem(block)}.csv": to_csv(block) for block in blocks if isinstance(block, Table)}
        charts = {f"{file_stem(block)}.png": to_picture(block) for block in blocks if isinstance(block, Chart)}
        written = write_files(folder, tables | charts | dict(files or {}))
    if as_json:
        print_json(payload)
    else:
        show([*blocks, *wrote(written)])


def wrote(paths: Sequence[Path]) -> list[Block]:
    return [Note(f"{', '.join(path.name for path in paths)} in {paths[0].parent}", "Wrote")] if paths else []


def print_json(payload: object) -> None:
    click.echo(json.dumps(_plain(payload), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    """Turn numpy's values into Python's, and NaN into null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def show(blocks: Sequence[Block]) -> None:
    """Print all but the charts. Text goes as it is, never as rich's markup."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 160  # a file or a pipe has room for whole numbers
    for block in blocks:
        if isinstance(block, Table):
            console.print(_rich_table(block))
            if block.note:
                console.print(_text(block.note, "dim"), soft_wrap=True)
            console.print()
        elif isinstance(block, Note):
            lead = _text(block.lead + ": " * bool(block.lead), "bold yellow" if block.tone == "warning" else "bold")
            console.print(Text.assemble(lead, _text(block.text)), soft_wrap=True)
        elif isinstance(block, Facts):
            width = max((len(label) for label, _ in block.pairs), default=0)
            for label, text in block.pairs:
                console.print(Text.assemble(_text(label.ljust(width + 2), "bold"), _text(text)), soft_wrap=True)
            console.print()


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _rich_table(table: Table) -> RichTable:
    title = _text(table.title, "bold")
    result = RichTable(title=title, title_justify="left", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    result.min_width = min(len(table.title), 78)
    for column, numeric in zip(table.columns, table.numeric(), strict=True):
        heading = _text(f"{column.heading}\n{column.unit}" if any(c.unit for c in table.columns) else column.heading)
        result.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in table.texts():
        result.add_row(*map(_text, row))
    return result


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show what the work reports, on standard error, once it has run long enough for someone to wonder."""
    console, started = Console(stderr=True), time.monotonic()
    bar, tasks = Progress(console=console, transient=True), dict[str, Any]()
    with ExitStack() as stack:

        def watch(task: str, fraction: float) -> None:
            if not console.is_terminal or time.monotonic() - started < _PATIENCE:
                return
            if not tasks:
                stack.enter_context(bar)
            if task not in tasks:
                tasks[task] = bar.add_task(task.replace("[", r"\["), total=1.0)
            bar.update(tasks[task], completed=fraction, visible=fraction < 1)

        stack.callback(progress.listener.reset, progress.listener.set(watch))
        yield
