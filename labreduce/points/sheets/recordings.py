"""A run's log as aligned arrays: the right blocks, the right columns, the dose, and the excluded times gone."""

from dataclasses import replace

import numpy as np

from labreduce.core.constants import ZERO_CELSIUS
from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.messages import Key, Message, Table, joined
from labreduce.core.units import find_unit
from labreduce.formats.campaign import Additive
from labreduce.formats.fluids import Fluid
from labreduce.formats.runs import Exclusion, MarkedHold, Moment, Run
from labreduce.physics import FloatArray
from labreduce.points.recording import Covered, Recording
from labreduce.points.sheets.plain import plain_sheet
from labreduce.points.sheets.repeats import with_repeats_averaged
from labreduce.points.sheets.stated import stated_dose
from labreduce.readers.cells.clock import DAY
from labreduce.readers.families.base import take_rows
from labreduce.readers.headings.doses import dose_above, dose_in_name, is_treated
from labreduce.readers.headings.meaning import ROLES
from labreduce.readers.records import Block, Column, Log
from labreduce.rigs.base import GEOMETRY
from labreduce.rigs.signals import DOSES, Impossible, first_present, missing_column, values_of

PLAUSIBLE_KELVIN = (223.0, 473.0)


def recordings_of(run: Run, log: Log, fluid: Fluid | None, additive: Additive | None = None) -> list[Recording]:
    result = []
    try:
        blocks = with_repeats_averaged(_chosen_blocks(run, log))
        several = len(log.blocks) > max(1, len(blocks[0].averaged))
        for block in blocks:
            own = _untreated(run) if _is_blank_of_pair(block, blocks) else run
            try:
                result.append(_recording(own, block, several, run.entry.fluid or fluid, additive))
            except LabreduceError as error:
                raise (_within(block, error) if several else error) from None
        _require_met([recording.exclusions for recording in result], "exclude")
        _require_met([recording.holds for recording in result], "holds")
        _check_named_dose(run, log)
    except LabreduceError as error:
        raise error.located(run.path) from None
    return result


def _is_blank_of_pair(block: Block, blocks: list[Block]) -> bool:
    """Say whether this is the blank beside readings headed only as treated. The run's dose is then theirs alone."""
    return dose_in_name(block.name) == 0 and any(is_treated(other.name) for other in blocks)


def _untreated(run: Run) -> Run:
    return replace(run, entry=run.entry.model_copy(update={"dose": 0.0, "master_solution": None}))


def _within(block: Block, error: LabreduceError) -> LabreduceError:
    place = ", ".join(filter(None, [f'block "{block.name}"', error.place.removeprefix(block.name)]))
    return LabreduceError(error.cause, error.remedy, place=place)


def _check_named_dose(run: Run, log: Log) -> None:
    """Refuse to choose between the names of a file and of its only test: either may be left over from the last run."""
    block = log.blocks[0]
    has_column = any(map(block.column, DOSES))
    if run.entry.dose is not None or run.entry.empty or has_column or len({b.test for b in log.blocks}) > 1:
        return
    inner, outer = dose_in_name(block.name), dose_in_name(run.path.stem)
    if inner is not None and outer is not None and inner != outer:
        raise LabreduceError(
            f'the name of the file says {outer:g} ppm, but that of its test, "{block.test}", says {inner:g} ppm.',
            "Give dose in the run.",
        )


def _chosen_blocks(run: Run, log: Log) -> list[Block]:
    blocks, wanted = list(log.blocks), run.entry.block
    if wanted is not None:
        blocks = [
            block for block in log.blocks if str(wanted).casefold() in (block.name.casefold(), block.test.casefold())
        ]
        if isinstance(wanted, int) and 0 < wanted <= len(log.blocks):
            blocks = [log.blocks[wanted - 1]]
        if not blocks:
            remedy = suggest(str(wanted), [block.name for block in log.blocks])
            raise LabreduceError(f'there is no block "{wanted}".', f"{remedy} Blocks may also be numbered from 1.")
    usable, errors = [], []
    for block in blocks:
        try:
            run.rig.signals(block, run.rig_file)
            usable.append(block)
        except LabreduceError as error:
            roles = {*block.problems, *(column.role for column in block.columns)} - {None, "time", "temperature"}
            is_flawed = isinstance(error, Impossible) or (error in block.problems.values() and len(roles) > 1)
            first_cause = _unmet_name(run, block) or error
            if is_flawed and not block.hidden:  # a test with a flaw, not a sheet of notes
                raise (_within(block, first_cause) if len(log.blocks) > 1 else first_cause) from None
            errors.append((block.rows, first_cause))
    if not usable:
        raise max(errors, key=lambda entry: entry[0])[1]
    if wanted is None:
        usable = _visible(usable)
    others = [block for block in usable if not _is_blank_of_pair(block, usable)]
    own_doses = all(
        any(map(block.column, DOSES))
        or run.entry.master_solution
        or (run.entry.dose is None and (dose_in_name(block.name), dose_above(block.preamble)) != (None, None))
        for block in others
    )
    if len({block.repeats or block.test for block in others}) > 1 and not own_doses:
        names = ", ".join(f'"{name}"' for name in list(dict.fromkeys(block.test for block in usable))[:12])
        raise LabreduceError(
            f"the file holds several tests, which may be of different doses: {names}.",
            Message(
                "Give each a {table} of its own that names it, as {key}.",
                table=Table("run"),
                key=Key("run", "block", usable[0].test),
            ),
        )
    return usable


