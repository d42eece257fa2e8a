"""`labreduce pipeline`: the fitted coefficients at work in a pumped section."""

import click

from labreduce.cli.pipeline import planning, service


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrder, commands=[*planning.COMMANDS, *service.COMMANDS])
def pipeline() -> None:
    """Flow, doses and costs in a section with pumping stations.

    Every command reads the same section file. Doses are in ppm: one for all stations, or one for each, as 15,0.
    """
