"""What a line holds at each moment. Oil moves as a plug, so a slice keeps the dose and lot that it had at the inlet.

Volumes are counted in fillings of the line.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from labreduce.physics import FloatArray

SPOT_READINGS = 0.25  # between rows, above which a log cannot show when the dose changed
_GAP_ROWS, _GAP_VOLUME = 3.0, 0.1  # a gap is longer than both
_SAME_FRICTION = 0.02
_FLUSHED = 2.0  # what went in earlier than this no longer matters
_MOST_SLICES = 40


@dataclass(frozen=True)
class Slices:
    """All the oil that went in, cut into equal parts."""

    volume: float  # of each
    dose: FloatArray
    lot: np.ndarray
    share: sparse.csr_array  # (period, slice): how much of the line each slice took up
    lean: sparse.csr_array  # the same, weighted from 1 at the inlet to −1 at the outlet


class Plug:
    """How far the oil had moved at each row, and the rows at which the log does not show what the line held.

    A gap in the log moves no oil that we know of. If friction is the same on its two sides, it was a stop. If not, the
    contents are unknown for one filling, as they are when a log starts treated. An untreated start is believed.
    """

    def __init__(
        self, time: FloatArray, rate: FloatArray, friction: FloatArray, dose: FloatArray, later_logs: Sequence[int]
    ) -> None:
        """``rate`` is in fillings a second. ``friction`` is a logarithm, and NaN in the rows that cannot be used."""
        seconds = np.diff(time)
        steps = seconds * (rate[1:] + rate[:-1]) / 2
        usual_seconds = float(np.median(seconds)) if seconds.size else np.inf
        self._usual_step = float(np.median(steps[steps > 0])) if steps.any() else _FLUSHED
        self.is_sparse = self._usual_step > SPOT_READINGS
        self.row_volumes = np.minimum(np.maximum(rate, 1e-12) * usual_seconds, 1.0)
        # Between spot readings the line is taken to have run, and each stands for the time before it.
        is_gap = (seconds > _GAP_ROWS * usual_seconds) & (seconds * rate.max() > _GAP_VOLUME) & (not self.is_sparse)
        self.after_gap = np.append(False, is_gap)
        self._time, self._friction, self._read = time, friction, np.flatnonzero(~np.isnan(friction))
        self._steps = np.where(is_gap, 0.0, np.minimum(steps, _FLUSHED))
        self._source = np.arange(len(steps)) + self.is_sparse  # the row that tells what went in over each step
        unseen = [row for row in np.flatnonzero(self.after_gap).tolist() if not self._is_stop(row)]
        unseen += [0] * bool(dose[np.argmax(rate > 0)] > 0)
        ends = dict(zip((0, *later_logs), (*later_logs, len(time)), strict=True))
        believed = [row for row in unseen if row in ends and (not row or steps[row - 1] >= 1)]
        believed = [row for row in believed if self._is_short_and_level(row, ends[row], rate)]
        for row in filter(None, believed):
            self._steps[row - 1], self._source[row - 1] = _FLUSHED, row
        self.is_believed_full = bool(dose[believed].any())
        self.pumped = np.append(0.0, np.cumsum(self._steps))
        self.unknown = np.zeros(len(time), dtype=bool)
        for row in set(unseen) - set(believed):
            self.unknown[row : np.searchsorted(self.pumped, self.pumped[row] + 1)] = True
        if self.is_sparse:
            self.unknown |= self._too_soon(dose)

    def _too_soon(self, dose: FloatArray) -> np.ndarray:
        """Return the spot readings at which a new dose had not filled the line, or may not have while others had."""
        within = 0.1 * dose + 0.02 * dose.max()
        is_new = np.abs(np.diff(dose, prepend=dose[0])) > within
        spell = np.cumsum(is_new)
        is_sure = self.pumped - np.append(-np.inf, self.pumped[is_new])[spell] >= 1
        return (np.abs(self.in_line(dose) - dose) > within) | (~is_sure & (np.bincount(spell, is_sure) > 0)[spell])

    def _is_stop(self, row: int) -> bool:
        place, reach = np.searchsorted(self._read, row), int(np.clip(0.03 / self._usual_step, 1, 30))
        before, after = self._read[max(place - reach, 0) : place], self._read[place : place + reach]
        if not (before.size and after.size):
            return False
        return bool(abs(self._friction[after].mean() - self._friction[before].mean()) <= _SAME_FRICTION)

    def _is_short_and_level(self, start: int, end: int, rate: FloatArray) -> bool:
        """Say whether a file would have no rows left after a filling, and shows no front passing at a steady flow."""
        rows = self._read[slice(*np.searchsorted(self._read, [start, end]))]
        if self.is_sparse or len(rows) < 3:
            return True
        first, _, last = np.array_split(rows, 3)
        is_steady = abs(np.log(rate[first].mean() / rate[last].mean())) < 0.05
        is_moving = is_steady and abs(self._friction[first].mean() - self._friction[last].mean()) > _SAME_FRICTION
        return bool(self._steps[start : rows[-3]].sum() < 1 and not is_moving)

    def _total(self, values: np.ndarray, pumped: FloatArray) -> FloatArray:
        """Integrate over volume what was logged at the inlet."""
        totals = np.append(0.0, np.cumsum(self._steps * values[self._source]))
        beyond = values[0] * pumped.clip(None, 0) + values[-1] * (pumped - self.pumped[-1]).clip(0)
        return np.interp(pumped, self.pumped, totals) + beyond

    def in_line(self, values: np.ndarray) -> FloatArray:
        """Return, at each row, the mean over the line of what was logged at the inlet."""
        return self._total(values, self.pumped) - self._total(values, self.pumped - 1)

    def pig_runs(self, launched: Sequence[float], received: Sequence[float]) -> FloatArray:
        """Return the volumes at which pigs set out, given the times. One that came in may have been seen to leave."""
        starts, ends = (np.interp(times, self._time, self.pumped, np.nan, np.nan) for times in (launched, received))
        starts = np.append(starts, [end - 1 for end in ends if not (np.abs(end - 1 - starts) < 0.5).any()])
        return np.unique(starts[~np.isnan(starts)])

    def slices(self, dose: FloatArray, lot: np.ndarray, period: np.ndarray) -> Slices:
        """``period`` numbers each row's, or is −1."""
        count = int(np.clip(8 / self._usual_step, 4, _MOST_SLICES))
        edges = np.arange(-count, int(count * self.pumped[-1]) + 2) / count
        nodes, used = len(edges) - count, period >= 0
        rows, (node, part) = np.bincount(period[used]), np.divmod(count * self.pumped[used], 1)
        weights = np.concatenate([1 - part, part]) / np.tile(rows[period[used]], 2)
        places = np.tile(period[used], 2), np.concatenate([node, node + 1]).astype(int)
        inlet = sparse.coo_array((weights, places), (len(rows), nodes)).tocsr()

        def along(profile: FloatArray) -> sparse.csr_array:
            shape = nodes, len(edges) - 1
            return inlet @ sparse.diags_array(list(profile), offsets=range(count), shape=shape, format="csr")

        mean_dose = np.diff(self._total(dose, edges)) * count
        row = np.searchsorted(self.pumped, edges[:-1] + 0.5 / count) - (not self.is_sparse)
        return Slices(
            volume=1 / count,
            dose=np.where(mean_dose > 1e-6 * dose.max(), mean_dose, 0.0),
            lot=lot[row.clip(0, len(dose) - 1)],
            share=along(np.full(count, 1 / count)),
            lean=along(np.linspace(-1, 1, count) / count),
        )
