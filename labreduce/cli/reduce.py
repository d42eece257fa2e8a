"""``reduce`` and ``fit``."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from labreduce.cli.options import PATH, json_option, output_option

if TYPE_CHECKING:
    from labreduce.reduction import Reduction

MODEL_NAMES = ("auto", "invariant", "shear", "curve", "bulk")  # spelt out, so that --help need not load the models


@click.command(short_help="The main job: logs to coefficients, predictions and reports.")
@click.argument("campaign", type=PATH)
@output_option("Folder for the results. By default reports/<campaign name>.")
@click.option("--strict", is_flag=True, help="Exit with status 3 if a requirement fails or cannot be assessed.")
@click.option("--issue", is_flag=True, help="Also freeze the report, with its inputs, under the test's issued/.")
@click.option("--reason", default="", metavar="TEXT", help="Why a report that was issued is issued again.")
@json_option
def reduce(campaign: Path, output: Path | None, strict: bool, issue: bool, reason: str, as_json: bool) -> None:
    """Turn a campaign's logs into coefficients, predictions and reports.

    Writes parameters.json, points.csv, predictions.csv, report.html, report.pdf and report.xlsx. A run that fails
    leaves earlier results as they were.
    """
    from labreduce.tasks.reduce import falls_short, reduce_file

    if reason and not issue:
        raise click.UsageError("--reason goes with --issue.")
    reduction = _run(lambda: reduce_file(campaign), output, as_json, issue=issue, reason=reason)
    if strict and falls_short(reduction):
        raise click.exceptions.Exit(3)


@click.command()
@click.argument("logs", nargs=-1, required=True, metavar="LOG...")
@click.option("--rig", required=True, metavar="RIG.toml", help="The rig's description.")
@click.option("--density", metavar="Q", help='Of the test fluid, as "840 kg/m3".')
@click.option("--viscosity", metavar="Q", help='Of the test fluid, as "4 cSt" or "3.4 cP".')
@click.option("--model", type=click.Choice(MODEL_NAMES), default="auto", show_default=True)
@output_option("Folder for the results. By default reports/fit.")
@json_option
def fit(logs: tuple[str, ...], rig: str, model: str, output: Path | None, as_json: bool, **fluid: Any) -> None:
    """Reduce one rig's logs without a campaign file.

    Doses come from a column, or from names like run_10ppm.csv and blank.csv. Logs of Reynolds number and friction
    factor need no fluid.
    """
    from labreduce.formats.fluids import Fluid
    from labreduce.tasks.options import validated
    from labreduce.tasks.reduce import reduce_logs

    if len({value is None for value in fluid.values()}) > 1:
        raise click.UsageError("Give both --density and --viscosity.")
    stated = None if fluid["density"] is None else validated(Fluid, fluid)
    _run(lambda: reduce_logs(logs, rig, stated, model), output, as_json)


def _run(
    task: Callable[[], "Reduction"], output: Path | None, as_json: bool, *, issue: bool = False, reason: str = ""
) -> "Reduction":
    from labreduce.cli.output import print_json, progress_bar, show, warn, warn_of_boxes, wrote
    from labreduce.register.issued import issued_reports, require_not_issued
    from labreduce.reports.issue import issue_report, issued_note, issuing_json, issuing_notes
    from labreduce.reports.qualification import summary
    from labreduce.reports.qualification.document import write_results
    from labreduce.reports.qualification.formalities import date_notes
    from labreduce.tasks.reduce import default_folder
    from labreduce.tasks.register import note_saved

    with progress_bar():
        reduction = task()
        folder = output or default_folder(reduction)
        require_not_issued(folder)
        campaign = reduction.campaign.path
        before = issued_reports(campaign) if campaign and issue else []
        try:
            issuing = issue_report(reduction, reason) if issue else None
            paths = write_results(reduction, folder)
        except BaseException:  # whatever stopped the run, even a signal, must not hide that a report was issued
            after = issued_reports(campaign) if campaign and issue else []
            warn([issued_note(report) for report in after if report not in before])
            raise
        if campaign:
            note_saved(campaign, folder)
    warn_of_boxes(reduction.parameters, reduction.campaign.settings.report)
    warn(date_notes(reduction.campaign.settings.report))
    if as_json:
        print_json(
            summary.as_json(reduction) | {"files": paths} | ({"issued": issuing_json(issuing)} if issuing else {})
        )
    else:
        show([*summary.in_brief(reduction), *wrote(paths), *(issuing_notes(issuing) if issuing else [])])
    return reduction
