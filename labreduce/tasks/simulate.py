"""What a rig would read for given coefficients, and a synthetic campaign of such readings."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from labreduce.core.errors import LabreduceError
from labreduce.core.files import is_synthetic, write_files
from labreduce.core.settings import SettingsFile, positive
from labreduce.formats.fluids import Fluid
from labreduce.formats.parameters import Parameters
from labreduce.physics import FloatArray
from labreduce.planning.simulation import Bench, Faults
from labreduce.readers.headings.meaning import ROLES
from labreduce.rigs import parse_rig
from labreduce.transfer.curves import Curves


def bench_for(parameters: Parameters, rig: SettingsFile, fluid: Fluid, faults: Faults) -> Bench:
    bench = Bench(parse_rig(rig), fluid, Curves.of(parameters), faults)
    if missing := [name for name in bench.rig.dimensions if getattr(bench.rig, name) is None]:
        raise rig.error([], f"a simulation needs the rig's {missing[0]}.", "Add it.")
    return bench


def set_points(bench: Bench, quantities: Sequence[str]) -> FloatArray:
    """Return these flows or speeds in SI units, or a usual range if none is given."""
    parse = positive(ROLES[bench.rig.drives[0]].kind)
    return np.array([parse(text) for text in quantities]) if quantities else bench.set_points()


def write_campaign(
    folder: Path, bench: Bench, drives: FloatArray, rig: SettingsFile, *, raw: bool, seed: int
) -> list[Path]:
    """Write synthetic logs and a campaign that reduces them. Only synthetic files are ever replaced."""
    contents = bench.campaign_files(drives, rig.text, raw=raw, seed=seed)
    for name in contents:
        if (folder / name).exists() and not is_synthetic(folder / name):
            raise LabreduceError("it exists already, and is not synthetic.", "Choose a new folder.", file=folder / name)
    return write_files(folder, {name: text.encode() for name, text in contents.items()})
