"""What a log states outside its columns: in its name, in its table's name, and above the table."""

import re

from labreduce.formats.runs import Run
from labreduce.readers.headings.doses import LAST_ROWS, dose_above, dose_in_name
from labreduce.readers.records import Block

_NUMBER = r"(?<![^\W_])(?<![.,±])(\d{1,3}(?:[.,]\d+)?)"
_CELSIUS = re.compile(rf"{_NUMBER}(?: ?± ?[\d.,]+)? ?(?:°|deg ?)?[CС](?![^\W_])|[\[(,] ?°?[CС][\])]?[:= ]+{_NUMBER}")
_OF_THE_ROOM = re.compile(r"room|ambi[ae]nt|\bair\b|raum|umgebung|окруж|возд|комнат", re.IGNORECASE)


def stated_dose(run: Run, block: Block) -> float | None:
    """Return the dose of a table with no column of doses, from the first place that gives one."""
    doses = (run.entry.dose, dose_in_name(block.name), dose_in_name(run.path.stem), dose_above(block.preamble))
    return next((dose for dose in doses if dose is not None), None)


def mentioned_temperatures(run: Run, block: Block) -> set[float]:
    """Return them in °C. They are never used, as any may be that of a bath, or that at which a density is quoted."""
    texts = [run.path.stem, block.name, *(" ".join(filter(None, row)) for row in block.preamble[-LAST_ROWS:])]
    found = (match for text in texts if not _OF_THE_ROOM.search(text) for match in _CELSIUS.finditer(text))
    return {float((match[1] or match[2]).replace(",", ".")) for match in found}
