"""A smooth curve through readings whose noise wanders, and other curves that the readings would allow.

A reading is a level, plus the curve from time zero on, plus noise. The curve is a penalised spline over stretched
time, on which a rise of seconds and a decay of minutes bend about equally. The noise is partly fresh at each sample and
partly remembered: Ornstein and Uhlenbeck's process, which with a long memory is a random walk, or a sum of several.
The stretch, the stiffness and the noise are all unknown, so each combination on a grid counts by its evidence.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.lapack import dsygvd
from scipy.special import exprel, softmax

from labreduce.formats.followed import Pools
from labreduce.physics import FloatArray

_DRAWS = 800
_MOST_POOLS = 200
_GRID_POINTS = 700
_COEFFICIENTS = 28
_ORDER = 3  # of the differences that are penalised
_STIFFNESSES = np.geomspace(1e-7, 1e5, 41)
_MEMORY_WEIGHTS = (1, 1, 1, 2, 6)  # from a memory of two samples to one of twice the run
_MIXTURE_WEIGHT = 4
_NEGLIGIBLE = 6.0  # in the logarithm of the evidence
_WANDER_SHARES = np.geomspace(100, 1e-3, 9)  # of wander from pool to pool, over a sample's fresh variance
_BLANK_SECONDS = 60.0
_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True)
class Smoothed:
    """Curves as departures from the level, from the first reading at or after time zero to the last."""

    time: FloatArray
    level: float
    best: FloatArray
    draws: FloatArray  # (draw, time)


@dataclass(frozen=True)
class _Stretch:
    """Time as ln(1 + (t − delay)/scale), standing still until the delay is over."""

    scale: float
    delay: float
    first: float
    last: float

    def basis(self, time: FloatArray) -> FloatArray:
        """Return a column for the level, and one for each coefficient of the spline."""
        pace = np.log1p(np.maximum(np.concatenate([[self.first, self.last], time]) - self.delay, 0) / self.scale)
        share = np.clip((pace[2:] - pace[0]) / (pace[1] - pace[0]), 0, 1)
        knots = np.arange(-3, _COEFFICIENTS + 1) / (_COEFFICIENTS - 3)
        spline = BSpline.design_matrix(share, knots, 3).toarray()
        return np.column_stack([np.ones(len(time)), np.where(time[:, None] >= 0, spline, 0.0)])


@dataclass(frozen=True)
class _Candidate:
    """One stretch under one kind of noise. The last three arrays have a row for each stiffness."""

    stretch: _Stretch
    directions: FloatArray  # of the coefficients, along which their errors are independent
    projections: FloatArray
    precisions: FloatArray
    misfits: FloatArray
    evidence: FloatArray  # its logarithm


def smooth(pools: Pools, values: FloatArray) -> Smoothed:
    """Fit values in order of time. Those before time zero give the level; with none, the level is zero."""
    starts = pools.starts(_MOST_POOLS)
    pools, values = pools.merged(starts), pools.means(values, starts)
    stretches = _stretches(pools.time, values)
    known_level = pools.time[0] >= 0
    if known_level:  # it was measured shortly before, and with the same wander
        blank = Pools(*(np.array([value]) for value in (-_BLANK_SECONDS / 2, -_BLANK_SECONDS, 0.0, 1e6)))
        pools = Pools(*(np.concatenate(pair) for pair in zip(vars(blank).values(), vars(pools).values(), strict=True)))
        values = np.concatenate([[0.0], values])
    candidates = _candidates(pools, values, stretches)
    weights = softmax(np.array([each.evidence for each in candidates]))

    first, last = stretches[0].first, stretches[0].last
    scale = min(each.scale for each in stretches)
    grid = first + scale * np.expm1(np.linspace(0, np.log1p((last - first) / scale), _GRID_POINTS))
    generator = np.random.default_rng(1)
    chosen = generator.multinomial(_DRAWS, weights.ravel()).reshape(weights.shape)
    drawn: defaultdict[_Stretch, list[FloatArray]] = defaultdict(list)  # coefficients, as (best or drawn, draw, term)
    for number in np.flatnonzero(chosen.any(axis=1)):
        each, rows = candidates[number], np.repeat(np.arange(len(_STIFFNESSES)), chosen[number])
        middles = each.projections / each.precisions[rows]
        variances = each.misfits[rows] / generator.chisquare(len(values) - _ORDER - 1, len(rows))
        # The directions' signs differ between computers. Noise that is turned with them gives the same curves on all.
        turn = np.linalg.solve(each.directions, cholesky(each.directions @ each.directions.T, lower=True))
        noise = generator.standard_normal(middles.shape) @ turn.T
        errors = noise * np.sqrt(variances[:, None] / each.precisions[rows])
        drawn[each.stretch].append(np.array([middles, middles + errors]) @ each.directions.T)
    level, best, draws = 0.0, np.zeros(len(grid)), []
    for stretch, parts in drawn.items():
        (middles, varied), basis = np.concatenate(parts, axis=1), stretch.basis(grid)[:, 1:]
        level += float(middles[:, 0].sum()) / _DRAWS
        best += basis @ middles[:, 1:].sum(axis=0) / _DRAWS
        draws.append(varied[:, 1:] @ basis.T)
    return Smoothed(grid, 0.0 if known_level else level, best, np.vstack(draws))


def _stretches(time: FloatArray, values: FloatArray) -> list[_Stretch]:
    before, after = values[time < 0], values[time >= 0]
    time = time[time >= 0]
    first, last = float(time[0]), float(time[-1])
    shortest = max(float(time[3] - time[0]) / 3, last / 1e4)
    stretches = [_Stretch(float(scale), 0.0, first, last) for scale in np.geomspace(shortest, last / 5, 4)]
    # An additive may take a while to reach the gauge, and then act quickly.
    departure = np.abs(after - (before.mean() if before.size else 0.0))
    early, late = (time[(departure >= share * np.quantile(departure, 0.98)).argmax()] for share in (0.2, 0.6))
    rise = max(float(late - early), shortest)
    if early > 1.5 * rise:
        delays = early - rise * np.array([0.2, 0.35, 0.6, 1.5])
        stretches += [_Stretch(rise, float(delay), first, last) for delay in delays]
    return stretches


def _candidates(pools: Pools, values: FloatArray, stretches: list[_Stretch]) -> list[_Candidate]:
    differences = np.diff(np.eye(_COEFFICIENTS + 1)[1:], _ORDER, axis=0)
    penalty = differences.T @ differences
    columns = np.column_stack([*(each.basis(pools.time) for each in stretches), values])
    candidates: list[_Candidate] = []

    def tried(wander: FloatArray, prior: float) -> float:
        root = cholesky(wander + np.diag(1 / pools.counts), lower=True, check_finite=False)
        white = solve_triangular(root, columns, lower=True, check_finite=False)
        offset = np.log(prior) - np.log(root.diagonal()).sum()
        designs = white[:, :-1].T.reshape(len(stretches), -1, len(values)).mT
        found = _solved(stretches, designs, white[:, -1], penalty, offset)
        candidates.extend(found)
        return max(each.evidence.max() for each in found)

    # Each kind of wander starts at the share that suited the last, and goes both ways until the evidence is negligible.
    start = len(_WANDER_SHARES) // 2
    for wander, prior in _wanders(pools):
        evidence: dict[int, float] = {}
        for places in (range(start, len(_WANDER_SHARES)), range(start - 1, -1, -1)):
            for place in places:
                evidence[place] = tried(_WANDER_SHARES[place] * wander, prior)
                if evidence[place] < max(evidence.values()) - _NEGLIGIBLE:
                    break
        start = max(evidence, key=evidence.__getitem__)
    return candidates


def _wanders(pools: Pools) -> Iterator[tuple[FloatArray, float]]:
    """Yield the covariance of each kind of wander, and the weight that it has before the readings are seen.

    Slow wander looks much like a slow decay, and the readings can seldom rule it out, so it is given the most weight.
    """
    length = pools.time[-1] - pools.time[0]
    spacing = max(float(np.median(np.diff(pools.time) / pools.counts[1:])), length / 1e3)
    single = [_remembered(pools, memory) for memory in np.geomspace(2 * spacing, 2 * length, len(_MEMORY_WEIGHTS))]
    mixed = [(np.sum(single[first:-1], axis=0), _MIXTURE_WEIGHT) for first in (0, 1)]
    for wander, prior in [*zip(single, _MEMORY_WEIGHTS, strict=True), *mixed]:
        steps = wander.diagonal()[1:] + wander.diagonal()[:-1] - 2 * wander.diagonal(1)
        yield wander / np.quantile(steps, 0.75), prior


def _remembered(pools: Pools, memory: float) -> FloatArray:
    """Return the covariance of the pools' means, for noise whose correlation falls by e in ``memory``."""
    widths = np.maximum((pools.last - pools.first) / memory, 1e-9)
    reach = exprel(-widths)  # the correlation of a pool's mean with either of its ends
    apart = (pools.first[:, None] - pools.last) / memory
    covariance = np.outer(reach, reach) * np.exp(-np.maximum(apart, apart.T).clip(0, 50))
    np.fill_diagonal(covariance, np.where(widths > 1e-5, 2 * (1 - reach) / widths, 1.0))
    return covariance


