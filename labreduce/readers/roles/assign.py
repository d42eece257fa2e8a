"""Giving each role to one column of a block, in SI units. A doubt is kept, to be raised if the role is needed."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.messages import Key, Message
from labreduce.core.units import is_unit
from labreduce.readers.headings.meaning import ROLES, candidate_roles, is_per_second
from labreduce.readers.headings.remedies import column_label, mapping_line, matches, one_of, under_columns
from labreduce.readers.records import Block, Column, Mapped, ReadOptions
from labreduce.readers.roles.diary import DIARY_ROLES, is_headed_as
from labreduce.readers.roles.marks import notes_on
from labreduce.readers.roles.quality import apply_quality
from labreduce.readers.roles.scaling import in_si
from labreduce.readers.roles.stored import between_stored_rows

_READ_AGAIN = ("pressure_drop", "torque", "flow", "mass_flow", "volume", "mass", "efflux_time", "friction_factor")


def is_time_column(column: Column) -> bool:
    if column.clock_start is not None:
        return column.first is not None
    return candidate_roles(column.name, column.unit).get("time") == "name" and column.first is not None


def assign_roles(block: Block, options: ReadOptions, *, in_place: bool = False) -> Block:
    """Give columns their roles and SI values. ``in_place`` spares a long log a copy, and uses up the given block."""
    if not options.as_typed:
        block = apply_quality(block)
    columns = list(block.columns)
    holders = Counter(id(column.values if column.values.base is None else column.values.base) for column in columns)
    problems: dict[str, LabreduceError] = {}
    notes = list(block.notes)
    spare: list[int] = []  # second gauges, whose values are in the first's column
    for role in sorted(ROLES, key=lambda role: role not in options.columns):
        try:
            mapped = options.columns.get(role)
            if role in DIARY_ROLES:
                named = [_named(columns, role, each, options) for each in (mapped, *mapped.others)] if mapped else []
                for place in named or [place for place, each in enumerate(columns) if is_headed_as(each, role)]:
                    columns[place] = replace(columns[place], role=role)
                continue
            index = _named(columns, role, mapped, options) if mapped else _recognised(columns, role, spare, options)
            if index is None:
                continue
            written, mapped = columns[index], mapped or Mapped(columns[index].name)
            own = in_place and written.values.flags.owndata and holders[id(written.values)] == 1
            column = in_si(columns, index, role, mapped, options, in_place=own and not mapped.others)
            for gauge in mapped.others:
                spare.append(_named(columns, role, gauge, options))
                column = _filled_from(column, in_si(columns, spare[-1], role, gauge, options))
            columns[index] = column
            notes += notes_on(column, block.lines) + _note_on_unit(written, column, role, mapped, options)
        except LabreduceError as problem:
            problems[role] = problem.located("", block.place)
    if block.by_tag:
        columns = between_stored_rows(columns)
    else:
        notes += _notes_on_second_gauges(columns, options)
    return replace(block, columns=tuple(columns), problems=problems, notes=tuple(notes))


def _filled_from(column: Column, other: Column) -> Column:
    """Take a second gauge's values in the rows where the first has none."""
    values = np.where(np.isnan(column.values), other.values, column.values)
    blanked = {reason: rows & np.isnan(values) for reason, rows in {**other.blanked, **column.blanked}.items()}
    return replace(column, values=values, blanked={reason: rows for reason, rows in blanked.items() if rows.any()})


def _take_turns(first: Column, second: Column) -> bool:
    """Say whether each of two columns has values in rows where the other has none."""
    gaps, other_gaps = np.isnan(first.values), np.isnan(second.values)
    alone = min(np.count_nonzero(gaps & ~other_gaps), np.count_nonzero(other_gaps & ~gaps))
    return bool(alone > 0 and 4 * alone >= np.count_nonzero(~gaps & ~other_gaps))


def _notes_on_second_gauges(columns: list[Column], options: ReadOptions) -> list[str]:
    notes = []
    for index, column in enumerate(columns):
        mapped = options.columns.get(column.role or "")
        if column.role in (None, "time", *DIARY_ROLES) or (mapped and mapped.others):
            continue
        role = str(column.role)
        for place, other in enumerate(columns):
            alike = other.role is None and other.unit and is_unit(other.unit, ROLES[role].kind)
            if not alike or not _take_turns(column, other):
                continue
            rows = np.count_nonzero(np.isnan(column.values) & ~np.isnan(other.values))
            note = f'{rows} rows have a value under "{other.name}" but none under "{column.name}".'
            if mapped is None or mapped == Mapped(mapped.name):
                line = mapping_line(role, [column_label(columns, index), column_label(columns, place)])
                said = "{note} If both read the {role}, name both under {columns}: {mapping}"
                note = under_columns(said, "", note=note, role=role.replace("_", " "), mapping=line)
            notes.append(note)
    return notes


