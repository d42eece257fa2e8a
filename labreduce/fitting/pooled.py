"""The points' own k1 at each dose and wall stress, which the chart of the tests' reach shows."""

import numpy as np

from labreduce.fitting.choice import ModelChoice
from labreduce.fitting.estimate import Fit
from labreduce.fitting.fills import close_together, fill_error
from labreduce.fitting.local import local_k1
from labreduce.fitting.observations import Observations
from labreduce.fitting.uncertainty import Uncertainty
from labreduce.formats.parameters import SupportRecord
from labreduce.physics import FloatArray
from labreduce.transfer.curves import effective_degrees, student

_ONE_STRESS = np.log(1.2)  # points within this of each other are pooled


def pooled_k1(choice: ModelChoice, uncertainty: Uncertainty, usable: Observations) -> list[SupportRecord]:
    """Return a record for each dose and stress. Its value is the points' own, not the model's."""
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
    fill = fill_error(fit, points) / local.sensitivity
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


def _scatter(fit: Fit, points: Observations) -> FloatArray:
    """Return each point's standard deviation in friction. A bound that was not fitted takes the greatest of any."""
    variance = dict(zip(fit.points.index.tolist(), fit.linear.variance.tolist(), strict=True))
    return np.sqrt([variance.get(index, fit.linear.variance.max()) for index in points.index.tolist()])
