"""The commands for a section in steady service."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from labreduce.cli.options import PATH, Quantity
from labreduce.cli.pipeline.frame import DOSES, PumpCounts, command, dose_option, pumps_option

if TYPE_CHECKING:
    from labreduce.reports.pipeline.common import SectionView

_levels_option = click.option(
    "--dose",
    "doses",
    type=DOSES,
    multiple=True,
    help="A dose to try on and off at each station; 0 keeps one off. May be repeated.",
)
_ranges_option = click.option(
    "--pumps", type=PumpCounts(ranges=True), help="How many pumps may run at each station, as 2,1-3."
)
_supported_option = click.option(
    "--supported", is_flag=True, help="Take the least drag reduction that the tests support, not the predicted one."
)


@command("solve")
@click.option("--flow", type=Quantity("flow"), help="A flow for the stations' controls to hold, at least power.")
@dose_option
@pumps_option
@_supported_option
def solve(path: Path, **options: Any) -> "SectionView":
    """The flow, heads and power of one regime.

    An infeasible regime is a result, which says which limit breaks where.
    """
    from labreduce.reports.pipeline.steady import solution_view
    from labreduce.tasks.pipeline import planning

    return solution_view(planning.solve(path, **options))


@command("regimes")
@_levels_option
@_ranges_option
@_supported_option
def regimes(path: Path, **options: Any) -> "SectionView":
    """Every combination of pumps and injection points.

    With -o the map is also written as a workbook.
    """
    from labreduce.reports.pipeline.planning import regimes_view
    from labreduce.tasks.pipeline import planning

    return regimes_view(planning.regimes(path, **options))


@command("optimize-dose")
@click.option("--flow", metavar="Q", required=True, help='The flow to reach, as "2700 m3/h", or "+15 %" on untreated.')
@click.option("--max-dose", type=Quantity("dose"), help="The most at any station. By default the highest tested dose.")
@pumps_option
@_supported_option
def optimize_dose(path: Path, **options: Any) -> "SectionView":
    """The least additive that reaches a flow within every limit."""
    from labreduce.reports.pipeline.steady import dosing_view
    from labreduce.tasks.pipeline import planning

    return dosing_view(planning.optimize_dose(path, **options))


@command("schedule")
@click.option("--volume", type=Quantity("volume"), help="The volume to deliver in the period, in place of the file's.")
@click.option("--flow", type=Quantity("flow"), help="The plan as a mean flow.")
@click.option(
    "--map", "typed_map", type=PATH, metavar="TABLE", help="A regime map with columns of flow, power and dose."
)
@_levels_option
@_ranges_option
@_supported_option
def schedule(path: Path, **options: Any) -> "SectionView":
    """The cheapest hours by regime and tariff zone.

    The plan and the prices come from the file's [schedule]. The regimes are computed, unless a map is typed.
    """
    from labreduce.reports.pipeline.planning import schedule_view
    from labreduce.tasks.pipeline import planning

    return schedule_view(planning.schedule(path, **options))


@command("pump", "SECTION.toml|POINTS")
@click.option("--name", help="One of the section's pumps. By default all.")
@click.option("--viscosity", metavar="Q", help='As "270 cSt". By default the section\'s, or water.')
@click.option("--flow", type=Quantity("flow", zero=True, many=True), help='Flows to show, as "1500, 2000 m3/h".')
@click.option("--specific-speed", metavar="N", help="n_s, for the correction for viscosity.")
@click.option("--speed", metavar="Q", help='Speed of the shaft, as "3000 rpm".')
@click.option("--impeller-diameter", metavar="Q", help='Outer diameter of the impeller, as "450 mm".')
@click.option("--rated-flow", metavar="Q", help="By default the flow of best efficiency.")
def pump(path: Path, flow: list[float] | None, **options: Any) -> "SectionView":
    """Pump curves from catalogue points, corrected for viscosity.

    Takes a section file, or a table with columns of flow, head and efficiency. The last four options describe the pump
    of such a table.
    """
    from labreduce.reports.pipeline.pump import pumps_view
    from labreduce.tasks.pipeline import planning

    return pumps_view(planning.pump(path, **options), flow)


@command("export", to_file=True)
@click.option(
    "--to", type=click.Choice(["epanet"]), required=True, expose_value=False, help="The program to write for."
)
@dose_option
@pumps_option
@_supported_option
def export(path: Path, **options: Any) -> "SectionView":
    """The whole section as an EPANET network, ready for offtakes."""
    from labreduce.reports.pipeline.steady import network_view
    from labreduce.tasks.pipeline import planning

    return network_view(planning.export(path, **options))


COMMANDS = (solve, regimes, optimize_dose, schedule, export, pump)
