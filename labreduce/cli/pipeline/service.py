"""The commands for a section over time and in special service."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from labreduce.cli.options import PATH, Decorator, Quantity
from labreduce.cli.pipeline.frame import DOSES, command, dose_option, pumps_option

if TYPE_CHECKING:
    from labreduce.reports.pipeline.common import SectionView

_leg_option = click.option(
    "--leg", metavar="STATION", help="The station at which the leg starts. By default the first."
)


def _pressure_option(end: str) -> Decorator:
    kind, words = Quantity("gauge pressure", signed=True), f'Gauge pressure at the leg\'s {end}, as "4.2 MPa".'
    return click.option(f"--{end}-pressure", type=kind, required=True, help=words)


def _flow_option(name: str) -> Decorator:
    return click.option(name, metavar="Q", required=True, help='By volume or by mass, as "2500 m3/h" or "600 kg/s".')


@command("transient")
@click.option("--dose", type=DOSES, help="New doses from time zero, in place of the file's events.")
@click.option("--from-dose", type=DOSES, help="The doses before, in place of the file's.")
@click.option("--duration", type=Quantity("time"), help='As "36 h". By default until the line has settled.')
@click.option("--cells", type=click.IntRange(4, 5000), default=200, show_default=True, help="Cells along the section.")
@pumps_option
def transient(path: Path, **options: Any) -> "SectionView":
    """Flow, pressures and dose after a change of injection.

    With neither --dose nor events in the file, it follows the start of the file's doses in a clean line. To measure
    the additive's decay, see fit-decay.
    """
    from labreduce.reports.pipeline.transient import transient_view
    from labreduce.tasks.pipeline import service

    return transient_view(service.transient(path, **options))


@command("fit-decay")
@click.option("--pressures", type=PATH, metavar="TABLE", required=True, help="Columns of distance and gauge pressure.")
@_flow_option("--flow")
@click.option("--order", type=click.Choice(["1", "0.5"]), help="Of the decay. By default the file's, or 1.")
@_leg_option
@dose_option
def fit_decay(path: Path, **options: Any) -> "SectionView":
    """The additive's decay, from steady pressures along a leg."""
    from labreduce.reports.pipeline.transient import decay_view
    from labreduce.tasks.pipeline import service

    return decay_view(service.fit_decay(path, **options))


@command("batch")
@click.option("--density", metavar="Q", help="Of the second product, in place of that in the file's [batch].")
@click.option("--viscosity", metavar="Q", help="Of the second product.")
@click.option("--dose", metavar="PPM", help="The dose to keep throughout the mixed zone.")
@click.option("--decay-rate", metavar="Q", help='Of the slug, as "0.01 1/h". By default the additive\'s decay.')
@click.option(
    "--flow", type=Quantity("flow"), help="A flow to hold. By default that which the section's own fluid has."
)
def batch(path: Path, flow: float | None, **product: str | None) -> "SectionView":
    """Mixing between two products, with and without a slug of additive.

    The limits are checked as the interface travels along the section.
    """
    from labreduce.reports.pipeline.service import batch_view
    from labreduce.tasks.pipeline import service

    return batch_view(service.batch(path, flow=flow, **product))


@command("boost")
@_flow_option("--flow")
@_pressure_option("inlet")
@_pressure_option("outlet")
@click.option(
    "--at", type=Quantity("length", zero=True), help="Its distance along the leg. By default the first that works."
)
@_leg_option
@dose_option
def boost(path: Path, **options: Any) -> "SectionView":
    """The pressure a station must add to hold a flow on a leg."""
    from labreduce.reports.pipeline.service import boost_view
    from labreduce.tasks.pipeline import service

    return boost_view(service.boost(path, **options))


@command("leak")
@_pressure_option("inlet")
@_pressure_option("outlet")
@_flow_option("--inlet-flow")
@_flow_option("--outlet-flow")
@_leg_option
@dose_option
@click.option("--flow-uncertainty", "flow", metavar="Q", help='Standard uncertainty of each flow meter, as "0.2 %".')
@click.option("--pressure-uncertainty", "pressure", metavar="Q", help='That of each gauge, as "10 kPa".')
@click.option("--friction-uncertainty", "friction", metavar="Q", help='That of the leg\'s friction, as "0.5 %".')
def leak(path: Path, **readings: Any) -> "SectionView":
    """The rate and the place of a leak, from both ends of a leg."""
    from labreduce.reports.pipeline.service import leak_view
    from labreduce.tasks.pipeline import service

    return leak_view(service.leak(path, **readings))


COMMANDS = (transient, fit_decay, batch, boost, leak)