def _unmet_name(run: Run, block: Block) -> LabreduceError | None:
    """Return the error for a column that was named and cannot be had. Its lack may be the cause of any other."""
    named = (*run.rig.columns, *run.entry.columns)
    return next((block.problems[role] for role in named if role in block.problems), None)


def _visible(blocks: list[Block]) -> list[Block]:
    """Pass over hidden sheets, which are often left from an earlier test."""
    if all(block.hidden for block in blocks):
        raise LabreduceError(
            "the only readings are on a hidden sheet, which may be left from an earlier test.",
            Message("If they are the right ones, add {key}<< to the run>>.", key=Key("run", "block", blocks[0].name)),
        )
    return [block for block in blocks if not block.hidden]


def _recording(
    run: Run, block: Block, one_of_several: bool, fluid: Fluid | None, additive: Additive | None
) -> Recording:
    if problem := _unmet_name(run, block):
        raise problem
    sheet = plain_sheet(run, _oldest_first(block), fluid, additive)
    block = sheet.block
    for role in GEOMETRY if sheet.drive_role != "speed" else ():  # a rotor's dimensions never come from its log
        if role in block.problems:
            raise block.problems[role]
    clock = block.column("time")
    if clock is None and (
        any(exclusion.span for exclusion in run.entry.exclude)
        or run.entry.holds
        or run.entry.injected_at
        or run.entry.pigged_at
    ):
        raise missing_column(block, "time", run.rig_file)
    if run.rig.is_trial and sheet.layout != "points" and (problem := block.problems.get("time")):
        otherwise = Message("Or, if the line was full at every row, add {key}.", key=Key("run", "layout", "points"))
        raise LabreduceError(problem.cause, joined([problem.remedy, otherwise], "\n"), place=problem.place)
    time = np.arange(1.0, block.rows + 1) if clock is None else _row_times(clock.values)
    keep = ~np.isnan(sheet.response)
    if sheet.is_history:  # a row with no pressure still shows what went into the line
        keep |= ~np.isnan(sheet.drive)

    def aligned(values: FloatArray, slow: bool = False) -> FloatArray:
        """Fill a channel that is logged at other times, or any gap in one that changes slowly."""
        absent = np.isnan(values)
        is_slower = absent.any() and sheet.layout != "points" and absent[keep].mean() > 0.3
        if clock is not None and (is_slower or (slow and absent.any())):
            values = _filled(time, values, np.inf if slow else 3.0)
        return values if keep.all() else values[keep]

    others = {
        role: aligned(_held(first_present(block, (role,), run.rig_file)[1].values, block, role))
        for role in GEOMETRY
        if block.column(role)
    }
    others |= {role: aligned(values) for role, values in sheet.others.items()}
    needs_temperature = bool(fluid and fluid.tabulated) and sheet.drive_role != "reynolds" and not run.entry.empty
    if (temperature := _temperature(run, block, needs_temperature)) is not None:
        others["temperature"] = aligned(temperature, slow=True)
    injected_at = _seconds(run.entry.injected_at, block) if run.entry.injected_at else sheet.injected_at
    dose = _dose(run, block, is_followed=injected_at is not None)
    return replace(
        sheet,
        label=f"{run.name} [{block.name}]" if one_of_several else run.name,
        injected_at=injected_at,
        pigged_at=tuple(_seconds(moment, block) for moment in run.entry.pigged_at),
        time=aligned(time),
        lines=block.lines[keep],
        drive=aligned(sheet.drive),
        response=sheet.response if keep.all() else sheet.response[keep],
        dose=dose if isinstance(dose, float) else aligned(dose),
        others=others,
        spans=tuple(map(aligned, sheet.spans)),
        unfit={reason: rows[keep] for reason, rows in sheet.unfit.items()},
        exclusions=tuple(_covered(entry, block, time, keep) for entry in run.entry.exclude),
        holds=tuple(_covered(entry, block, time, keep) for entry in run.entry.holds),
        answered=keep,
    )


