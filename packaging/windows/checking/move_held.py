"""Rename and archive a folder's only test while one of its files is open. The bundle's Python runs this.

Windows refuses to move such a folder, and Wine may not. Either is right, if the move is whole or changes nothing.
"""

import json
import sys
from functools import partial
from pathlib import Path

from labreduce.core.errors import LabreduceError
from labreduce.register import moving
from labreduce.register.folder import NOTES, all_campaigns
from labreduce.register.identity import identities

root = Path(sys.argv[1])
failures, ids = [], set(identities(root).values())


def files() -> dict[Path, bytes]:
    return {file: file.read_bytes() for file in root.rglob("*") if file.is_file() and NOTES not in file.parts}


for move, held in [(partial(moving.rename, title="Партія 18"), "campaign.toml"), (moving.archive, "logs/*")]:
    (campaign,), before = all_campaigns(root), files()
    try:
        with min(campaign.parent.glob(held)).open("rb"):
            move(root, campaign)
    except LabreduceError as error:
        if files() != before:
            failures.append(f"files changed, though it said: {error}")
        move(root, campaign)
    ids |= set(identities(root).values())
print(json.dumps({"failures": failures, "ids": sorted(ids)}))
