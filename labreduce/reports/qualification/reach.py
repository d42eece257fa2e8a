"""The picture of whether the tests reach the pipelines: k1 against wall stress, with each pipeline marked."""

import numpy as np

from labreduce.formats.parameters import SupportRecord
from labreduce.physics import FloatArray
from labreduce.reduction import Reduction
from labreduce.reports.render.content import Chart, Element, Mark, Series
from labreduce.transfer.conditions import for_pipe, matching
from labreduce.transfer.curves import Curves

_MOST_DOSES = 5
_MOST_PIPELINES = 6
_PIPELINE_MARKS: tuple[Mark, ...] = ("line", "dashed", "dotted")
_NEARLY_ONE_STRESS = 1.03  # a pipeline's band is at least this much wider either way, so that it shows


def k1_against_stress(result: Reduction) -> list[Element]:
    """Return the chart, or nothing if the wall stress of the tests is not known.

    Where runs were fitted apart by temperature or oil, it shows those that speak for the first pipeline.
    """
    whole, pipes = result.parameters, result.campaign.settings.pipeline
    parameters = for_pipe(whole, pipes[0]) if pipes else whole
    if not parameters.support:
        return []
    curves, treated = Curves.of(parameters), result.predictions[result.predictions.dose_ppm > 0]
    alike = [pipe.name for pipe in pipes if matching(whole, pipe)[:1] == matching(whole, pipes[0])[:1]]
    names = alike[:_MOST_PIPELINES]
    treated = treated[treated.pipeline.isin(names)]
    tested = sorted({row.dose_ppm for row in parameters.support})
    doses = [tested[place] for place in np.unique(np.linspace(0, len(tested) - 1, _MOST_DOSES).round().astype(int))]
    series, spans = [], []
    for dose in doses:
        rows = [row for row in parameters.support if row.dose_ppm == dose]
        needed = treated.wall_stress_pa[treated.dose_ppm == dose].to_numpy()
        series += _of_dose(curves, rows, needed, style=parameters.doses.index(dose))
    for number, (name, own) in enumerate(treated.groupby("pipeline", sort=False)):
        stress = own.wall_stress_pa.to_numpy()
        k1 = np.exp(curves.log_k1(own.dose_ppm.to_numpy(), stress)[0])
        mark = _PIPELINE_MARKS[number % len(_PIPELINE_MARKS)]
        series += [Series(str(name), stress, k1, mark), Series("", stress, k1, "crosses")]
        spans.append((stress.min() / _NEARLY_ONE_STRESS, stress.max() * _NEARLY_ONE_STRESS))
    sentences = ["Wall stress is how hard the flow drags on the wall; it sets how well a polymer works."]
    if spans:
        sentences.append("Crosses in a grey band show where a pipeline runs. They need tested points on both sides.")
    if any(row.on_asymptote for row in parameters.support):
        sentences.append("At hollow points the rig limited the effect, so they are lower bounds.")
    if len(doses) < len(tested) or len(names) < len(pipes):
        sentences.append("Only some doses or pipelines are drawn.")
    if whole.conditions:
        label = whole.conditions[matching(whole, pipes[0])[0]].label if pipes else whole.conditions_shown
        sentences.append(f"These are the runs {label}.")
    title = "How far the tests reach" if spans else "k1 against wall stress"
    note, name = " ".join(sentences), "k1 against wall stress"
    return [Chart(title, "Wall stress, Pa", "k1", series, note, name, log_x=True, log_y=True, spans=spans, wide=True)]


def _of_dose(curves: Curves, rows: list[SupportRecord], needed: FloatArray, style: int) -> list[Series]:
    """Return a dose's points and its model, which is dotted where it goes beyond them to a pipeline."""
    dose = rows[0].dose_ppm
    stress, k1 = np.array([(row.wall_stress_pa, row.k1) for row in rows]).T
    is_bound = np.array([row.on_asymptote for row in rows])

    def model(least: float, most: float) -> tuple[FloatArray, FloatArray]:
        along = np.geomspace(least, most, 30)
        return along, np.exp(curves.log_k1(np.full_like(along, dose), along)[0])

    series = [Series(f"{dose:g} ppm", stress[~is_bound], k1[~is_bound], "points", style)]
    if is_bound.any():
        series.append(Series("", stress[is_bound], k1[is_bound], "hollow", style))
    series.append(Series("", *model(stress.min(), stress.max()), "line", style))
    if (needed < stress.min()).any():
        series.append(Series("", *model(needed.min(), stress.min()), "dotted", style))
    if (needed > stress.max()).any():
        series.append(Series("", *model(stress.max(), needed.max()), "dotted", style))
    return series
