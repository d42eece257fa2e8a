"""A test's own copy of a reference batch's result, and the test that the copy was taken from."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from labreduce.batch.reference import file_of_reference, is_campaign, read_reference
from labreduce.core.errors import LabreduceError
from labreduce.core.files import resolve
from labreduce.formats.parameters import Parameters, load_parameters
from labreduce.reduction import reduce_campaign
from labreduce.register.folder import PARAMETERS, REFERENCES, all_campaigns, is_within, numbered, own_folder, short_name
from labreduce.register.identity import id_of

_SOURCE = "source.json"
_SAME_FIGURE = 0.05  # points of drag reduction; a report shows no less


class KeptReference(NamedTuple):
    written: str  # as the requirement names it
    source: str  # the id of the test that it is a copy of
    figures: tuple[float, ...]

    def differs_from(self, figures: tuple[float, ...]) -> bool:
        pairs = zip(figures, self.figures, strict=False)
        return len(figures) != len(self.figures) or any(abs(now - kept) > _SAME_FIGURE for now, kept in pairs)


def figures_of(parameters: Parameters) -> tuple[float, ...]:
    """Return what a delivery's share is worked out from."""
    parts = [each.parameters for each in parameters.conditions] or [parameters]
    return tuple(round(result.drag_reduction_pct, 3) for part in parts for result in part.rig_results)


def copy_of_reference(root: Path, campaign: Path, reference: Path) -> tuple[str, dict[Path, bytes]]:
    """Return what a requirement should name, and the files that keep an earlier batch's result in a test's folder.

    The reference is a parameters.json, a campaign, or a folder that holds either.
    """
    file = file_of_reference(reference)
    parameters = read_reference(file, lambda earlier: reduce_campaign(earlier).parameters)
    content = parameters.to_json().encode() if is_campaign(file) else file.read_bytes()
    stem = short_name(parameters.additive.batch or parameters.title or file.resolve().parent.name, 24) or "batch"
    names = (f"{REFERENCES}/{each}/{PARAMETERS}" for each in numbered(stem))
    name = next(name for name in names if _is_free_for(campaign.parent / name, content))
    copy = own_folder(campaign, name)
    source = _source_of_copy(file, parameters) if _is_copy(file) else _test_of(root, file, parameters)
    return name, {copy: content, copy.with_name(_SOURCE): json.dumps({"test": source}).encode()}


def kept_reference(campaign: Path, written: str) -> KeptReference | None:
    """Return None for a reference that is no copy, or cannot be read."""
    file = file_of_reference(resolve(campaign.parent, written))
    with suppress(LabreduceError):
        if _is_copy(file):
            parameters = load_parameters(file)
            return KeptReference(written, _source_of_copy(file, parameters), figures_of(parameters))
    return None


def _is_copy(file: Path) -> bool:
    return file.parent.parent.name == REFERENCES


def _is_free_for(file: Path, content: bytes) -> bool:
    return not file.exists() or file.read_bytes() == content


def _source_of_copy(file: Path, parameters: Parameters) -> str:
    """A copy that names no source is of a test with no record, whose folder was named after its title."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        return str(json.loads(file.with_name(_SOURCE).read_bytes())["test"])
    return short_name(parameters.title, 60)


def _test_of(root: Path, file: Path, parameters: Parameters) -> str:
    made_from = [each.file for each in parameters.inputs[:1]]
    tests = [test for test in all_campaigns(root) if [test.name] == made_from and is_within(file, test.parent)]
    return id_of(max(tests, key=lambda test: len(test.parts)), root) if tests else ""
