"""Anton Paar RheoCompass and RheoPlus: tests made of intervals, each after its label lines."""

from collections.abc import Sequence
from dataclasses import replace

from labreduce.readers.families.base import Family, labelled, starts_row
from labreduce.readers.records import Block
from labreduce.readers.tables.grid import Row


def _is_compass(rows: Sequence[Row]) -> bool:
    # The labels are translated, but in every language the header is a label followed by the point's number.
    return any(
        row.text(0).endswith(":") and row.text(1).casefold().startswith(_POINT) and len(row.cells) > 3 for row in rows
    )


_POINT = ("point", "punkt", "n° ", "no. ", "numéro", "точк", "№")


def _finish(blocks: list[Block]) -> list[Block]:
    tests: list[tuple[str, list[Block]]] = []
    for block in blocks:
        name = next(filter(None, labelled(block, "test", "versuch", "essai", "name", "nom", "тест")), "")
        if name or not tests:
            name = name or block.name or "test"
            repeats = sum(earlier.partition(" #")[0] == name for earlier, _ in tests)
            tests.append((f"{name} #{repeats + 1}" if repeats else name, []))
        tests[-1][1].append(block)
    return [
        replace(block, name=f"{test} / {number}" if len(parts) > 1 else test, test=test, point_rows=True)
        for test, parts in tests
        for number, block in enumerate(parts, 1)
    ]


RHEOCOMPASS = Family("Anton Paar RheoCompass", _is_compass, _finish, lambda row: _is_compass([row]))
RHEOPLUS = Family(
    "Anton Paar RheoPlus",
    lambda rows: starts_row(rows, "meas. pts", "messpkt"),
    _finish,
    lambda row: starts_row([row], "meas. pts", "messpkt"),
)
