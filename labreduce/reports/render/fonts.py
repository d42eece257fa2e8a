"""Fonts for users' text. DejaVu Sans comes with matplotlib; what it lacks is sought in the computer's own."""

import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font
from pydantic import BaseModel

from labreduce.reports.render.content import Note

OWN_FOLDER = Path(matplotlib.get_data_path(), "fonts", "ttf")
_MOST_NAMED, _LONGEST_NAMED = 5, 40
_PIXELS = 64  # the size at which characters are measured


@dataclass(frozen=True)
class Fallback:
    """What it takes to print some text beyond DejaVu Sans."""

    fonts: dict[str, Path]  # by family
    missing: frozenset[str]  # characters that no font has


def fallback_for(*sources: object) -> Fallback:
    """Find fonts for all the text in some strings, lists, records or documents."""
    characters = {character for text in _texts(sources) for character in text}
    missing = {character for character in characters if _is_drawn(character) and ord(character) not in _usual()}
    fonts = {}
    for path in _font_files() if missing else ():
        with suppress(OSError, RuntimeError, ValueError):  # a damaged font
            font = FT2Font(str(path))
            found = {character for character in missing if font.get_char_index(ord(character))}
            # Last Resort has a box for every character.
            if found and font.scalable and "lastresort" not in font.family_name.casefold().replace(" ", ""):
                fonts[font.family_name] = path
                missing -= found
        if not missing:
            break
    return Fallback(fonts, frozenset(missing))


def font_warning(*sources: object, shown_in: str = "The PDF") -> Note | None:
    """Return a warning that names whatever text in these would print as boxes, or None if none would."""
    missing = fallback_for(*sources).missing
    if not missing:
        return None
    words = dict.fromkeys(word for text in _texts(sources) for word in text.split() if missing & set(word))
    named = ", ".join(f'"{word[:_LONGEST_NAMED]}"' for word in list(words)[:_MOST_NAMED])
    if len(words) > _MOST_NAMED:
        named += f" and {len(words) - _MOST_NAMED} more"
    return Note(
        f"{shown_in} will show boxes in {named}, because no font on this computer has those characters. Install one "
        "that has, such as Noto Sans for that script, and run again; or write the text in Latin or Cyrillic letters.",
        "Missing font",
        "warning",
    )


def text_width(text: str) -> float:
    """Return about how wide a line of text is, in multiples of the font's size."""
    return sum(map(_advance, text))


def _texts(source: object) -> Iterator[str]:
    if isinstance(source, str):
        if not source.isascii():
            yield source
    elif isinstance(source, list | tuple):
        for item in source:
            yield from _texts(item)
    elif isinstance(source, Mapping):
        yield from _texts([*source, *source.values()])
    elif isinstance(source, BaseModel) or is_dataclass(source):
        yield from _texts(list(vars(source).values()))


def _is_drawn(character: str) -> bool:
    """Say whether a character needs a shape: controls, spaces and the selectors of variants do not."""
    invisible = unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zs", "Zl", "Zp")
    return not invisible and "VARIATION SELECTOR" not in unicodedata.name(character, "")


@cache
def _usual() -> frozenset[int]:
    return frozenset(_own_font().get_charmap())


@cache
def _own_font() -> FT2Font:
    font = FT2Font(str(OWN_FOLDER / "DejaVuSans.ttf"))
    font.set_size(1, 72 * _PIXELS)
    return font


@cache
def _advance(character: str) -> float:
    if ord(character) not in _usual():
        return 1.0  # as in Chinese and Japanese
    return _own_font().load_char(ord(character)).linearHoriAdvance / 2**16 / _PIXELS


def _font_files() -> list[Path]:
    """The computer's are listed afresh, so that one installed on our advice is found."""
    from matplotlib import font_manager  # slow to load, and seldom needed

    return [*sorted(OWN_FOLDER.glob("*.ttf")), *sorted(map(Path, font_manager.findSystemFonts()))]