def _note_on_unit(written: Column, column: Column, role: str, mapped: Mapped, options: ReadOptions) -> list[str]:
    """Tell of a head in metres or a signal in volts that is declared, with no scale, to be something else."""
    if mapped.unit is None or mapped.scale != 1 or written.clock_start is not None:
        return []
    if role == "time" and column.unit != mapped.unit:
        return [f'Column "{written.name}" was read as dates in {column.unit}, since it is too large for {mapped.unit}.']
    is_water_column = mapped.unit.casefold().startswith(written.unit.casefold() + "h2o")
    is_other_kind = written.unit in ("V", "mV", "mA") or (written.unit and is_unit(written.unit, "length", "ratio"))
    if not is_other_kind or is_water_column or is_unit(written.unit, ROLES[role].kind) or written.unit == mapped.unit:
        return []
    return [
        f'Column "{written.name}" is headed "{written.unit}", but its numbers were taken as {mapped.unit}, as '
        f"{options.settings_file} says. Check that it needs no scale."
    ]


def _named(columns: list[Column], role: str, mapped: Mapped, options: ReadOptions) -> int:
    found = matches(columns, mapped.name)
    if not found:
        raise LabreduceError(
            Message(
                "there is no column {column!q}, which {file} names for {role}.",
                column=mapped.name,
                file=options.settings_file,
                role=Key("columns", role),
            ),
            suggest(mapped.name, [column.name for column in columns]),
        )
    if taken := columns[found[0]].role:
        raise LabreduceError(
            Message(
                "column {column!q} is named for both {roles}.",
                column=mapped.name,
                roles=[Key("columns", taken), Key("columns", role)],
            ),
            under_columns("Correct one under {columns}.", options.settings_file),
        )
    return _only(columns, found, role, options)


def _recognised(columns: list[Column], role: str, spare: list[int], options: ReadOptions) -> int | None:
    free = {
        index: column
        for index, column in enumerate(columns)
        if column.role is None
        and column.text is None
        and (column.first is not None or column.blanked)
        and index not in spare
    }
    if role == "time":
        if (index := _time(free)) is None:
            _refuse_unread_clock(columns)
        return index
    grounds = {
        index: candidate_roles(column.alias or column.name, column.unit).get(role) for index, column in free.items()
    }
    if role == "shear_rate" and any(column.role == "shear_stress" for column in columns):
        rates = [index for index, column in free.items() if column.name.casefold() == "rate"]
        grounds |= {index: "unit" for index in rates if is_per_second(free[index].unit)}
    for level in ("name", "unit", "name alone"):
        found = [index for index in free if grounds[index] == level and free[index].clock_start is None]
        if found:
            return found[0] if level == "name alone" else _only(columns, found, role, options)
    return None


def _time(free: dict[int, Column]) -> int | None:
    """Pick a time column. Unlike two flows, two clocks tell the same story, so the one that runs on is taken."""
    found = [index for index, column in free.items() if is_time_column(column)]

    def preference(index: int) -> tuple[bool, bool, bool, bool]:
        column = free[index]
        steps = np.diff(column.values[:10000]) if len(found) > 1 else np.ones(1)
        plain = column.name.casefold() in ("time", "zeit", "temps", "t", "время", "час")
        return (
            bool((steps < 0).any() or not steps.any()),
            column.problem is not None,
            column.clock_start is not None,
            not plain,
        )

    if found:
        return min(found, key=preference)
    return next((index for index, column in free.items() if "time" in candidate_roles(column.name, column.unit)), None)


def _refuse_unread_clock(columns: list[Column]) -> None:
    """Raise if a column that is headed as the time holds words, so that the log is not taken to have no clock."""
    for column in columns:
        if column.text is not None and "time" in candidate_roles(column.name, column.unit):
            example = next(
                (str(text) for text in column.text[:100] if re.search(r"\d ?[:hч时時] ?\d", str(text))), None
            )
            if example:
                raise LabreduceError(
                    f'"{example[:40]}" in column "{column.name}" is not a time that can be read.',
                    "Write the times like 2025-03-13 14:30:00, or as plain numbers with their unit in the heading.",
                )


def _only(columns: list[Column], found: list[int], role: str, options: ReadOptions) -> int:
    first = columns[found[0]]
    repeats = all(
        columns[index].unit == first.unit and np.array_equal(columns[index].values, first.values, equal_nan=True)
        for index in found[1:]
        if columns[index].name == first.name
    )
    if repeats and all(columns[index].name == first.name for index in found):
        return found[0]
    labels = [column_label(columns, index) for index in found]
    quoted = " and ".join(f'"{columns[index].name}"' for index in found)
    lines = one_of(mapping_line(role, label) for label in labels)
    remedy = "Say which under {columns}: {lines}"
    if all(_take_turns(first, columns[index]) for index in found[1:]):
        remedy += "\nOr use each where it has a value: {each}"
    elif role in _READ_AGAIN:
        remedy += '\nIf all count, say in each heading what it is of: "blank" and "10 ppm", or "trial 1" and "trial 2".'
    raise LabreduceError(
        f"columns {quoted} could each be the {role.replace('_', ' ')}.",
        under_columns(remedy, options.settings_file, lines=lines, each=mapping_line(role, labels)),
    )