def _covered(entry: Exclusion | MarkedHold, block: Block, time: FloatArray, answered: np.ndarray) -> Covered:
    if isinstance(entry, Exclusion) and entry.span is None:
        rows = entry.rows_among(block.lines, [_as_written(column) for column in block.columns if entry.reading])
        what, extent = f"line {entry.line}", f"line {block.lines.min()} to {block.lines.max()}"
        if entry.reading and not rows.any():
            numbers = ", ".join(f"{value:.10g}" for value in entry.reading)
            return Covered(rows[answered], "", f"the reading excluded at {what} ({numbers}) is no longer in the log.")
    else:
        start, end = (_seconds(moment, block) for moment in entry.span or ())
        rows = (time >= start) & (time <= end)
        what, extent = f"range {start:g} to {end:g} s", f"{time[0]:g} to {time[-1]:g} s"
    how = "excluded" if isinstance(entry, Exclusion) else "marked"
    miss = "" if rows.any() else f"the {how} {what} holds no row; the log runs from {extent}."
    return Covered(rows[answered], entry.reason, miss)


def reading_on(block: Block, line: int) -> list[float]:
    """Return the numbers by which an exclusion knows the reading of a line."""
    row = [block.lines.tolist().index(line)]
    read = (column for column in block.columns if column.role not in (None, "time", "temperature", *DOSES))
    return [float(f"{value:.10g}") for column in read for value in _as_written(column.take(np.array(row))) if value]


def _as_written(column: Column) -> FloatArray:
    """Return a column in its own unit, so that correcting that unit does not make it other readings."""
    unit = find_unit(column.unit, ROLES[column.role].kind) if column.role in ROLES else None
    return np.nan_to_num((column.values - unit.offset) / unit.scale if unit else column.values)


def _require_met(by_block: list[tuple[Covered, ...]], key: str) -> None:
    """Refuse an entry that meets no row of any block, as the rows that were meant would go untouched."""
    for in_each in zip(*by_block, strict=True):
        if all(covered.miss for covered in in_each):
            raise LabreduceError(in_each[0].miss, f"Correct {key} in the campaign.")


