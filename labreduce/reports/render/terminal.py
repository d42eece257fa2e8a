"""Tables, notes and facts on a terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from labreduce.reports.render.content import Element, Facts, Note, Table, TableColumn
from labreduce.reports.render.flat import printable


def to_console(blocks: Sequence[Element], console: Console) -> None:
    """Print all but the charts. Text goes as it is, never as rich's markup."""
    for block in blocks:
        if isinstance(block, Table):
            for part in _narrowed(block, console.width):
                console.print(_text(part.title, "bold"), soft_wrap=True)
                console.print(_rich_table(part))
            if block.note:
                console.print(_text(block.note, "dim"), soft_wrap=True)
            console.print()
        elif isinstance(block, Note):
            _print_note(block, console)
        elif isinstance(block, Facts):
            width = max((len(label) for label, _ in block.pairs), default=0)
            for label, text in block.pairs:
                console.print(Text.assemble(_text(label.ljust(width + 2), "bold"), _text(text)), soft_wrap=True)
            console.print()


def _print_note(note: Note, console: Console) -> None:
    lead = note.lead and (f"{note.lead}\n" if note.tone == "verdict" and note.lists else f"{note.lead}: ")
    lines = [Text.assemble(_text(lead, "bold yellow" if note.tone == "warning" else "bold"), _text(note.text))]
    for title, items in note.lists:
        lines += [_text(title, "bold")] * bool(title) + [_text(f"  - {item}") for item in items]
    console.print(*lines, sep="\n", end="\n\n" if note.lists else "\n", soft_wrap=True)


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


def _heading_width(column: TableColumn) -> int:
    """Return the least width at which a heading wraps, between words, into two lines."""
    words = column.heading.split()
    halves = ((" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(len(words) + 1))
    return max(min(max(map(len, lines)) for lines in halves), len(column.unit))


def _narrowed(table: Table, width: int) -> list[Table]:
    """Split a table whose numbers and headings cannot fit side by side. Each part repeats the first column."""
    texts, needs = table.texts(), []
    for index, (column, numeric) in enumerate(zip(table.columns, table.numeric(), strict=True)):
        cells = max((len(row[index]) for row in texts), default=0)
        needs.append(2 + max(min(_heading_width(column), 20), cells if numeric else min(cells, 20)))
    parts = [[0]]
    for index in range(1, len(needs)):
        if len(parts[-1]) > 1 and sum(needs[other] for other in parts[-1]) + needs[index] > width:
            parts.append([0])
        parts[-1].append(index)
    return [
        Table(
            f"{table.title}, continued" if number else table.title,
            [table.columns[index] for index in part],
            [[row[index] for index in part] for row in table.rows],
        )
        for number, part in enumerate(parts)
    ]


def _rich_table(table: Table) -> RichTable:
    result, texts = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0)), table.texts()
    for column, numeric in zip(table.columns, table.numeric(), strict=True):
        heading = _text(f"{column.heading}\n{column.unit}" if any(c.unit for c in table.columns) else column.heading)
        # A column of numbers is as wide as they are, and its heading wraps between words.
        widths = [_heading_width(column), *(len(row[len(result.columns)]) for row in texts)]
        width = max(widths) if numeric else None
        result.add_column(heading, justify="right" if numeric else "left", overflow="fold", width=width)
    for row in texts:
        result.add_row(*map(_text, row))
    return result
