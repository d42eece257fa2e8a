"""Where a test's results are, and whether they are current."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from labreduce.core.errors import LabreduceError
from labreduce.core.version import program_version
from labreduce.formats.campaign import Campaign, load_campaign
from labreduce.formats.parameters import Parameters, load_parameters
from labreduce.reduction import reduce_campaign
from labreduce.register.folder import PARAMETERS, POINTS, REPORTS, is_within
from labreduce.register.identity import as_moved
from labreduce.register.inputs import Hashes, hashes_now, hashes_of

KEPT = f"{REPORTS}/.register"  # hidden, so that no pattern of logs looks into it


@dataclass(frozen=True, eq=False)
class StoredResult:
    folder: Path
    parameters: Parameters
    unsaved_points: pd.DataFrame | None = None

    def is_current(self, hashes: Hashes) -> bool:
        """Say whether this program made it, from the inputs as they now stand."""
        return (self.parameters.program_version, hashes_of(self.parameters.inputs)) == (program_version(), hashes)

    def points(self) -> pd.DataFrame | None:
        if self.unsaved_points is not None:
            return self.unsaved_points
        with suppress(OSError, ValueError):
            return pd.read_csv(self.folder / POINTS, converters={"rig": str, "log": str})
        return None


def saved_results(campaign: Path) -> list[StoredResult]:
    """Return the results in the test's reports that were made from this campaign file, the latest first."""
    files = [file for file in (campaign.parent / REPORTS).glob(f"[!.]*/{PARAMETERS}") if file.is_file()]
    files.sort(key=lambda file: file.stat().st_mtime_ns, reverse=True)
    stored = filter(None, (_stored(file.parent) for file in files))
    return [each for each in stored if [first.file for first in each.parameters.inputs[:1]] == [campaign.name]]


def current_result(campaign: Path, saved: list[StoredResult], hashes: Hashes) -> StoredResult | None:
    """Return a saved result that is current, or else the one that the register made, if that is."""
    for each in saved:
        if each.is_current(hashes):
            return each
    kept = _stored(campaign.parent / KEPT / campaign.stem)
    return kept if kept and kept.is_current(hashes) else None


def stands_for(campaign: Path, saved: Parameters, hashes: Hashes) -> bool:
    """Say whether a saved report is that of the test as it stands, but for any renaming or moving since."""
    return (saved.program_version, as_moved(campaign, hashes_of(saved.inputs), hashes)) == (program_version(), hashes)


def reduce_and_keep(campaign: Campaign) -> StoredResult:
    """Reduce a test. The result is kept apart from saved reports, whose files must go on agreeing with each other."""
    assert campaign.path is not None
    reduction = reduce_campaign(campaign)
    points, parameters = reduction.points.to_csv(index=False), reduction.parameters.to_json()
    keep(campaign.path, {POINTS: points, PARAMETERS: parameters})
    return StoredResult(campaign.path.parent / KEPT / campaign.path.stem, reduction.parameters, reduction.points)


def current_parameters(campaign: Path) -> Parameters:
    """Return a test's result as its files now stand, reducing it only if need be."""
    loaded = load_campaign(campaign)
    assert loaded.path is not None
    result = current_result(loaded.path, saved_results(loaded.path), hashes_now(loaded))
    return (result or reduce_and_keep(loaded)).parameters


def keep(campaign: Path, texts: dict[str, str]) -> None:
    """Keep files for the register's next opening. A folder that cannot be written is only slower to open."""
    folder = campaign.parent / KEPT / campaign.stem
    with suppress(OSError):
        if is_within(folder, campaign.parent):
            folder.mkdir(parents=True, exist_ok=True)
            for name, text in texts.items():
                draft = folder / f".{secrets.token_hex(4)}"
                draft.write_bytes(text.encode(errors="replace"))
                draft.replace(folder / name)


def _stored(folder: Path) -> StoredResult | None:
    with suppress(LabreduceError):
        return StoredResult(folder, load_parameters(folder / PARAMETERS))
    return None
