"""``inspect``."""

from dataclasses import replace
from pathlib import Path

import click

from labreduce.cli.options import PATH, json_option


@click.command(short_help="Show how a log is read.")
@click.argument("log", type=PATH)
@click.option("--rig", type=PATH, metavar="RIG.toml", help="Read the log as this rig's file directs.")
@click.option("--encoding", metavar="NAME", help="Such as cp1251, if the guess is wrong.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if the log is ambiguous.")
@json_option
def inspect(log: Path, rig: Path | None, encoding: str | None, decimal: str | None, as_json: bool) -> None:
    """Show how a log is read: blocks, columns, units, what was skipped."""
    from labreduce import readers
    from labreduce.cli.output import present, progress_bar
    from labreduce.core.encoding import checked_encoding
    from labreduce.core.settings import read_document
    from labreduce.readers.records import ReadOptions
    from labreduce.reports import inspection
    from labreduce.rigs import parse_rig

    options = parse_rig(read_document(rig)).read_options(rig.name, {}) if rig else ReadOptions()
    encoding = checked_encoding(encoding) if encoding else options.encoding
    with progress_bar():
        read = readers.read(log, replace(options, encoding=encoding, decimal=decimal or options.decimal))
    present(inspection.elements(read), inspection.payload(read), as_json=as_json)
