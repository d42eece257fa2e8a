"""The report's charts. Each function draws a result on ``ax`` or on new matplotlib Axes, and returns them.

>>> import labreduce as lr
>>> k1, k2, k3 = coefficients(lr.reduce("sample_data/three_rigs"))
>>> k1.get_ylabel()
'k1'
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from labreduce.core.arguments import of_type
from labreduce.core.errors import LabreduceError, suggest
from labreduce.formats.campaign import Pipeline
from labreduce.formats.parameters import Parameters
from labreduce.formats.points import Point
from labreduce.points.extract import Trace
from labreduce.reduction import Reduction
from labreduce.reports.qualification import charts
from labreduce.reports.qualification.traces import log_chart
from labreduce.reports.render.content import Chart
from labreduce.reports.render.figure import draw
from labreduce.result import Result
from labreduce.rigs.base import Rig
from labreduce.steps import parameters_for

__all__ = ["coefficients", "drag_reduction", "friction", "log", "residuals"]


def coefficients(result: Result | Parameters, ax: Sequence[Axes] | None = None) -> tuple[Axes, ...]:
    """Draw k1, k2 and k3 against dose on three Axes, with their intervals. An assumed value is hollow and dashed."""
    parameters = result if isinstance(result, Parameters) else _reduction(result).parameters
    three = _new_axes(3, (10, 3.2)) if ax is None else np.ravel(np.array(ax, dtype=object)).tolist()
    if len(three) != 3:
        raise LabreduceError("three Axes are needed, one for each coefficient.", place="ax")
    return tuple(map(_drawn, charts.coefficients(parameters), three))


def friction(result: Result, ax: Axes | None = None, *, rig: Rig | str | None = None) -> Axes:
    """Draw a rig's friction against Re: its points, the fit, the untreated law and, for a pipe, Virk's asymptote."""
    reduction = _reduction(result)
    return _drawn(charts.friction(reduction, _rig_name(reduction, rig)), ax)


def residuals(result: Result, ax: Axes | None = None, *, rig: Rig | str | None = None) -> Axes:
    """Draw how far one rig's points lie from the fit, in percent of friction, against Re."""
    reduction = _reduction(result)
    return _drawn(charts.residuals(reduction, _rig_name(reduction, rig)), ax)


def drag_reduction(result: Result | Parameters, pipeline: Pipeline | None = None, ax: Axes | None = None) -> Axes:
    """Draw drag reduction against dose: in this pipeline, or else the campaign's first, or else on the rigs."""
    if pipeline is None:
        pipeline = next(iter(_reduction(result).campaign.settings.pipeline), None)
    if pipeline is None:
        return _drawn(charts.drag_reduction_on_rigs(_reduction(result)), ax)
    return _drawn(charts.drag_reduction(parameters_for(result, pipeline), pipeline), ax)


def log(result: Result, ax: Axes | None = None, *, name: str | None = None) -> Axes:
    """Draw one raw log against time, with the holds that became points. ``name`` is one of the points' ``log``.

    A table of points has no samples, so after ``fit`` only the holds are drawn.
    """
    reduction = _reduction(result)
    raw = [run for run in reduction.fit.points.runs if any(point.samples > 1 for point in run)]
    traces = reduction.traces or [_holds_alone(run) for run in raw]
    by_name = {trace.points[0].log: trace for trace in traces}
    return _drawn(log_chart(by_name[_one_of("name", name, list(by_name), "raw log")], reduction.points), ax)


def _reduction(result: object) -> Reduction:
    return of_type("result", result, Result, "the result of fit or reduce")._reduction


def _rig_name(reduction: Reduction, rig: Rig | str | None) -> str:
    return _one_of("rig", rig.name if isinstance(rig, Rig) else rig, charts.rigs_fitted(reduction))


def _holds_alone(points: Sequence[Point]) -> Trace:
    time = np.ravel([(point.start, point.end, np.nan) for point in points])
    drive, response = np.repeat([(point.drive, point.response + point.zero) for point in points], 3, axis=0).T
    return Trace(time, drive, response, [], list(points))


def _one_of(argument: str, name: str | None, names: Sequence[str], what: str = "fitted rig") -> str:
    if not names:
        raise LabreduceError(f"it has no {what}.", place="result")
    if name is not None and name not in names:
        raise LabreduceError(f'there is no {what} "{name}".', suggest(str(name), names), place=argument)
    return name or names[0]


def _new_axes(count: int, size: tuple[float, float] | None = None) -> list[Axes]:
    from matplotlib import pyplot  # a caller with Axes of its own needs no backend

    return list(pyplot.subplots(1, count, figsize=size, layout="constrained", squeeze=False)[1][0])


def _drawn(chart: Chart, ax: object) -> Axes:
    return draw(chart, _new_axes(1)[0] if ax is None else of_type("ax", ax, Axes, "matplotlib Axes"))
