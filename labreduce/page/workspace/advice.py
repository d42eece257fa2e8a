"""Advice as the page gives it. Where the terminal names a key, a table or a command, this names a step and a field."""

from typing import Any

from labreduce.core.messages import Command, Key, Message, Pointer, Table, listed, pointers
from labreduce.page.workspace.wording import sentence, spoken, words_for

_RIG = "Rig and fluid"
# For each table of the files: the model that words its keys, and the step that shows it.
_SHOWN_AS = {
    "run": ("RunEntry", "Logs"),
    "rig": ("PipeLoop", _RIG),
    "uncertainty": ("", f"{_RIG}, in “Uncertainties”"),
    "fluid": ("Fluid", _RIG),
    "fit": ("FitSettings", "Result"),
    "pipeline": ("Pipeline", "Requirements"),
    "requirement": ("Requirement", "Requirements"),
    "additive": ("Additive", "Report"),
    "report": ("ReportSettings", "Report"),
}
_TABLES = {
    "columns": "Logs, in “Columns”",
    "uncertainty": f"{_RIG}, in “Uncertainties”",
    "taps": f"“Several gauges” ({_RIG})",
    "range": f"“Sensors' ranges” under {_RIG}",
    "fluid": f"the fluid under {_RIG}",
    "pipeline": "pipeline under Requirements",
}
_COMMANDS = {"plan": "the Plan step", "inspect": "“Columns” under Logs"}


def on_page(text: str) -> str:
    """Return a message in the page's terms. Plain text points at nothing, and is left alone.

    >>> on_page(Message("State it in each run, as {key}.", key=Key("run", "temperature", "20 C")))
    'State it in each run, as “20 C” in the field “Temperature” under Logs.'
    """
    return text.worded(_words) if isinstance(text, Message) else text


def in_words(cause: str) -> str:
    """Return an error's cause as a sentence of the page."""
    return sentence(on_page(cause))


def keys_of(table: str, *texts: str) -> list[str]:
    """Return the names of one table's keys that texts point at."""
    return [each.name for each in pointers(*texts) if isinstance(each, Key) and each.table == table]


def about_columns(*texts: str) -> bool:
    return any(
        each.table == "columns" if isinstance(each, Key) else isinstance(each, Table) and each.name == "columns"
        for each in pointers(*texts)
    )


def _words(pointer: Pointer) -> str:
    if isinstance(pointer, Command):
        return _COMMANDS.get(pointer.name, str(pointer))
    if isinstance(pointer, Table):
        return _TABLES.get(pointer.name, pointer.name)
    if pointer.table == "columns":
        return _column(spoken(pointer.name), pointer.example)
    if pointer.name == "holds":
        return "a hold, by dragging across it under Traces"
    if pointer.table not in _SHOWN_AS:  # of a file that the page does not edit
        return str(pointer)
    model, step = _SHOWN_AS[pointer.table]
    label = words_for(model, pointer.name).label.partition(",")[0]
    if pointer.example is None:
        return f"“{label}”"
    if isinstance(pointer.example, dict | list):
        return f"a table in the field “{label}” under {step}"
    shown = ("yes" if pointer.example else "no") if isinstance(pointer.example, bool) else pointer.example
    return f"“{shown}” in the field “{label}” under {step}"


def _column(role: str, choice: Any) -> str:
    """Word the choice of a column for a role: its name or names, or a table with its unit and scale too."""
    if choice is None:
        return f"the {role}"
    choice = choice if isinstance(choice, dict) else {"name": choice}
    names = choice["name"] if isinstance(choice["name"], list) else [choice["name"]]
    unit = f", in {choice['unit']}" if "unit" in choice else ""
    scale = f", with the scale {choice['scale']:.10g}" if "scale" in choice else ""
    return f"{listed(f'“{name}”' for name in names)} as the {role}{unit}{scale}"
