"""The least k1 that the tests support, at each dose and each wall stress that was tested."""

from collections.abc import Iterator

import numpy as np

from labreduce.evidence.gaps.scatter import ASSUMED_FILL
from labreduce.formats.parameters import SupportRecord
from labreduce.lab.fit.choice import Choice
from labreduce.lab.fit.estimate import Fit
from labreduce.lab.fit.local import local_k1
from labreduce.lab.fit.observations import Observations
from labreduce.lab.fit.uncertainty import Uncertainty
from labreduce.physics import FloatArray
from labreduce.transfer.curves import effective_degrees, student

_ASSUMED_FILL_WEIGHT = 2.0  # the pairs of repeats that the assumption is worth
_ONE_STRESS = np.log(1.2)  # points within this of each other are pooled


def support(choice: Choice, uncertainty: Uncertainty, usable: Observations) -> list[SupportRecord]:
    """Return a record for each dose and stress. Its value is the points' own, whatever the model makes of them."""
    fit, model = choice.fit, choice.fit.model
    counted = np.isin(usable.index, [*fit.points.index, *choice.bounds.index]) & (usable.dose > 0)
    points = usable[counted & ~np.isin(usable.index, list(fit.outliers))]
    local = local_k1(model, points) if len(points) else None
    if local is None or np.isnan(local.stress).all():
        return []
    pools = [
        rows[members]
        for dose in model.doses[1:]
        if (rows := np.flatnonzero((points.dose == dose) & np.isfinite(local.stress))).size
        for members in close_together(np.log(local.stress[rows]), _ONE_STRESS)
    ]
    stress = np.array([np.exp(np.log(local.stress[rows]).mean()) for rows in pools])
    dose_rows = np.searchsorted(model.doses, [points.dose[rows[0]] for rows in pools])
    _, shared, degrees = uncertainty.of(
        lambda vectors: model.additive.log_k1(model.table(vectors)[..., dose_rows, :], stress)
    )
    scatter = _scatter(fit, points) / local.sensitivity
    fill = _fill_error(fit, points) / local.sensitivity
    is_bound = np.isin(points.index, choice.bounds.index)
    records = []
    for number, rows in enumerate(pools):
        value = local.log_k1[rows].mean()
        of_points = shared[number] ** 2 + np.mean(scatter[rows] ** 2) / len(rows)
        variances = [np.array(of_points), np.array(fill[rows].mean() ** 2)]
        cover = student(effective_degrees(variances, [("", float(degrees[number])), ("", None)]))
        least = value - min(cover * np.sqrt(sum(variances)), 50.0)
        records.append(
            SupportRecord(
                dose_ppm=points.dose[rows[0]],
                wall_stress_pa=_rounded(stress[number]),
                k1=_rounded(np.exp(value)),
                k1_supported=_rounded(np.exp(least)) if np.isfinite(least) else None,
                on_asymptote=bool(is_bound[rows].any()),
            )
        )
    return records


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def close_together(values: FloatArray, width: float) -> Iterator[np.ndarray]:
    """Yield the places of the values in ascending groups, none wider than this."""
    order = np.argsort(values, kind="stable")
    while order.size:
        count = int((values[order] <= values[order[0]] + width).sum())
        yield order[:count]
        order = order[count:]


def _scatter(fit: Fit, points: Observations) -> FloatArray:
    """Return each point's standard deviation in friction. A bound that was not fitted takes the greatest of any."""
    variance = dict(zip(fit.points.index.tolist(), fit.linear.variance.tolist(), strict=True))
    return np.sqrt([variance.get(index, fit.linear.variance.max()) for index in points.index.tolist()])


def _fill_error(fit: Fit, points: Observations) -> FloatArray:
    """Return, for each treated point, the standard deviation in friction between its dose's fills and the blank's."""
    error = np.zeros(len(points))
    for rig in np.unique(points.rig):
        of_one = fill_scatter(fit, rig)
        of_blank = 1 / _fills(fit.points[(fit.points.rig == rig) & (fit.points.dose == 0)])
        for dose in np.unique(points.dose[points.rig == rig]):
            rows = (points.rig == rig) & (points.dose == dose)
            error[rows] = of_one * np.sqrt(of_blank + 1 / _fills(points[rows]))
    return error


def _fills(points: Observations) -> float:
    """Count the runs that share a set point, so that one staircase kept in several files is one fill."""
    set_points = close_together(np.log(points.reynolds), np.log(1.1))
    return float(np.median([distinct_runs(points, rows) for rows in set_points])) if len(points) else 1.0


def distinct_runs(points: Observations, rows: np.ndarray) -> int:
    """Count the fills among some points. Logs that share their readings have one number."""
    return len(np.unique(points.run[rows]))


def fill_scatter(fit: Fit, rig: int) -> float:
    """Return the standard deviation in friction between a rig's fills: stated, or else from repeats and an assumption.

    One pair of repeats may agree by luck, so repeats take over from the assumption only as they grow in number.
    """
    if stated := fit.model.rigs[rig].uncertainty.get("fill"):
        return stated.amount
    points, residuals = fit.points, fit.linear.residuals
    squares, degrees = _ASSUMED_FILL_WEIGHT * ASSUMED_FILL**2, _ASSUMED_FILL_WEIGHT
    for dose in np.unique(points.dose[points.rig == rig]):
        rows = (points.rig == rig) & (points.dose == dose)
        if _fills(points[rows]) >= 2:
            means = np.array([residuals[rows & (points.run == run)].mean() for run in np.unique(points.run[rows])])
            squares, degrees = squares + ((means - means.mean()) ** 2).sum(), degrees + len(means) - 1
    return float(np.sqrt(squares / degrees))
