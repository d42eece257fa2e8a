"""The lines that errors offer for a rig file's [columns]. Each is right when pasted, or says on what condition."""

import re
from collections.abc import Iterable, Mapping, Sequence

from labreduce.core.messages import Key, Message, Table, joined
from labreduce.core.units import find_unit, is_unit, usual_units
from labreduce.readers.headings.meaning import ROLES, split_heading
from labreduce.readers.records import Block, Column

_MOST_OFFERS = 4
_ML = (("cm3", 1.0), ("m3", 1000.0))
_WATER_COLUMNS = {1.0: "mH2O", 0.01: "cmH2O", 0.001: "mmH2O", 0.0254: "inH2O"}  # by the metres in a unit of height


def matches(columns: Sequence[Column], label: str) -> list[int]:
    """Return the places of the columns that a label picks out: by name, by name and unit, or as "#3"."""

    def alike(column: Column, fold: bool) -> bool:
        case = str.casefold if fold else str
        name, unit = map(case, split_heading(label))
        plain = case(" ".join(label.split())) in (case(column.name), case(column.alias))
        return plain or (name, unit) == (case(column.name), case(column.unit))

    for fold in (False, True):
        if found := [index for index, column in enumerate(columns) if alike(column, fold)]:
            return found
    return [index for index in range(len(columns)) if label == f"#{index + 1}"]


def column_label(columns: Sequence[Column], index: int) -> str:
    """Return the shortest name that picks out a column: its own, with its unit, or its position."""
    column = columns[index]
    for label in (column.name, f"{column.name} [{column.unit}]"):
        if column.name and matches(columns, label) == [index]:
            return label
    return f"#{index + 1}"


def mapping_line(role: str, name: str | list[str], unit: str = "", scale: float = 1.0) -> Key:
    """Return the line that gives a role to a column, or to several gauges.

    >>> print(mapping_line("flow", 'Q 2" meter', "m3/s", 1e-4))
    flow = { name = "Q 2\\" meter", unit = "m3/s", scale = 0.0001 }
    """
    more = {**({"unit": unit} if unit else {}), **({"scale": scale} if scale != 1 else {})}
    return Key("columns", role, {"name": name, **more} if more else name)


def under_columns(template: str, settings_file: str, /, **values: object) -> Message:
    """Return a remedy in which ``{columns}`` stands for that table of the rig."""
    return Message(template, columns=Table("columns", settings_file), **values)


def one_of(lines: Iterable[Key]) -> Message:
    return joined((Message("{mapping}", mapping=line) for line in lines), "  or  ")


def say_which(settings_file: str, readings: Mapping[str, Key]) -> Message:
    """Offer a line for each way in which a column can be read."""
    offers = [Message("{case}: {mapping}", case=case, mapping=line) for case, line in readings.items()]
    return joined([under_columns("Say which under {columns}.", settings_file), *offers], "\n")


def unit_remedy(role: str, label: str, spelling: str, settings_file: str) -> Message:
    """Say how to use a column whose unit is absent, or is not one of the role's kind."""
    kind = ROLES[role].kind
    usual = usual_units(kind)
    if not spelling:
        said = "Write its unit in the header, in brackets. Or, if it is in {unit}, write under {columns}: {mapping}"
        return under_columns(said, settings_file, unit=usual[0], mapping=mapping_line(role, label, usual[0]))
    if spelling.startswith("ML/") and is_unit(spelling.lower(), kind):
        small, large = (mapping_line(role, label, prefix + spelling[2:].lower(), scale) for prefix, scale in _ML)
        return say_which(settings_file, {"For millilitres": small, "For megalitres": large})
    factor, _, rest = spelling.partition(" ")
    if re.fullmatch(r"[x×]?10(\^-?\d\d?|0+)", factor) and is_unit(rest, kind):
        scale = 10.0 ** int(factor.partition("^")[2]) if "^" in factor else float(factor.lstrip("x×"))
        said = "If 1 stands for {scale:g} {unit}, write under {columns}: {mapping}"
        return under_columns(
            said, settings_file, scale=scale, unit=rest, mapping=mapping_line(role, label, rest, scale)
        )
    height = find_unit(spelling, "length") if kind == "pressure" else None
    if height and (water := _WATER_COLUMNS.get(round(height.scale, 6))):
        said = (
            "If it is a height of water, write under {columns}: {mapping}\n"
            "For another liquid, add its relative density as scale."
        )
        return under_columns(said, settings_file, mapping=mapping_line(role, label, water))
    said = (
        "Give its name, its true unit ({units}, …) and the scale and offset that turn a reading into that unit, "
        "under {columns}."
    )
    return under_columns(said, settings_file, units=", ".join(usual[:4]))


def numbering_remedy(block: Block, role: str, settings_file: str) -> Message:
    """Say how to give roles in a table that has no names, with a row of it to go by."""
    middle = block.rows // 2
    numbered = enumerate(block.columns[:12], 1)
    shown = [f"#{place} = {column.role or format(column.values[middle], 'g')}" for place, column in numbered]
    roles = ("time", "speed", "torque") if role in ("speed", "torque") else ("time", "flow", "pressure_drop")
    wanted = [each for each in dict.fromkeys((*roles, role)) if not block.column(each)]
    free = [f"#{place}" for place, column in enumerate(block.columns, 1) if not column.role]
    wanted = wanted[-len(free) :]
    lines = [
        mapping_line(each, label, usual_units(ROLES[each].kind)[0]) for each, label in zip(wanted, free, strict=False)
    ]
    return under_columns(
        "Line {line} has {cells}. Give each column by its number and unit under {columns}<<, in lines like these, "
        "with the numbers and units put right:{lines}>>",
        settings_file,
        line=block.lines[middle],
        cells=", ".join(shown),
        lines="".join(f"\n{line}" for line in lines),
    )


def naming_remedy(block: Block, role: str, settings_file: str) -> Message:
    """Say how to give a role that no heading has. Lines are offered only for columns whose own unit fits."""
    columns, kind = block.columns, ROLES[role].kind
    free = [index for index, column in enumerate(columns) if column.role is None and column.first is not None]
    fitting = [index for index in free if columns[index].unit and is_unit(columns[index].unit, kind)]
    if fitting:
        lines = one_of(mapping_line(role, column_label(columns, index)) for index in fitting[:_MOST_OFFERS])
        return under_columns("If it is among them, say which under {columns}: {lines}", settings_file, lines=lines)
    heights = [index for index in free if is_unit(columns[index].unit, "length")]
    if kind == "pressure" and len(heights) == 1:
        column = columns[heights[0]]
        remedy = unit_remedy(role, column_label(columns, heights[0]), column.unit, settings_file)
        return joined([f'Column "{column.name}" may be a head.', remedy])
    said = "Under {columns}, give {role} the name of its column, and its unit if the log has none."
    return under_columns(said, settings_file, role=Key("columns", role))
