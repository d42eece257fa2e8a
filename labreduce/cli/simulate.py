"""``simulate``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from labreduce.cli.options import PATH, Number, json_option, output_option
from labreduce.core.errors import LabreduceError

if TYPE_CHECKING:
    from labreduce.formats.parameters import Parameters


@click.command()
@click.argument("file", type=PATH, required=False, metavar="[PARAMETERS.json]")
@click.option("--rig", type=PATH, required=True, metavar="RIG.toml", help="The rig's description.")
@click.option("--density", required=True, metavar="Q", help='Of the test fluid, as "840 kg/m3".')
@click.option("--viscosity", required=True, metavar="Q", help='Of the test fluid, as "4 cSt".')
@click.option("--k1", metavar="PPM=K1,...", help="k1 by dose, as 5=115,10=230, in place of the file.")
@click.option("--at", metavar="Q,...", help='Flows or speeds, as "50, 80, 120 L/min". By default a usual range.')
@click.option("--scatter", type=Number(-1e-9, 20), default=0.5, metavar="PCT", help="Between points. By default 0.5.")
@click.option("--factor", type=Number(0, 100), default=1.0, help="How far the rig reads above the model.")
@click.option("--points", is_flag=True, help="Write a row for each set point, not a raw log.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Another seed gives other noise.")
@output_option("Folder for the logs and a campaign that reduces them.")
@json_option
def simulate(
    file: Path | None,
    rig: Path,
    k1: str | None,
    at: str | None,
    scatter: float,
    factor: float,
    points: bool,
    seed: int,
    output: Path | None,
    as_json: bool,
    **fluid: Any,
) -> None:
    """Plan a test: what a rig would read for given coefficients.

    With -o it writes synthetic logs and a campaign. Reduce that to see what intervals such a test would give.
    """
    from labreduce.cli.output import print_json, show, wrote
    from labreduce.core.settings import read_document
    from labreduce.core.units import split_list
    from labreduce.formats.fluids import Fluid
    from labreduce.formats.parameters import load_parameters
    from labreduce.planning.simulation import Faults
    from labreduce.reports.render.flat import table_of
    from labreduce.tasks import simulate as task
    from labreduce.tasks.options import validated

    if (file is None) == (k1 is None):
        raise click.UsageError("Give either PARAMETERS.json or --k1.")
    parameters = load_parameters(file) if file else _from_k1(k1 or "")
    document = read_document(rig)
    faults = Faults(factor=factor, scatter=max(scatter, 0.0) / 100)
    bench = task.bench_for(parameters, document, validated(Fluid, fluid), faults)
    try:
        drives = task.set_points(bench, split_list(at) if at else [])
        plan = bench.plan(drives)
    except LabreduceError as error:
        raise error.located("--at") from None
    written = task.write_campaign(output, bench, drives, document, raw=not points, seed=seed) if output else []
    if as_json:
        print_json({"synthetic": True, "points": plan.to_dict("records"), "files": written})
    else:
        show([table_of("What the rig would read (synthetic)", plan), *wrote(written)])


def _from_k1(text: str) -> "Parameters":
    from labreduce.formats.parameters import Parameters

    try:
        table = {float(dose): float(k1) for dose, k1 in (pair.replace(":", "=").split("=") for pair in text.split(","))}
    except ValueError:
        table = {}
    if not table or not all(0 < dose < 1e6 and 1 < k1 < 1e6 for dose, k1 in table.items()):
        raise LabreduceError(f'"{text}" is not k1 by dose.', "Write it as 5=115,10=230.", file="--k1")
    return Parameters.from_k1(table)
