"""Advice as the page gives it. The rest of the program speaks of files and keys; this names steps and fields."""

import re

from pydantic import BaseModel

from labreduce.formats.campaign import Additive, FitSettings, Pipeline, ReportSettings, Requirement
from labreduce.formats.fluids import Fluid
from labreduce.formats.runs import RunEntry
from labreduce.page.workspace.wording import sentence, words_for
from labreduce.readers.headings.meaning import ROLES
from labreduce.rigs import KINDS

_RIG = "Rig and fluid"
# The tables with the step that shows each, and the words by which a sentence shows that it means that table.
_TABLES: list[tuple[type[BaseModel], str, str]] = [
    (RunEntry, "Logs", r"\brun\b"),
    *((kind, _RIG, r"\brig\b") for kind in KINDS.values()),
    (Fluid, _RIG, "fluid"),
    (FitSettings, "Result", ""),
    (Pipeline, "Requirements", "pipeline's|pipeline]"),
    (Requirement, "Requirements", "requirement|min_"),
    (Additive, "Report", "additive]"),
    (ReportSettings, "Report", "report]"),
]
_FILE = r"(?: in (?:the rig file|the rig|the campaign|the run's rig|[^\n,:;\"]{1,80}?\.toml))?"
_VALUE = r"\"[^\"]*\"|\{(?:[^{}]|\{[^{}]*\})*\}|\[(?:[^\[\]]|\[[^\[\]]*\])*\]|-?\d+(?:\.\d+)?|true|false"
_MAPPING = rf"\w+ = (?:{_VALUE})"
_PHRASES = [
    (rf"Under \[columns\]{_FILE}", "Under Logs, in “Columns”"),
    (
        rf"under \[columns\]{_FILE}(?:(?::|, as)\s+{_MAPPING}(?:,?\s+(?:and |or )?{_MAPPING})*)?",
        "under Logs, in “Columns”",
    ),
    (r", as \"[^\"]*\" = (\"[^\"]*\")", r", as \1"),
    (rf",? as holds = (?:{_VALUE})", " by dragging across it under Traces"),
    (rf"under \[taps\]{_FILE}", f"under {_RIG}, in “Several gauges”"),
    (rf"\[taps\]{_FILE}", "“Several gauges”"),
    (rf"(?:under )?\[uncertainty\]{_FILE}, as (?:scatter|fill) = (\"[^\"]*\")", r"under [uncertainty], as \1"),
    (rf"(?:under |in )?(?:the rig's )?\[uncertainty\]{_FILE}", f"under {_RIG}, in “Uncertainties”"),
    (r"\[range\]", f"“Sensors' ranges” under {_RIG}"),
    (r"Add to the campaign: \[fluid\].*", f"Give the fluid's density and viscosity under {_RIG}."),
    (r"(?:in|as) (?:a campaign's )?\[fluid\]", f"under {_RIG}"),
    (r"\[fluid\](?: to the campaign)?", f"the fluid under {_RIG}"),
    (r"Remove model from \[fit\]", "Set “Model” under Result to auto"),
    (rf" (?:under|in) \[(?:fit|additive|report)\]{_FILE}", ""),
    (r"\[\[(pipeline|requirement)\]\](?=[.,;])", r"\1 under Requirements"),
    (r"\[\[?(run|pipeline|requirement|fit|additive|report|columns)\]\]?", r"\1"),
    (r"[\"`]labreduce plan[\"`]", "the Plan step"),
    (r"[\"`]labreduce inspect[\"`]", "“Columns” under Logs"),
    (r"\b(the|a) rig(?:'s)? file", r"\1 rig"),
    (rf"({_MAPPING}) to (?:the run|\S+\.toml)", r"\1"),
    (r" in \S+\.toml(?=(?::|, as) \w+ = )", ""),
    (r"(\. )the Plan", r"\1The Plan"),
]
_KEYS = re.compile(
    rf"(?<![\w/.])(?P<key>[a-z_]+) = (?P<value>{_VALUE})|\"[^\"]*\"|“[^”]*”|(?P<word>[\w/]+_\w+(?:\.\w+)?)"
)


def on_page(text: str) -> str:
    """Return a message in the page's terms. What it quotes is left alone.

    >>> on_page('Log it, or state it in each run, as temperature = "20 C".')
    'Log it, or state it in each run, as “20 C” in the field “Temperature” under Logs.'
    >>> on_page('give min_flow_increase, not "min_share".')
    'give “Least flow increase”, not "min_share".'
    """
    if "cannot read `" in text or "key = value" in text:  # only a text editor can mend a file's syntax
        return text
    about = text
    for phrase, replacement in _PHRASES:
        text = re.sub(phrase, replacement, text)
    return _KEYS.sub(lambda match: _key_in_words(match, about), text)


def in_words(cause: str) -> str:
    """Return an error's cause as a sentence of the page."""
    return sentence(on_page(cause))


def _key_in_words(match: re.Match[str], about: str) -> str:
    key = match["key"] or match["word"]
    tables = [table for table in _TABLES if key in table[0].model_fields]
    if match["key"] in ROLES and re.match(r'\[|\{ *name|"\D', match["value"]) and match["value"] != '"fit"':
        return "“Columns” under Logs"  # the value names a column
    if not tables:
        return key.replace("_", " ") if match["word"] in ROLES else match[0]
    named = [table for table in tables if table[2] and re.search(table[2], about)]
    model, step, _ = next((table for table in named if table[1] != _RIG and table[1] != "Logs"), (named or tables)[0])
    label = words_for(model.__name__, key).label.partition(",")[0]
    if match["word"]:
        return f"“{label}”"
    value = match["value"]
    if value.startswith(("{", "[")):
        return f"a table in the field “{label}” under {step}" if key != "fluid" else "“A fluid of its own” under Logs"
    shown = {"true": "yes", "false": "no"}.get(value, value.strip('"'))
    return f"“{shown}” in the field “{label}” under {step}"
