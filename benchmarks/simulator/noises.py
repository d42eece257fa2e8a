"""Synthetic noise for the benchmarks, at any times. It uses nothing from the package."""

import numpy as np


def remembered(time: np.ndarray, memory: float, random: np.random.Generator) -> np.ndarray:
    """Return noise of unit variance whose correlation falls by e in ``memory``: AR(1), if the times are even."""
    kept = np.exp(-np.diff(time, prepend=-np.inf) / memory)
    fresh = np.sqrt(1 - kept**2) * random.standard_normal(len(time))
    noise, last = [], 0.0
    for share, new in zip(kept.tolist(), fresh.tolist(), strict=True):
        last = share * last + new
        noise.append(last)
    return np.array(noise)


def walk(time: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a random walk from zero that ends with unit variance."""
    steps = np.diff(time, prepend=time[0]) / np.ptp(time)
    return np.cumsum(np.sqrt(steps) * random.standard_normal(len(time)))


def flicker(time: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return noise of unit variance that wanders on every time scale from 2 to 250 s, much as 1/f noise does."""
    return sum(remembered(time, memory, random) for memory in (2, 10, 50, 250)) / 2


def pulse_counts(
    time: np.ndarray, flow: np.ndarray, gate: float, step: float, random: np.random.Generator
) -> np.ndarray:
    """Return what a meter shows that counts pulses for ``gate`` seconds at a time, one for each ``step`` of flow."""
    pulses = random.uniform() + np.cumsum(flow * np.diff(time, prepend=time[0])) / (gate * step)
    gates = np.arange(time[0] - gate * random.uniform(1, 2), time[-1], gate)
    counts = np.diff(np.floor(np.interp(gates, time, pulses)), prepend=np.floor(pulses[0]))
    return step * counts[np.searchsorted(gates, time, side="right") - 1]


def ringing(time: np.ndarray, start: float, period: float, decay: float) -> np.ndarray:
    """Return a swing of about unit size that begins at ``start`` and dies away: an overshoot, or a stop that rings."""
    since = (time - start).clip(0)
    return np.sin(2 * np.pi * since / period) * np.exp(-(since - period / 4) / decay)
