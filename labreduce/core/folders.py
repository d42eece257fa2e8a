"""Where a test's saved results are, within its folder."""

from pathlib import Path

_LONGEST_REPEAT = 32  # letters of the test's name; Windows allows 259 in a whole path


def results_folder(campaign: Path) -> Path:
    """Return ``reports/<name>`` beside a campaign, which is where ``labreduce reduce`` writes when it is run there.

    A long folder's name would stand twice in the path, so it is cut, unless results lie under the whole name already.
    """
    reports = campaign.parent / "reports"
    if campaign.stem.casefold() != "campaign":
        return reports / campaign.stem
    name = campaign.absolute().parent.name
    return reports / (name if (reports / name).is_dir() else name[:_LONGEST_REPEAT].rstrip(". "))
