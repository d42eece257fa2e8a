"""The steps as Python programs take them: logs → points → coefficients → predictions → a verdict.

Each checks its arguments, and calls what ``reduce``, the commands and the page call.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from labreduce.core.arguments import argument, broadcast, numbers_from, of_type, path_from, settings_from
from labreduce.core.errors import LabreduceError, suggest
from labreduce.core.files import is_synthetic
from labreduce.core.settings import positive, read_document
from labreduce.findings.rigs import POINTS_SUPPLIED
from labreduce.fitting.analysis import fit_table
from labreduce.fitting.held import Held
from labreduce.formats.campaign import (
    Additive,
    Campaign,
    CampaignFile,
    FitSettings,
    Pipeline,
    ReportSettings,
    Requirement,
    load_campaign,
)
from labreduce.formats.fluids import Fluid, Viscosity
from labreduce.formats.parameters import Parameters, RequirementRecord
from labreduce.formats.point_table import rigs_of
from labreduce.formats.runs import Run, RunEntry
from labreduce.points.gather import read_points
from labreduce.points.logs import HashedLog, LogReader, read_hashed
from labreduce.readers import log_of_frame
from labreduce.reduction import recorded, reduce_campaign
from labreduce.result import Result
from labreduce.rigs import parse_rig
from labreduce.rigs.base import Rig
from labreduce.transfer import predict as predictions
from labreduce.transfer import requirements

_A_RIG = "a rig, such as a PipeLoop"
_TO_A_TABLE = "Read a log with steady_points, or points.csv with pandas.read_csv. Join tables with pandas.concat."
_READING_KEYS = ("columns", "block", "exclude", "holds", "layout", "temperature", "master_solution")


def reduce(campaign: str | PathLike[str]) -> Result:
    """Take every step for the campaign that a TOML file describes. Nothing is written.

    >>> reduce("sample_data/three_rigs/campaign.toml").coefficients.roughness_terms.tolist()[1:]
    ['fitted', 'fitted', 'fitted']
    """
    remedy = "Name a campaign's file. For a table in hand, use steady_points and fit."
    reduction = reduce_campaign(load_campaign(path_from("campaign", campaign, remedy)))
    return Result(reduction.parameters, reduction.points, reduction.predictions, reduction)


def load_rig(path: str | PathLike[str]) -> Rig:
    """Return the rig that a rig file describes.

    >>> load_rig("sample_data/three_rigs/loop.toml").diameter
    0.032
    """
    return parse_rig(read_document(path_from("path", path)))


def steady_points(
    source: str | PathLike[str] | pd.DataFrame,
    rig: Rig,
    fluid: Fluid | None,
    dose: float | str | None = None,
    *,
    additive: Mapping[str, Any] | None = None,
    **run: Any,
) -> pd.DataFrame:
    """Return the steady points of one log, with the columns of points.csv. A row left out stays, with its reason.

    ``source`` is a file of any format that labreduce reads, or a DataFrame with headings such as ``Flow [L/min]``.
    It may be a raw log, or have a row for each point. ``dose`` is in ppm; without it, the log or its name must say.
    ``fluid`` may be None only for a log of Re and λ. A warning about the log is in its rows' ``doubts``.

    Other keywords are those of a campaign's run: ``columns``, ``block``, ``exclude``, ``holds``, ``layout``,
    ``temperature`` and ``master_solution``. ``additive`` has the keys of its [additive], for doses by volume.

    >>> import labreduce as lr
    >>> loop = lr.PipeLoop(diameter="25 mm", length="6 m")
    >>> diesel = lr.Fluid(density="835 kg/m3", viscosity="4 cSt")
    >>> sheet = pd.DataFrame({"Flow [L/min]": [9, 60, 90], "dP [kPa]": [0.3, 5.9, 12.1]})
    >>> steady_points(sheet, loop, diesel, dose=10).reason.tolist()
    ['laminar: Re is 1910, below 4000', '', '']
    """
    rig = of_type("rig", rig, (Rig,), _A_RIG)
    for key in run.keys() - set(_READING_KEYS):
        raise LabreduceError(f'"{key}" is not a known keyword.', suggest(key, _READING_KEYS), place="steady_points")
    keys = {key: value for key, value in {"dose": dose, **run}.items() if value is not None}
    entry = settings_from("steady_points", RunEntry, {"rig": rig.name, "log": "", **keys})
    path, read = _reader_of(source)
    runs = [Run(entry, rig, f'the rig "{rig.name}"', path, _shown(path))]
    reading = read_points(runs, _fluid(fluid), settings_from("additive", Additive, additive), read)
    if reading.followed:
        remedy = "Name it in a campaign, and use reduce."
        raise LabreduceError("this run is followed over time, so it has no steady points.", remedy, file=path)
    return reading.table.assign(synthetic=is_synthetic(path))


def _reader_of(source: object) -> tuple[Path, LogReader]:
    if not isinstance(source, pd.DataFrame):
        return Path(of_type("source", source, (str, PathLike), "a path or a DataFrame")), read_hashed
    if source.empty:
        raise LabreduceError("the table is empty.", "Give a row for each reading.", place="source")
    # Its content names it, so that the points of different tables stay different runs when they are joined.
    digest = sha256(pd.util.hash_pandas_object(source.astype(str)).to_numpy().tobytes()).hexdigest()
    return Path(f"DataFrame #{digest[:6]}"), lambda _, options: HashedLog(log_of_frame(source, options), digest)


def _shown(path: Path) -> str:
    """Keep the folders of one person's computer out of reports, but logs of one name in different folders apart."""
    return Path(*path.parts[1:][-2:]).as_posix() if path.is_absolute() else path.as_posix()


