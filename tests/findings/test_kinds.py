import re

import pytest

from labreduce.findings import KINDS, SUBJECTS, in_order
from labreduce.findings.kind import Effect, Kind
from tests.conftest import ROOT
from tests.findings import table


def test_the_manual_lists_every_kind_as_it_is_declared():
    assert table.PAGE.read_text(encoding="utf-8") == table.page(), "run python -m tests.findings.table"


def test_no_code_is_declared_twice():
    assert len(KINDS) == sum(isinstance(item, Kind) for subject in SUBJECTS for item in vars(subject).values())


def test_a_finding_is_made_only_by_its_kind():
    sources = [path for path in (ROOT / "labreduce").rglob("*.py") if path.name != "kind.py"]
    assert [path.name for path in sources if re.search(r"\bFinding\(", path.read_text(encoding="utf-8"))] == []


def test_a_kind_cannot_leave_its_effect_unsaid():
    with pytest.raises(TypeError, match="effect"):
        Kind(code="new", severity="warning", heading="New", meaning="it is new", follows=True)


def test_a_flag_that_is_not_declared_is_a_fault():
    with pytest.raises(ValueError, match="unheard-of"):
        in_order(["slack", "unheard-of"])


def test_a_finding_with_an_effect_reaches_the_verdict():
    """Only a prediction's flags decide a verdict, so a finding about the campaign must follow it to count."""
    of_campaign = [kind for subject in SUBJECTS[1:] for kind in vars(subject).values() if isinstance(kind, Kind)]
    unheard = [
        kind.code
        for kind in of_campaign
        if kind.effect is not Effect.NONE and not (kind.follows and kind.severity == "warning")
    ]
    assert unheard == ["blanks-differ"]  # it bears only on a share of that reference, which asks for it