def _oldest_first(block: Block) -> Block:
    """Turn round a log that lists its newest row first, as process historians do."""
    clock = block.column("time")
    if clock is None:
        return block
    steps = np.diff(clock.values[:: max(1, block.rows // 1000)])
    if (steps < 0).sum() <= 10 * (steps > 0).sum():
        return block
    block = take_rows(block, slice(None, None, -1))
    damaged = None if block.damaged is None else block.damaged[::-1]
    return replace(block, columns=tuple(map(_from_earliest, block.columns)), damaged=damaged)


def _from_earliest(column: Column) -> Column:
    if column.clock_start is None or column.first is None:
        return column
    days, start = divmod(column.clock_start + column.first, DAY)
    midnight = None if column.midnight is None else column.midnight + days * DAY
    return replace(column, values=column.values - column.first, clock_start=start, midnight=midnight)


def _row_times(time: FloatArray) -> FloatArray:
    """Give every row a time of its own, where the log leaves some out or writes them coarser than it samples."""
    if np.isnan(time).any():
        time = _filled(np.arange(len(time)), time, np.inf)
    if np.count_nonzero(np.diff(time[:1000])) > min(len(time), 1000) / 2:
        return time
    ticks = np.flatnonzero(np.diff(time)) + 1
    if len(ticks) < 3:
        return time
    step = np.median(np.diff(time[ticks]) / np.diff(ticks))
    starts = np.concatenate([[0], ticks])
    counts = np.diff(starts, append=len(time))
    # Rows follow at the usual pace, or closer where more of them share one stamp.
    steps = np.minimum(step, np.abs(np.diff(time[starts], append=np.inf)) / counts)
    spread = time + np.repeat(steps, counts) * (np.arange(len(time)) - np.repeat(starts, counts))
    spread[: ticks[0]] += np.diff(time[starts])[0] - steps[0] * counts[0]  # the first stamp is met part-way through
    return spread


def _filled(time: np.ndarray, values: FloatArray, reach: float) -> FloatArray:
    """Interpolate over missing values, but not across a gap of more than ``reach`` usual steps."""
    known = ~np.isnan(values)
    if known.all() or not known.any():
        return values
    times = time[known]
    filled = np.interp(time, times, values[known])
    if np.isfinite(reach) and times.size > 2:
        after = np.clip(np.searchsorted(times, time), 1, times.size - 1)
        gap = np.maximum(times[after], time) - np.minimum(times[after - 1], time)
        filled[gap > reach * np.median(np.diff(times))] = np.nan
    return np.where(known, values, filled)


def _held(values: FloatArray, block: Block, role: str) -> FloatArray:
    """Carry a setting down a column in which it is written only when it changes, as merged cells are."""
    known = ~np.isnan(values)
    if known.mean() > 0.6:
        return values
    held = values[np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))]
    oldest_first = 1 if block.lines[0] <= block.lines[-1] else -1
    for line, text in block.unread_settings:  # it may have been changed there
        row = int(np.searchsorted(oldest_first * block.lines, oldest_first * line))
        if row < len(values) and not known[row] and not np.isnan(held[row]):
            following = values[row + known[row:].argmax()]
            if following != held[row]:
                raise LabreduceError(
                    f'"{text}" cannot be read as data, so the {role} of the rows after it is not known.',
                    f"Write the {role} as a plain number in line {block.lines[row]}.",
                    place=f"line {line}",
                )
    return held


def _temperature(run: Run, block: Block, needed: bool) -> FloatArray | None:
    if run.entry.temperature is not None:
        return np.full(block.rows, run.entry.temperature)
    values = values_of(block, "temperature")
    if values is None and needed:
        problem = missing_column(block, "temperature", run.rig_file)
        otherwise = Message(
            "The fluid's table needs it; or state it for the run, as {key}.", key=Key("run", "temperature", "20 C")
        )
        raise LabreduceError(problem.cause, joined([problem.remedy, otherwise], "\n"), place=problem.place)
    if values is not None and needed:
        usual = float(np.nanmedian(values[:: max(1, len(values) // 1000)] if not np.isnan(values).any() else values))
        if not PLAUSIBLE_KELVIN[0] < usual < PLAUSIBLE_KELVIN[1]:
            raise LabreduceError(
                f"the temperature reads {usual - ZERO_CELSIUS:.0f} °C.",
                Message("Check its unit, and give the right one under {table}.", table=Table("columns", run.rig_file)),
                place=block.place,
            )
    return values


def _dose(run: Run, block: Block, is_followed: bool) -> FloatArray | float:
    """Return the dose from the run, else a column, else any other place that states it."""
    given, column = run.entry.dose, values_of(block, "dose")
    if run.entry.empty:
        return 0.0
    if column is not None and given is None:
        return float(np.nanmax(column)) if is_followed else _held(column, block, "dose")
    if given is not None:
        if column is not None and not is_followed:
            low, high = np.nanquantile(column, [0.25, 0.9])
            if max(abs(low - given), abs(high - given)) > 0.05 * given + 0.1:
                raise LabreduceError(
                    f"the campaign says {given:g} ppm, but the log's dose column holds {np.nanmin(column):g} to "
                    f"{np.nanmax(column):g} ppm.",
                    Message("Remove {key} from the run to use the column, or correct it.", key=Key("run", "dose")),
                )
        return given
    if "dose" in block.problems:
        raise block.problems["dose"]
    if (dose := stated_dose(run, block)) is not None:
        return dose
    if rate := block.column("injection_rate") or block.column("injection_mass_rate"):
        raise LabreduceError(
            f'"{rate.name}" gives the dose only with the strength of what is injected.',
            Message(
                'Give it in the run, as {key}. The product as supplied is "100 %".',
                key=Key("run", "master_solution", "5000 ppm"),
            ),
        )
    raise LabreduceError(
        "the dose is not known"
        + (", as its name can be read in two ways." if "ppm" in run.path.stem.casefold() else "."),
        Message(
            'Give {key} in the run, add a column "Dose [ppm]", or name the file like run_10ppm.csv or blank.csv.',
            key=Key("run", "dose"),
        ),
    )


def _seconds(moment: Moment, block: Block) -> float:
    if not moment.of_day:
        return moment.seconds
    clock = next(
        (column for column in block.columns if column.clock_start is not None and column.first is not None), None
    )
    time = block.column("time")
    if clock is None or clock.clock_start is None or time is None:
        raise LabreduceError(
            "a time of day is given, but the log has no clock.", 'Give the log\'s own time, as "90 s".'
        )
    if moment.midnight is not None and clock.midnight is not None:
        return (time.first or 0.0) + moment.midnight + moment.seconds - clock.midnight - clock.clock_start
    # Up to an hour before the first row is that day; anything earlier is after the next midnight.
    return (time.first or 0.0) + (moment.seconds - clock.clock_start + 3600) % DAY - 3600