def _solved(
    stretches: list[_Stretch], designs: FloatArray, values: FloatArray, penalty: FloatArray, offset: float
) -> list[_Candidate]:
    """Solve for every stiffness at once, in directions along which both the fit and the penalty are diagonal.

    Each array has the stretches along its first axis.
    """
    normals = designs.mT @ designs
    usual = normals[:, 1:, 1:].trace(axis1=1, axis2=2) / _COEFFICIENTS
    penalties = usual[:, None, None] * penalty
    normals += penalties
    # This is the routine behind scipy's eigh, whose checks take as long again on so small a matrix.
    bends, directions, failures = map(np.array, zip(*map(dsygvd, penalties, normals), strict=True))
    if failures.any():
        raise np.linalg.LinAlgError("the readings do not settle a curve")
    projections = ((values @ designs)[:, None] @ directions)[:, 0]
    precisions = 1 + (_STIFFNESSES[:, None] - 1) * bends.clip(0, 1)[:, None]
    explained = (projections[:, None] ** 2 / precisions).sum(axis=2)
    misfits = np.maximum(values @ values - explained, 0) + _LEAST_VARIANCE * len(values)
    evidence = (
        (_COEFFICIENTS - _ORDER) * np.log(usual[:, None] * _STIFFNESSES)
        - np.linalg.slogdet(normals)[1][:, None]
        - np.log(precisions).sum(axis=2)
        - (len(values) - _ORDER - 1) * np.log(misfits)
    )
    return list(map(_Candidate, stretches, directions, projections, precisions, misfits, evidence / 2 + offset))
