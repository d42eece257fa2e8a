"""The kinds of rig. A new one is a module here and an entry in ``KINDS``."""

from typing import Any

from labreduce.core.errors import suggest
from labreduce.core.settings import KeyPath, SettingsFile
from labreduce.rigs.base import Rig
from labreduce.rigs.capillary import Capillary
from labreduce.rigs.coaxial import Coaxial
from labreduce.rigs.disk import Disk
from labreduce.rigs.field_trial import FieldTrial
from labreduce.rigs.pipe_loop import PipeLoop

KINDS: dict[str, type[Rig]] = {kind.kind_name: kind for kind in (PipeLoop, Disk, Coaxial, Capillary, FieldTrial)}


def parse_rig(document: SettingsFile, table: dict[str, Any] | None = None, at: KeyPath = ()) -> Rig:
    """Return the rig that a rig file describes, or one written out at a key of a campaign."""
    data = document.data if table is None else table
    kind = str(data.get("kind", "")).strip().casefold()
    if kind not in KINDS:
        cause = f'"{kind}" is not a kind of rig.' if kind else 'the rig has no "kind".'
        raise document.error([*at, "kind"], cause, suggest(kind, KINDS))
    name = document.path.stem if table is None else kind
    return document.validate(KINDS[kind], {"name": name, **data, "kind": kind}, at)
