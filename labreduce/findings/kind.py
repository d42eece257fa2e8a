"""What must be said of a finding before it can be raised."""

from dataclasses import dataclass
from enum import Enum
from typing import Literal

from labreduce.core.records import Record
from labreduce.core.settings import Text

Severity = Literal["info", "warning"]


class Finding(Record):
    """Something that bears on how far the results can be trusted, and what to do about it."""

    code: Text
    severity: Severity
    message: Text

    def __getitem__(self, key: str) -> str:
        return str(getattr(self, key))


class Effect(Enum):
    """What a finding does to a verdict. The value is the wording of the manual."""

    NONE = "none"
    MARGIN = "scatter and fills count, under the simple rule too"
    UNTESTED = "the predicted figure is not relied on"
    SUPPORTED_ONLY = "the tests may read low, so they give no fail"
    NO_VERDICT = "not assessable"
    DOUBT = "not assessable, and nothing is supported"


VALUE_UNTESTED = (Effect.UNTESTED, Effect.SUPPORTED_ONLY, Effect.NO_VERDICT, Effect.DOUBT)


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A kind of finding about a campaign, or of flag on a prediction. No field has a default to fall back on."""

    code: str
    severity: Severity
    heading: str  # a few words for people
    meaning: str  # a clause, to follow the code or the heading
    follows: bool  # found in a campaign, it is flagged on every prediction made from that campaign
    effect: Effect  # on the verdict of a prediction that is flagged with it

    @property
    def sentence(self) -> str:
        """The meaning, to stand alone. A symbol such as k1 keeps its case."""
        first = self.meaning.split()[0]
        return f"{first.capitalize() if first.isalpha() else first}{self.meaning.removeprefix(first)}."

    def found(self, message: str) -> Finding:
        return Finding(code=self.code, severity=self.severity, message=message)

    def noted(self, message: str) -> Finding:
        """Return an instance too slight to matter: it follows no prediction, and so touches no verdict."""
        return Finding(code=self.code, severity="info", message=message)
