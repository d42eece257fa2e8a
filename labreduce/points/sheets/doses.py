"""Doses that were metered rather than weighed: from an injection rate, and grouped into the doses that were meant."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from labreduce.core.errors import LabreduceError
from labreduce.core.messages import Key, Message
from labreduce.formats.campaign import Additive
from labreduce.formats.fluids import Fluid
from labreduce.formats.runs import Run
from labreduce.physics import FloatArray
from labreduce.readers.records import Block, Column
from labreduce.rigs.pipe_loop import PipeLoop
from labreduce.rigs.signals import Drive, first_present, refuse_rows, values_of

INJECTION = ("injection_rate", "injection_mass_rate")
AT_REST = 0.02  # of the greatest flow
_DILUTE = 1e5  # ppm, up to which a master solution has the test fluid's density
_SAME_DOSE = 0.04  # either way; drag reduction goes with about the root of the dose
_ROUNDING = 0.02
_NONE = 0.01  # of the greatest dose: a pump's meter at rest
_BIN = 0.002
_LONGEST_TABLE = 200  # rows


def volume_flow(drive: Drive, density: FloatArray, rig: PipeLoop) -> FloatArray:
    if drive.role == "mass_flow":
        return drive.values / density
    if drive.role == "velocity" and rig.diameter:
        return drive.values * np.pi / 4 * rig.diameter**2
    if drive.role != "flow":
        raise LabreduceError("the log does not give the flow.", 'Add a column such as "Flow [L/min]".')
    return drive.values


def with_dose(block: Block, name: str, dose: FloatArray) -> Block:
    """Return the block with this as its column of doses."""
    others = (column for column in block.columns if column.role != "dose")
    return replace(block, columns=(*others, Column(name, "ppm", dose, "dose")))


def with_dose_per_volume(block: Block, fluid: Fluid | None, additive: Additive) -> Block:
    """Return the block with its doses in mg/L, or the like, as ppm. That takes a density, and a note says which."""
    column = block.column("dose_per_volume")
    if column is None or block.column("dose"):
        return block
    density, whose = additive.density_for_ppm(fluid)
    if not density:
        raise LabreduceError(
            f'"{column.name}" is in {column.unit}, which gives ppm only with the density of the {whose}.',
            _give_density(whose),
            place=block.place,
        )
    distinct, place = np.unique(1e6 * column.values / density, return_inverse=True)
    dose = np.array([float(f"{each:.3g}") for each in distinct])[place]
    note = f'The doses under "{column.name}" were turned into ppm with the {whose}\'s {density:.0f} kg/m3.'
    columns = tuple(Column(column.name, "ppm", dose, "dose") if each is column else each for each in block.columns)
    return replace(block, columns=columns, notes=(*block.notes, note))


def _give_density(whose: str) -> Message:
    return Message(
        "Give it<< under [{table}] in the campaign,>> as {key}.", table=whose, key=Key(whose, "density", "900 kg/m3")
    )


def with_injected_dose(run: Run, block: Block, drive: Drive, density: FloatArray, additive: Additive) -> Block:
    """Return the block with the doses that its injection rate gives. A column of doses must agree with them."""
    if not isinstance(run.rig, PipeLoop):
        raise LabreduceError(
            f"a {run.rig.label} has no flow to inject into.",
            Message("Give {key} in place of {other}.", key=Key("run", "dose"), other=Key("run", "master_solution")),
        )
    flow = volume_flow(drive, density, run.rig)
    dose, stated = _injected_dose(run, block, flow, density, additive), values_of(block, "dose")
    if stated is not None:
        dosed = (stated > 0) & (dose > 0)
        if dosed.any() and abs((ratio := float(np.median(dose[dosed] / stated[dosed]))) - 1) > 0.1:
            raise LabreduceError(
                f"the injection rate gives {ratio:.3g} times the doses in the log's own column.",
                Message(
                    "Correct {key}, or remove it from the run to use that column.", key=Key("run", "master_solution")
                ),
            )
        return block
    if run.entry.injected_at:  # one dose, which no stray reading should set
        late = dose[dose > _NONE * np.nanmax(dose)]
        dose = np.full(block.rows, np.median(late) if late.size else 0.0)
    elif run.rig.is_trial and block.column("time") and run.entry.layout != "points":  # a history takes it as it is
        return with_dose(block, "Injected dose", dose)
    return with_dose(
        block, "Injected dose", nominal_doses(_median_filtered(dose), [run.entry.dose] if run.entry.dose else [])
    )


def _median_filtered(dose: FloatArray) -> FloatArray:
    """Take the meters' noise out of a raw log's doses. A table has too few rows to be taken for one."""
    if len(dose) <= _LONGEST_TABLE:
        return dose
    known = ~np.isnan(dose)
    dose = np.interp(np.arange(len(dose)), np.flatnonzero(known), dose[known])
    return median_filter(dose, min(201, max(9, len(dose) // 100)) | 1, mode="nearest")


def _injected_dose(run: Run, block: Block, flow: FloatArray, density: FloatArray, additive: Additive) -> FloatArray:
    """Return each row's dose: the master solution's strength, times its share of the flow."""
    strength = run.entry.master_solution
    assert strength is not None
    role, rate = first_present(block, INJECTION, run.rig_file)
    by_mass = additive.dose_basis == "mass"
    solution = density if strength <= _DILUTE else additive.density
    if by_mass == (role == "injection_mass_rate"):
        injected = rate.values
    elif solution is None:
        raise LabreduceError(
            f'the dose is by {additive.dose_basis} and "{rate.name}" is not, so the injected liquid needs its density.',
            _give_density("additive"),
        )
    else:
        injected = rate.values * solution if by_mass else rate.values / solution
    running = flow > AT_REST * np.nanmax(flow)
    with np.errstate(all="ignore"):
        share = np.where(running, injected / (flow * density if by_mass else flow), 0.0 * flow)
    if running.any() and np.nanmedian(share[running]) > 0.5:
        refuse_rows(block, share > 0.5, rate, "is more than half the flow", "Check the units of both.")
    return strength * share.clip(0)


def nominal_doses(doses: FloatArray, stated: Sequence[float] = ()) -> FloatArray:
    """Give doses that lie within 4 % of a common value that value: a stated dose, or a round one, if any is near.

    >>> nominal_doses(np.array([0.02, 4.9, 5.1, 5.05, 9.8, 10.3, 12.4, 12.6])).tolist()
    [0.0, 5.0, 5.0, 5.0, 10.0, 10.0, 12.5, 12.5]
    """
    result = np.where(np.abs(doses) <= _NONE * np.nanmax(doses, initial=0), 0.0, doses)
    dosed = result > 0
    bins, place, counts = np.unique(np.round(np.log(result[dosed]) / _BIN), return_inverse=True, return_counts=True)
    levels, nominal = _BIN * bins, np.full(len(bins), np.nan)
    while (left := np.isnan(nominal)).any():
        # The window that holds most readings first, so that a stray one cannot split a dose in two.
        ends = np.searchsorted(levels, levels + 2 * _SAME_DOSE, side="right")
        totals = np.concatenate([[0], np.cumsum(counts * left)])
        start = int(np.where(left, totals[ends] - totals[:-1], 0).argmax())
        group = left & (levels >= levels[start]) & (levels <= levels[start] + 2 * _SAME_DOSE)
        nominal[group] = _rounded(float(result[dosed][group[place]].mean()), stated)
    result[dosed] = nominal[place]
    return result


def _rounded(dose: float, stated: Sequence[float]) -> float:
    halves = float(f"{2 * dose:.1g}") / 2, float(f"{4 * dose:.1g}") / 4
    candidates = [*stated, float(f"{dose:.1g}"), *halves, float(f"{dose:.2g}")]
    return next((near for near in candidates if abs(near - dose) <= _ROUNDING * dose), float(f"{dose:.3g}"))
