"""The exceptions that users meet."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from labreduce.core.messages import Message, joined, values_of

CORRECT_IT = Message("<<Correct the value.>>")  # beside a field, that goes without saying


class LabreduceError(ValueError):
    """Bad input, or no result. The message names the file, the place, the cause and the remedy.

    A program reads ``code`` and ``values``, never the text. An error that no program tells apart has a general code.

    >>> import labreduce as lr
    >>> try:
    ...     lr.PipeLoop(diamter="25 mm")
    ... except lr.LabreduceError as error:
    ...     print(error.remedy)
    Did you mean "diameter"?
    """

    code = "bad-input"

    def __init__(self, cause: str, remedy: str = "", *, file: object = "", place: str = "", code: str = "") -> None:
        self.cause, self.remedy, self.file, self.place = cause, remedy, str(file), place
        self.code = code or self.code
        where = ", ".join(part for part in (self.file, place) if part)
        self.message = joined([joined([where, cause], ": "), remedy], "\n")
        super().__init__(str(self.message))

    @property
    def values(self) -> dict[str, Any]:
        """What the cause and the remedy name, with numbers in SI."""
        return values_of(self.cause, self.remedy)

    def located(self, file: object, place: str = "") -> "LabreduceError":
        """Return this error with the location that only a caller knows. A location it has already is kept."""
        if self.file:
            return self
        return LabreduceError(self.cause, self.remedy, file=file, place=self.place or place, code=self.code)


class WrongUsage(LabreduceError):
    """Options that cannot stand together. The command line shows it with the command's usage, and exit status 2."""

    code = "wrong-usage"


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a remedy for a word that is not among the known ones: the nearest, or else all of them.

    >>> suggest("diamter", ["diameter", "length"])
    'Did you mean "diameter"?'
    """
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    return "Use one of: " + ", ".join(by_folded.values()) + "." if by_folded else "None is defined."