def _fluid(fluid: object) -> Fluid | None:
    return None if fluid is None else of_type("fluid", fluid, (Fluid,), "a Fluid")


def fit(
    points: pd.DataFrame,
    rigs: Rig | Sequence[Rig],
    model: str = "auto",
    fixed: Mapping[str, float] | None = None,
    *,
    fluid: Fluid | None = None,
    additive: Mapping[str, Any] | None = None,
) -> Result:
    """Fit k1, k2 and k3 at each dose to a table of points, each rig being calibrated on its own blank.

    ``points`` comes from ``steady_points`` or points.csv, and may be filtered or joined. It is not changed. A table of
    your own needs ``dose_ppm``, ``flow_m3_h`` and ``pressure_drop_kpa`` (or ``speed_rpm`` and ``torque_n_m``),
    ``density_kg_m3`` and ``viscosity_cst``, and ``rig`` if there are several. ``fluid`` replaces the table's own, and
    can state its uncertainty. ``model`` is "auto", "invariant", "shear", "curve" or "bulk". ``fixed={"k3": 4.9}``
    holds a coefficient at every treated dose. ``additive`` has the keys of a campaign's [additive], for the report.

    >>> import labreduce as lr
    >>> loop = lr.PipeLoop(diameter="25 mm", length="6 m")
    >>> diesel = lr.Fluid(density="835 kg/m3", viscosity="4 cSt")
    >>> table = pd.DataFrame({"dose_ppm": [0, 0, 0, 10, 10, 10], "flow_m3_h": [4, 6, 8] * 2})
    >>> table["pressure_drop_kpa"] = loop.pressure_drop(table.flow_m3_h / 3600, diesel, k1=[28] * 3 + [230] * 3) / 1000
    >>> fit(table, loop, fluid=diesel).coefficients.k1.round().tolist()
    [28.0, 230.0]
    """
    table: pd.DataFrame = of_type("points", points, pd.DataFrame, "one DataFrame", _TO_A_TABLE)
    if table.empty:
        raise LabreduceError("the table is empty.", "Check how it was filtered.", place="points")
    given: list[Rig] = [
        of_type("rigs", rig, (Rig,), _A_RIG) for rig in (rigs if isinstance(rigs, list | tuple) else [rigs])
    ]
    own_rigs = rigs_of(table, given)
    settings = CampaignFile.model_construct(
        run=[],
        fit=settings_from("fit", FitSettings, {"model": model}),
        additive=settings_from("additive", Additive, additive),
        synthetic="synthetic" in table and bool(table.synthetic.isin([True, "True", "TRUE"]).any()),
    )
    supplied = POINTS_SUPPLIED.found(POINTS_SUPPLIED.sentence)
    held = settings_from("fixed", Held, fixed)
    fitted = fit_table(table, own_rigs, settings.fit.model, held=held, fluid=_fluid(fluid), of_reading=[supplied])
    reduction = recorded(fitted, Campaign(None, settings, tuple(own_rigs), (), {}), {})
    reduction = replace(reduction, predictions=predictions.predict(reduction.parameters, []))
    own = {name: table[name].array for name in table if name not in reduction.points and name != "conditions"}
    with_own = pd.concat([reduction.points, pd.DataFrame(own)], axis=1) if own else reduction.points
    return Result(reduction.parameters, with_own.set_axis(table.index), reduction.predictions, reduction, fitted)


