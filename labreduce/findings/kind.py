"""What must be said of a finding before it can be raised."""

from dataclasses import dataclass
from enum import Enum
from typing import Any, Literal

from labreduce.core.messages import SUBJECTS, Message, fields_of, joined, subject_of, values_of
from labreduce.core.records import Record
from labreduce.core.settings import Said, Text

Severity = Literal["info", "warning"]


class Finding(Record):
    """Something that bears on how far the results can be trusted, and what to do about it."""

    code: Text
    severity: Severity
    message: Said
    values: dict[str, Any] = {}  # what the message names, in SI; a list where merged findings differ
    subject: dict[str, list[Any]] = {}  # the logs, lines, rigs and pipelines that it is about

    @classmethod
    def of(cls, code: str, severity: Severity, what: str, advice: str) -> "Finding":
        message = _whole(what, advice)
        values = {
            name: value for name, value in values_of(message).items() if name.removeprefix("other_") not in SUBJECTS
        }
        return cls(code=code, severity=severity, message=message, values=values, subject=subject_of(message))

    @property
    def parts(self) -> tuple[str, str]:
        """What was found, and the advice. A finding from a file is all in the first."""
        values = self.message.values if isinstance(self.message, Message) else {}
        return values.get("_what", self.message), values.get("_advice", "")

    def led_by(self, words: str) -> "Finding":
        what, advice = self.parts
        return self.model_copy(update={"message": _whole(joined([words, what]), advice)})

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)


class Effect(Enum):
    """What a finding does to a verdict. The value is the wording of the manual."""

    NONE = "none"
    MARGIN = "scatter and fills count, under the simple rule too"
    LEFT_OUT = "a pass on the rig is conditional, unless its requirement names a set point that was measured"
    PROVISO = "a pass that rests on it is conditional"
    UNTESTED = "the predicted figure is not relied on"
    SUPPORTED_ONLY = "the tests may read low, so they give no fail"
    NO_VERDICT = "not assessable"
    DOUBT = "not assessable, and nothing is supported"


VALUE_UNTESTED = (Effect.UNTESTED, Effect.SUPPORTED_ONLY, Effect.NO_VERDICT, Effect.DOUBT)


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A kind of finding about a campaign, or of flag on a prediction. No field has a default to fall back on."""

    code: str
    severity: Severity  # a warning means that something is wrong; what a normal polymer does is information
    heading: str  # a few words for people
    meaning: str  # a clause, to follow the code or the heading
    follows: bool  # found in a campaign, it is flagged on every prediction made from that campaign
    effect: Effect  # on the verdict of a prediction that is flagged with it

    @property
    def sentence(self) -> str:
        """The meaning, to stand alone. A symbol such as k1 keeps its case."""
        first = self.meaning.split()[0]
        return f"{first.capitalize() if first.isalpha() else first}{self.meaning.removeprefix(first)}."

    def found(self, what: str, advice: str = "", /, **values: Any) -> Finding:
        """Return an instance. With ``values``, both texts are templates of a ``Message``.

        Like findings are merged: their lists are joined, and the advice that they share is said once.
        """
        return Finding.of(self.code, self.severity, *_filled(what, advice, values))

    def noted(self, what: str, advice: str = "", /, **values: Any) -> Finding:
        """Return an instance too slight to matter: it follows no prediction, and so touches no verdict."""
        return Finding.of(self.code, "info", *_filled(what, advice, values))


def _whole(what: str, advice: str) -> Message:
    return Message("{_what} {_advice}" if advice else "{_what}", _what=what, _advice=advice)


def _filled(what: str, advice: str, values: dict[str, Any]) -> tuple[str, str]:
    if not values:
        return what, advice
    for_advice = {name: values[name] for name in fields_of(advice)}
    rest = {name: value for name, value in values.items() if name not in for_advice or name in fields_of(what)}
    return Message(what, **rest), Message(advice, **for_advice)
