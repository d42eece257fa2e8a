"""The ways in which a line is run. Its oil takes 12 to 18 hours from end to end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchmarks.simulator.operations import Operation, Random, swell

WEAK_LOT = 0.65


def _steps(random: Random, doses: Sequence[float], hours: Sequence[float], wander: float = 0.025) -> Operation:
    time = np.arange(0, sum(hours), 1 / 6)
    dose = np.array(doses, float)[np.searchsorted(np.cumsum(hours), time, "right")]
    return Operation(time, dose, np.exp(swell(random, time, wander, 3.0)), fouling=random.uniform(0, 0.002))


def _spells(random: Random, hours: np.ndarray, shortest: float, longest: float) -> np.ndarray:
    """Number spells of random length."""
    return np.searchsorted(np.cumsum(random.uniform(shortest, longest, int(hours[-1] / shortest) + 1)), hours)


def staged(random: Random) -> Operation:
    """One blank, and then each dose for a day and a half at a steady flow."""
    return _steps(random, [0, 5, 10, 18], [36] * 4, wander=0.003)


def wandering(random: Random) -> Operation:
    """The dose is trimmed all the time, for three weeks."""
    run = _steps(random, [0, 1, 0], [48, 480, 48], wander=0.05)
    trimmed = swell(random, run.hours, 1.0, 15.0)
    return replace(run, dose=run.dose * np.interp(trimmed, np.quantile(trimmed[run.dose > 0], [0.05, 0.95]), [3, 21]))


def short_steps(random: Random) -> Operation:
    return _steps(
        random, [0, *random.permutation([5, 10, 18]), *random.permutation([5, 10, 18]), 0], [36, *[10] * 6, 36]
    )


def held_pressure(random: Random) -> Operation:
    """The flow rises with the dose, so the line never runs untreated at a treated flow."""
    run = _steps(random, [0, 5, 10, 18, 0], [36] * 5)
    return replace(run, flow=np.full(len(run.hours), 0.85), holds_pressure=True)


def stops(random: Random) -> Operation:
    run = _steps(random, [0, 18, 10, 5, 0], [44] * 5)
    for start in random.uniform(10, 200, 5):
        run.flow[(start < run.hours) & (run.hours < start + random.uniform(1, 14))] = 0.0
    return run


def stops_without_rows(random: Random) -> Operation:
    return replace(stops(random), logs_stops=False)


def _routine(random: Random, days: float, minutes: float = 10.0) -> Operation:
    """Flow and dose are reset every few days, and one spell in eight is untreated."""
    hours = np.arange(0, 24 * days, minutes / 60)
    flow_spell, dose_spell = _spells(random, hours, 24, 120), _spells(random, hours, 30, 100)
    flow = random.choice([0.8, 0.9, 1.0, 1.1], flow_spell[-1] + 1)[flow_spell] * np.exp(swell(random, hours, 0.01, 3.0))
    doses = np.concatenate([random.permutation([0, 4, 6, 8, 10, 12, 15, 20]) for _ in range(dose_spell[-1] // 8 + 1)])
    return Operation(hours, doses[dose_spell] * np.exp(swell(random, hours, 0.04, 3.0)), flow)


def seasons(random: Random, days: float = 180.0, minutes: float = 10.0) -> Operation:
    run = _routine(random, days, minutes)
    return replace(run, celsius=14 - 8 * np.cos(2 * np.pi * (run.hours / 24 + 30) / 365))


def two_oils(random: Random) -> Operation:
    run = _routine(random, 90)
    return replace(run, other_oil=_spells(random, run.hours, 30, 150) % 2)


def fouling_and_pigs(random: Random) -> Operation:
    run, every = _routine(random, 120), random.uniform(15, 40)
    pigs = tuple(24 * np.arange(random.uniform(5, every), 118, every))
    return replace(run, pigs=pigs, fouling=random.uniform(0.04, 0.1) / every, fouled_for=random.uniform(0, 10))


def equal_lots(random: Random, days: float = 365.0, minutes: float = 10.0) -> Operation:
    """A year with all of it: seasons, two oils, a pig every 45 days, and a lot for each month."""
    run = seasons(random, days, minutes)
    lot = (run.hours // (24 * 30.5)).astype(int)
    return replace(
        run,
        other_oil=_spells(random, run.hours, 30, 150) % 3 == 2,
        lot=lot,
        strengths=(1.0,) * (lot[-1] + 1),
        pigs=tuple(24 * np.arange(random.uniform(10, 45), days - 2, 45)),
        fouling=random.uniform(0, 0.002),
    )


def weak_lot(random: Random, days: float = 365.0, minutes: float = 10.0) -> Operation:
    run = equal_lots(random, days, minutes)
    return replace(run, strengths=tuple(random.permutation([WEAK_LOT, *run.strengths[1:]])))


def pig_after_the_blank(random: Random) -> Operation:
    return replace(staged(random), pigs=(random.uniform(25, 40),), fouling=0.002, fouled_for=random.uniform(20, 60))


def pig_not_logged(random: Random) -> Operation:
    """Only the second blank tells of it."""
    run = _steps(random, [0, 5, 10, 18, 0], [36] * 5)
    pigs = (random.choice([36.0, 144.0, random.uniform(25, 150)]),)
    return replace(run, pigs=pigs, logs_pigs=False, fouling=0.002, fouled_for=random.uniform(20, 60))


def wrong_rise(random: Random) -> Operation:
    run = _steps(random, [0, 5, 10, 18, 0], [36] * 5, wander=random.choice([0.003, 0.025]))
    return replace(run, rise_error=random.choice([-1, 1]) * random.uniform(0.08, 0.2))


SOUND = (staged, wandering, short_steps, held_pressure, stops, stops_without_rows, seasons, two_oils, fouling_and_pigs)
YEARS = (equal_lots, weak_lot)
SLIPS = (pig_after_the_blank, pig_not_logged, wrong_rise)
WAYS = {way.__name__: way for way in (*SOUND, *YEARS, *SLIPS)}