def predict(
    fitted: Result | Parameters, pipeline: Pipeline, dose: Any = None, flow: Any = None, viscosity: Any = None
) -> pd.DataFrame:
    """Return friction, drag reduction and the line's own k1, k2 and k3, with the columns of predictions.csv.

    ``fitted`` comes from ``fit``, ``reduce`` or ``load_parameters``. ``dose`` is in ppm; without it, the pipeline's own
    or else the tested doses are taken. ``flow`` (m³/s) and kinematic ``viscosity`` (m²/s) replace the pipeline's, and
    may also be text with a unit or pint quantities. The three broadcast, and each case is a row.

    >>> import labreduce as lr
    >>> line = lr.Pipeline(diameter="700 mm", flow="2500 m3/h", density=870, viscosity=15e-6)
    >>> rows = predict(lr.reduce("sample_data/three_rigs"), line, dose=10, flow=["2000 m3/h", "2500 m3/h"])
    >>> rows.reynolds.round(-3).tolist()
    [67000.0, 84000.0]
    """
    parameters = parameters_for(fitted, pipeline)
    if dose is None:
        dose = predictions.default_doses(parameters, pipeline)

    def kinematic(entry: object) -> float:
        return Viscosity.parse(entry).kinematic(pipeline.density)

    arrays = broadcast(
        dose=numbers_from("dose", dose, positive("dose", zero=True)),
        flow=numbers_from("flow", pipeline.flow if flow is None else flow, positive("flow")),
        viscosity=numbers_from("viscosity", pipeline.viscosity if viscosity is None else viscosity, kinematic),
    )
    doses, flows, viscosities = (values.ravel().tolist() for values in arrays)
    with argument("flow"):
        lines = {case: pipeline.at(*case) for case in set(zip(flows, viscosities, strict=True))}
    cases = [(lines[tuple(case)], own) for own, *case in zip(doses, flows, viscosities, strict=True)]  # type: ignore[index]
    return predictions.predict(parameters, cases)


def judge(
    fitted: Result | Parameters,
    pipeline: Pipeline,
    dose: float | str,
    min_drag_reduction: float | str,
    decision_rule: str = "guard band",
) -> RequirementRecord:
    """Say whether a dose in ppm gives at least so many percent of drag reduction in a pipeline.

    The record is one of the ``requirements`` of parameters.json, with its ``verdict``, ``reason``, ``provisos`` and
    ``next_test``. A pass rests on the supported figure, which needs no model of the additive.

    >>> import labreduce as lr
    >>> line = lr.Pipeline(diameter="700 mm", flow="2500 m3/h", density=870, viscosity=15e-6, own_oil=True)
    >>> judge(lr.reduce("sample_data/three_rigs"), line, dose=10, min_drag_reduction=20).verdict
    'pass'
    """
    parameters = parameters_for(fitted, pipeline)
    asked = settings_from("judge", Requirement, {"dose": dose, "min_drag_reduction": min_drag_reduction})
    rule = settings_from("judge", ReportSettings, {"decision_rule": decision_rule}).decision_rule
    rows = predictions.predict(parameters, [(pipeline, asked.dose or 0.0)])
    return requirements.judge(parameters, rows, [asked], [pipeline], rule)[0]


def parameters_for(fitted: object, pipeline: object) -> Parameters:
    """Return the parameters that a campaign with this pipeline would have."""
    line: Pipeline = of_type("pipeline", pipeline, (Pipeline,), "a Pipeline")
    if not isinstance(fitted, Result):
        return of_type("fitted", fitted, (Parameters,), "the result of fit, reduce or load_parameters")
    if fitted._fitted is None:
        return fitted.parameters
    return recorded(fitted._fitted, fitted._reduction.campaign.with_pipelines([line]), {}).parameters
