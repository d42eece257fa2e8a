"""The runs that would settle a campaign's requirements, before it has any log or after."""

from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import joined
from labreduce.formats.campaign import Campaign, load_campaign
from labreduce.planning.planner import plan
from labreduce.planning.records import Plan
from labreduce.reduction import Reduction, reduce_campaign


def plan_file(path: Path) -> Plan:
    campaign = load_campaign(path, logs_to_come=True)
    if not campaign.runs:
        return plan(campaign, None)
    try:
        reduction = reduce_campaign(campaign)
    except LabreduceError as error:
        return plan_campaign(campaign, None, error.message)
    return plan_after(reduction)


def plan_campaign(campaign: Campaign, reduction: Reduction | None, failure: str = "") -> Plan:
    """Logs that give no result, being all laminar say, are when a plan is most needed. ``failure`` says why."""
    notes = [joined(["The plan does not use the logs, which give no result:", failure])] if failure else []
    return plan(campaign, reduction, notes)


def plan_after(reduction: Reduction) -> Plan:
    return plan(reduction.campaign, reduction)


def default_folder(made: Plan) -> Path:
    return Path("reports", made.campaign.name)
