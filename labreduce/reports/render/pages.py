"""A document as a self-contained web page and as a paged PDF. Both get users' text as data, never as markup."""

import base64
import json
import re
from pathlib import Path
from typing import Any

import jinja2
import typst

from labreduce.reports.render.content import Chart, Document, Element, Facts, Note, Table
from labreduce.reports.render.flat import printable
from labreduce.reports.render.fonts import OWN_FOLDER, fallback_for
from labreduce.reports.render.svg import to_svg

_TEMPLATES = Path(__file__).with_name("templates")
_LONG_WORD = re.compile(r"(?<!\S)(?![0-9a-f]{64}(?!\S))\S{33,}")  # a SHA-256 fits, and must stay searchable
_SIGNS = {"pass": "✔", "conditional pass": "(✔)", "conditional fail": "(✘)", "fail": "✘", "not assessable": "?"}

Layout = dict[str, Any]


def lay_out(document: Document) -> Layout:
    """Return the document as the plain data that both templates read, with each chart drawn once."""
    sections, figures = [], 0
    for section in document.sections:
        blocks: list[Layout] = []
        for block in section.blocks:
            if not isinstance(block, Chart):
                blocks.append(_laid_out(block))
                continue
            figures += 1
            chart = {"number": figures, "title": block.title, "note": block.note}
            chart["svg"] = to_svg(block)
            abreast = 1 if block.wide else 3 if block.narrow else 2
            if blocks and blocks[-1].get("abreast") == abreast > len(blocks[-1]["charts"]):
                blocks[-1]["charts"].append(chart)
            else:
                blocks.append({"kind": "charts", "abreast": abreast, "charts": [chart]})
        if blocks:
            sections.append(
                {"title": section.title, "new_page": section.new_page, "one_page": section.one_page, "blocks": blocks}
            )
    words = {name: getattr(document, name) for name in ("title", "subtitle", "header", "footer", "stamp")}
    return _each_text(words | {"sections": sections}, printable)


def _laid_out(block: Element) -> Layout:
    if isinstance(block, Table):
        columns = [
            {"heading": column.heading, "unit": column.unit, "numeric": numeric}
            for column, numeric in zip(block.columns, block.numeric(), strict=True)
        ]
        return {"kind": "table", "title": block.title, "note": block.note, "columns": columns, "rows": block.texts()}
    if isinstance(block, Facts):
        return {"kind": "signatures" if block.to_sign else "facts", "pairs": block.pairs}
    assert isinstance(block, Note)
    return {"kind": "note", "sign": _SIGNS.get(block.verdict, ""), **vars(block)}


def _each_text(value: Any, change: Any) -> Any:
    if isinstance(value, dict):
        return {key: item if key == "svg" else _each_text(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_each_text(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def to_html(layout: Layout) -> bytes:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    environment.filters["css_string"] = lambda text: "".join(f"\\{ord(character):06x}" for character in text)
    template = environment.from_string((_TEMPLATES / "page.html").read_text(encoding="utf-8"))
    return template.render(layout).encode()


def to_pdf(layout: Layout) -> bytes:
    """Typeset in the DejaVu fonts that matplotlib brings, so that every machine gives the same pages.

    Only characters that those lack are set in one of the computer's own.
    """
    breakable = _each_text(layout, lambda text: _LONG_WORD.sub(lambda word: "\u200b".join(word[0]), text))
    fonts = fallback_for(layout).fonts
    return typst.compile(
        str(_TEMPLATES / "page.typ"),
        sys_inputs={"layout": json.dumps(breakable | {"fonts": list(fonts)}, ensure_ascii=False)},
        font_paths=[str(folder) for folder in dict.fromkeys([OWN_FOLDER, *(path.parent for path in fonts.values())])],
        ignore_system_fonts=True,
    )
