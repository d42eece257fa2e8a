"""What ``register`` shows: the tests, each product's trend and each rig's blanks."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from labreduce.register.blanks import FEWEST_FOR_FILL, BlankTrend
from labreduce.register.dates import is_ambiguous
from labreduce.register.entries import Entry
from labreduce.register.listing import RegisteredTest
from labreduce.register.trends import Trend, batch_of
from labreduce.reports.render.content import (
    Cell,
    Chapter,
    Chart,
    Document,
    Element,
    Note,
    Series,
    Table,
    TableColumn,
    number_text,
)
from labreduce.reports.render.files import one_file
from labreduce.tasks.register import Register

_DATE = TableColumn("Date", is_date=True)
_FIGURES = [TableColumn(heading, "%", 1) for heading in ("Value", "Supported", "Minimum")]
# A narrow terminal cuts the table in two, and repeats its first column.
_IN_A_TERMINAL = ["Test", "Date", "Verdict", "Report", "Value", "Supported", "Minimum", "Judged"]
_IN_A_TERMINAL += ["Additive", "Supplier", "Batch", "Rig"]
_UNDATED = "A test that states no date is listed under that of its newest log."


def verdict_text(entry: Entry) -> str:
    if entry.problem:
        return "not finished" if entry.is_unfinished else "cannot be read"
    if entry.verdict and entry.copies:
        return f"{entry.verdict}, but a log is a copy"
    return entry.verdict or ("no requirement" if entry.has_result else "not reduced")


def report_text(entry: Entry) -> str:
    """Say whether a test is issued, and whether its report is out of date."""
    if not entry.issued:
        return {"current": "saved", "out of date": "saved, out of date", "": "none"}[entry.saved]
    states = ["out of date"] * bool(entry.issued.changed or entry.differs_from_issued) + ["DAMAGED"] * bool(
        entry.issued.damaged
    )
    return ", ".join([f"issued {entry.issued.label}", *states, *["NUMBER USED TWICE"] * bool(entry.used_twice)])


def judged_text(entry: Entry) -> str:
    judged = entry.judged
    return f"{judged.figure}, {judged.dose_ppm:g} ppm, {judged.place}" if judged else ""


def remarks(entry: Entry) -> list[str]:
    """Return what is wrong with a test, in sentences."""
    said = [entry.problem] if entry.problem else []
    for log, other, other_log in entry.copies:
        said.append(
            f"{log} holds the same readings as {other_log} of {other}, so one of the two verdicts is not its batch's "
            "own. Put the right log in its place, or run it again."
        )
    if entry.issued and entry.issued.damaged:
        said.append(f"Issued files are missing or altered: {', '.join(entry.issued.damaged)}. Restore them.")
    if entry.issued and entry.issued.changed:
        said.append(f"Changed since report {entry.issued.label} was issued: {', '.join(entry.issued.changed)}.")
    if entry.issued and entry.differs_from_issued:
        said.append(f"The verdict that was issued is {entry.issued.verdict}.")
    for number, other in entry.used_twice:
        said.append(f"{other} also issued a report {number}. Issue one of the two again, under a new number.")
    for name in entry.changed_references:
        said.append(f"Its reference, {name}, has changed since its result was copied into this test.")
    if entry.unfinished_issue:
        said.append("An attempt to issue was cut short, and issued nothing. Issue the report again.")
    return said


def matching(tests: Sequence[RegisteredTest], search: str) -> list[RegisteredTest]:
    """Return the tests whose rows show a phrase, or else every word of it. A number must stand whole."""

    def shown(test: RegisteredTest) -> str:
        entry = test.entry
        texts = [test.name, test.date, entry.title, entry.additive, entry.supplier, entry.batch, entry.number]
        texts += [*entry.rigs, verdict_text(entry), report_text(entry), "synthetic data" * entry.synthetic]
        return "\n".join(texts).casefold()

    def holding(*phrases: str) -> list[RegisteredTest]:
        patterns = [re.compile(rf"(?!(?<=\d)\d){re.escape(phrase)}(?!(?<=\d)\d)") for phrase in phrases]
        return [test for test in tests if all(pattern.search(shown(test)) for pattern in patterns)]

    words = search.casefold().split()
    return holding(" ".join(words)) or holding(*words) if words else list(tests)


def tests_table(tests: Sequence[RegisteredTest]) -> Table:
    rows: list[list[Cell]] = []
    for test in tests:
        entry, judged = test.entry, test.entry.judged
        figures = [judged.value_pct, judged.supported_pct, judged.minimum_pct] if judged else [None] * 3
        named = [test.date, test.name, entry.additive, entry.supplier, entry.batch, ", ".join(entry.rigs)]
        said = " ".join(["Synthetic data."] * entry.synthetic + remarks(entry))
        rows.append([*named, judged_text(entry), *figures, verdict_text(entry), report_text(entry), said])
    columns = [_DATE, *map(TableColumn, ("Test", "Additive", "Supplier", "Batch", "Rig", "Judged")), *_FIGURES]
    columns += map(TableColumn, ("Verdict", "Report", "Remarks"))
    return Table("Tests", columns, rows, "" if all(test.is_dated for test in tests) else _UNDATED)


def trend_title(trend: Trend) -> str:
    entry, result = trend.latest.test.entry, trend.latest.result
    value = number_text(float(f"{trend.set_point:.3g}"))
    set_point = f"Re {value}" if result.unit == "Re" else f"{value} {result.unit}"
    supplier = f" ({entry.supplier})" if entry.supplier else ""
    return f"{entry.additive}{supplier} on {result.rig}, {result.dose_ppm:.3g} ppm at {set_point}"


def trend_note(trend: Trend) -> Note:
    count, result = len(trend.deliveries), trend.latest.result
    minimum = "" if result.minimum_pct is None else f", and the minimum is {result.minimum_pct:g} %"
    latest = f"the latest gave {result.drag_reduction_pct:.1f} %{minimum}"
    text = f"No drift in {count} tests. They gave about {trend.chart.centre:.1f} %; {latest}."
    if first := trend.signalled_at:
        text = (
            f"Drifting down, signalled since {first.name}. Earlier batches gave about {trend.chart.centre:.1f} %; "
            f"{latest}. {_check_text(trend)}"
        )
    if odd := [each for each, is_odd in zip(trend.deliveries, trend.chart.odd, strict=True) if is_odd]:
        named = ", ".join(f"{test.name} ({result.drag_reduction_pct:.1f} %)" for test, result in odd)
        text += f" {'An odd batch' if len(odd) == 1 else 'Odd batches'}, far below the rest: {named}."
        text += " If the next is as low, that is a drift." * (trend.chart.odd[-1] and not trend.drifting)
    if undated := sum(not each.test.is_dated for each in trend.deliveries):
        text += f" {undated} of {count} state no date, so their order is that of their logs' dates and their names."
    if doubtful := [each.test.name for each in trend.deliveries if is_ambiguous(each.test.entry.tested)]:
        text += f" {len(doubtful)} of {count} have a date that was read day first, as in {doubtful[0]}."
    return Note(text, trend_title(trend), "warning" if trend_warning(trend) else "plain")


def trend_warning(trend: Trend) -> str:
    if trend.drifting:
        return "Drift confirmed" if trend.is_confirmed else "Drifting down"
    return "An odd batch" if trend.chart.odd[-1] else ""


def _check_text(trend: Trend) -> str:
    if trend.check is None:
        return (
            "Test a kept sample of an early batch, and give it that batch's number. If it still does as well, the "
            "product has changed."
        )
    again, first = trend.check
    found = (
        f"a kept sample of {batch_of(first.test)} gave {again.result.drag_reduction_pct:.1f} % in {again.test.name}, "
        f"against {first.result.drag_reduction_pct:.1f} % at first"
    )
    if trend.is_confirmed:
        return f"The drift is confirmed: {found}, so the product has changed."
    return f"But {found}. The rig or the method may have changed, or the sample has aged."


def near_names_note(pair: tuple[str, str]) -> Note:
    text = "If they are one, spell them alike: until then their tests stand in separate trends, which may hide a drift."
    return Note(text, "“{}” and “{}”".format(*pair), "warning")


def trend_chart(trend: Trend) -> Chart:
    values = {number: each.result.drag_reduction_pct for number, each in enumerate(trend.deliveries, 1)}
    signalled = {number: value for number, value in values.items() if trend.chart.signals[number - 1]}
    odd = {number: value for number, value in values.items() if trend.chart.odd[number - 1] and number not in signalled}
    plain = {number: value for number, value in values.items() if number not in odd}
    ends, chart, minimum = [1, len(values)], trend.chart, trend.latest.result.minimum_pct
    series = [
        Series("Usual", ends, [chart.centre] * 2, "line"),
        Series("Control limits", ends, [chart.low] * 2, "dotted"),
        Series("", ends, [chart.high] * 2, "dotted"),
        *([Series("Minimum", ends, [minimum] * 2, "dashed", 1)] if minimum is not None else []),
        *_points("Batch", plain, "Drift signalled", signalled),
        *([Series("Odd batch", list(odd), list(odd.values()), "crosses", 1)] if odd else []),
    ]
    return Chart(trend_title(trend), "Tests, in order", "Drag reduction on the rig, %", series)


def _points(label: str, values: dict[int, float], marked_label: str, marked: dict[int, float]) -> list[Series]:
    plain = {number: value for number, value in values.items() if number not in marked}
    groups = enumerate([(label, plain), (marked_label, marked)])
    return [Series(name, list(own), list(own.values()), "points", style) for style, (name, own) in groups if own]


def trend_table(trend: Trend) -> Table:
    rows: list[list[Cell]] = [
        [number, test.date, test.name, test.entry.batch, result.drag_reduction_pct, result.minimum_pct, signal]
        for number, ((test, result), signal) in enumerate(zip(trend.deliveries, trend.chart.signals, strict=True), 1)
    ]
    for test, result in (each.again for each in trend.retests):
        batch = f"{batch_of(test)}, retested"
        rows.append([None, test.date, test.name, batch, result.drag_reduction_pct, result.minimum_pct, None])
    columns = [TableColumn("Order"), _DATE, *map(TableColumn, ("Test", "Batch")), TableColumn("Drag reduction", "%", 1)]
    columns += [TableColumn("Minimum", "%", 1), TableColumn("Drift signalled")]
    return Table(trend_title(trend), columns, rows, name=f"Trend {trend.latest.test.entry.additive}")


def blanks_note(trend: BlankTrend) -> Note:
    said = []
    if high := [blank.test.name for blank in trend.blanks if blank.is_high]:
        said.append(f"High in {', '.join(high)}. That makes a batch look better than it is. Repeat the blank.")
    if low := [blank.test.name for blank in trend.blanks if blank.is_low]:
        said.append(
            f"Low in {', '.join(low)}. That points to polymer left in the rig, which makes a batch look weaker than "
            "it is. Wash the rig, and repeat the blank."
        )
    text = " ".join(said) or f"None of {len(trend.blanks)} is low or high."
    if trend.usual_blank:
        text += f" The rig's usual blank can be stated as {trend.usual_blank:g}, to confirm each later one."
    if fill := trend.fill_pct:
        text += (
            f" Fills differ by {fill.value:.1f} % ({fill.low:.1f} to {fill.high:.1f}), so the rig's scatter between "
            f"fills can be stated as {trend.fill_offered}, in place of the assumed 1 %."
        )
    else:
        text += f" With {FEWEST_FOR_FILL} sound blanks, they will give the rig's own scatter between fills."
    return Note(text, f"Blanks of {trend.rig}", "warning" if said else "plain")


def blanks_chart(trend: BlankTrend) -> Chart:
    values = {number: 100 * (blank.factor / trend.centre - 1) for number, blank in enumerate(trend.blanks, 1)}
    odd = {number: values[number] for number, blank in enumerate(trend.blanks, 1) if blank.is_low or blank.is_high}
    ends = [1, len(values)]
    series = [
        Series("Usual", ends, [0.0] * 2, "line"),
        Series("Lower limit", ends, [100 * (trend.low / trend.centre - 1)] * 2, "dotted"),
        Series("Upper limit", ends, [100 * (trend.high / trend.centre - 1)] * 2, "dotted"),
        *_points("Blank", values, "Low or high", odd),
    ]
    return Chart(f"Blanks of {trend.rig}", "Tests, in order", "Friction against the usual, %", series)


def blanks_table(trend: BlankTrend) -> Table:
    rows: list[list[Cell]] = [
        [number, blank.test.date, blank.test.name, 100 * (blank.factor / trend.centre - 1), blank.is_low, blank.is_high]
        for number, blank in enumerate(trend.blanks, 1)
    ]
    columns = [TableColumn("Order"), _DATE, TableColumn("Test"), TableColumn("Against the usual", "%", 1)]
    return Table(f"Blanks of {trend.rig}", [*columns, TableColumn("Low"), TableColumn("High")], rows)


def in_brief(register: Register) -> list[Element]:
    """Return what a terminal shows. Remarks stand below the table, which has no room for them."""
    if not register.tests:
        return [Note(f"{register.root} holds no test. Each is a folder with a campaign.toml.", "No tests")]
    table = tests_table(register.tests)
    headings = [column.heading for column in table.columns]
    places = [headings.index(heading) for heading in _IN_A_TERMINAL]
    rows = [[row[place] for place in places] for row in table.rows]
    table = Table(table.title, [table.columns[place] for place in places], rows, table.note)
    notes = [Note(" ".join(said), test.name, "warning") for test in register.tests if (said := remarks(test.entry))]
    if synthetic := sum(test.entry.synthetic for test in register.tests):
        notes.append(Note(f"{synthetic} of these {len(register.tests)} tests.", "Synthetic data"))
    notes += map(near_names_note, register.near_names)
    return [table, *notes, *map(trend_note, register.trends), *map(blanks_note, register.rigs)]


def register_file(register: Register, file: Path) -> bytes:
    """Return the register as a workbook, its tests as CSV, or all of it as JSON: whichever the name ends in."""
    table = tests_table(register.tests)
    if file.suffix.casefold() != ".xlsx":
        return one_file([], as_json(register), table, file)
    from labreduce.reports.render.workbook import to_workbook  # slow to load

    products = [part(trend) for trend in register.trends for part in (trend_note, trend_chart, trend_table)]
    rigs = [part(trend) for trend in register.rigs for part in (blanks_note, blanks_chart, blanks_table)]
    products[:0] = map(near_names_note, register.near_names)
    chapters = [Chapter("", [table]), Chapter("Products", products), Chapter("Rigs", rigs)]
    return to_workbook(Document("Register of tests", chapters, register.root.resolve().name))


def as_json(register: Register) -> dict[str, Any]:
    return {
        "tests": [_test_json(test) for test in register.tests],
        "trends": [_trend_json(trend) for trend in register.trends],
        "rigs": [_blanks_json(trend) for trend in register.rigs],
    }


def _test_json(test: RegisteredTest) -> dict[str, Any]:
    entry = test.entry
    plain = ("title", "additive", "supplier", "batch", "rigs", "synthetic", "verdict")
    return {
        "name": test.name,
        "file": test.path,
        "date": test.date,
        **{name: getattr(entry, name) for name in plain},
        "judged": entry.judged._asdict() if entry.judged else None,
        "saved": entry.saved or None,
        "issued": entry.issued._asdict() if entry.issued else None,
        "copies": [dict(zip(("log", "other_test", "other_log"), copy, strict=True)) for copy in entry.copies],
        "error": entry.problem or None,
    }


def _trend_json(trend: Trend) -> dict[str, Any]:
    entry, latest, chart = trend.latest.test.entry, trend.latest.result, trend.chart
    return {
        "additive": entry.additive,
        "supplier": entry.supplier,
        "rig": latest.rig,
        "dose_ppm": latest.dose_ppm,
        {"m³/h": "flow_m3_h", "rpm": "speed_rpm", "Re": "reynolds"}[latest.unit]: trend.set_point,
        "drifting": trend.drifting,
        "signalled_at": trend.signalled_at.name if trend.signalled_at else None,
        "confirmed": trend.is_confirmed if trend.check else None,
        "minimum_pct": latest.minimum_pct,
        "usual_pct": trend.chart.centre,
        "limit_low_pct": trend.chart.low,
        "limit_high_pct": trend.chart.high,
        "tests": [
            {"name": test.name, "drag_reduction_pct": result.drag_reduction_pct, "signal": signal, "odd": odd}
            for (test, result), signal, odd in zip(trend.deliveries, chart.signals, chart.odd, strict=True)
        ],
    }


def _blanks_json(trend: BlankTrend) -> dict[str, Any]:
    fill = trend.fill_pct
    return {
        "rig": trend.rig,
        "usual_blank": trend.usual_blank,
        "fill_pct": fill and fill.value,
        "fill_low_pct": fill and fill.low,
        "fill_high_pct": fill and fill.high,
        "blanks": [
            {"name": each.test.name, "factor": each.factor, "low": each.is_low, "high": each.is_high}
            for each in trend.blanks
        ],
    }
