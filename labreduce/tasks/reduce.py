"""The main job, from a campaign file or from one rig's logs."""

from collections.abc import Sequence
from pathlib import Path

from labreduce.formats.campaign import CampaignFile, assemble_campaign, load_campaign
from labreduce.formats.fluids import Fluid
from labreduce.reduction import Reduction, reduce_campaign
from labreduce.transfer.requirements import FAILING


def reduce_file(path: Path) -> Reduction:
    return reduce_campaign(load_campaign(path))


def reduce_logs(logs: Sequence[str], rig: str, fluid: Fluid | None, model: str) -> Reduction:
    """Reduce logs, or patterns of them, with no campaign file."""
    settings = {"run": [{"rig": rig, "log": log} for log in logs], "fluid": fluid, "fit": {"model": model}}
    return reduce_campaign(assemble_campaign(CampaignFile.model_validate(settings)))


def default_folder(reduction: Reduction) -> Path:
    return Path("reports", reduction.campaign.name)


def falls_short(reduction: Reduction) -> bool:
    """Say whether any requirement fails or cannot be assessed."""
    return any(record.verdict in FAILING for record in reduction.parameters.requirements)
