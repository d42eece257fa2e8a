"""A test's result, and the files that were saved from it."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.folders import results_folder
from labreduce.formats.campaign import load_campaign
from labreduce.formats.parameters import Parameters, load_parameters
from labreduce.points.logs import LogReader
from labreduce.reduction import Fitter, Reduction, read_and_fit, reduce_campaign
from labreduce.register.folder import CAMPAIGN, PARAMETERS, REPORTS, is_within, own_folder
from labreduce.register.inputs import hashes_of
from labreduce.register.results import stands_for
from labreduce.reports.qualification import front, measured
from labreduce.reports.render.content import Element


@dataclass(frozen=True, eq=False)
class ShownResult:
    """A reduction, with the parts of its report that the page always shows."""

    reduction: Reduction
    first_page: list[Element]
    fits: list[Element]


def outcome_of(campaign: Path, read: LogReader, fit: Fitter = read_and_fit) -> ShownResult:
    reduction = reduce_campaign(load_campaign(campaign), read, fit)
    fits = front.coefficients_page(reduction) if reduction.parameters.requirements else []
    # The page lists the findings themselves, just below.
    first_page = [each for each in front.first_page(reduction) if getattr(each, "lead", "") != front.WARNINGS]
    return ShownResult(reduction, first_page, [*fits, *measured.fits(reduction)])


def writable_results_folder(campaign: Path) -> Path:
    folder = results_folder(campaign)
    if not is_within(folder, campaign.parent):
        raise LabreduceError("this is a link to a folder outside the test.", "Remove the link.", file=folder)
    return folder


def title_of(campaign: Path, stated: object) -> str:
    name = campaign.parent.name if campaign.stem.casefold() == "campaign" else campaign.stem
    return " ".join(str(stated or "").split()) or name


def shared_folder(root: Path, *names: str) -> Path:
    """Return a folder for what is made from several tests, such as the register or a tender."""
    return own_folder(root / CAMPAIGN, "/".join([REPORTS, *names]))


def saved_files(campaign: Path) -> dict[str, Path]:
    files = sorted(results_folder(campaign).glob("[!.]*"))
    return {file.name: file for file in files if file.is_file() and is_within(file, campaign.parent)}


@dataclass(frozen=True)
class Saved:
    campaign: Path
    when: datetime
    parameters: Parameters

    def matches(self, outcome: ShownResult | None) -> bool:
        """Say whether these files were made from the inputs as they now stand."""
        return outcome is not None and stands_for(
            self.campaign, self.parameters, hashes_of(outcome.reduction.parameters.inputs)
        )


def last_saved(campaign: Path) -> Saved | None:
    with suppress(LabreduceError, OSError):
        file = results_folder(campaign) / PARAMETERS
        return Saved(campaign, datetime.fromtimestamp(file.stat().st_mtime), load_parameters(file))
    return None
