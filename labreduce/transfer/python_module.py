"""A treated pipe as a Python module that stands alone: ``standalone.py``, with a test's values written into it."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from itertools import pairwise, product
from pprint import pformat
from typing import Any

import numpy as np

from labreduce.core.records import rows_in
from labreduce.formats.campaign import Pipeline
from labreduce.formats.fluids import Viscosity
from labreduce.formats.parameters import Parameters
from labreduce.physics import FloatArray
from labreduce.physics.reference import colebrook, colebrook_velocity_ratio
from labreduce.transfer.conditions import for_pipe
from labreduce.transfer.curves import Curves
from labreduce.transfer.predict import predict
from labreduce.transfer.supported import LineFigures

_BASELINE = (
    "Baseline: Colebrook's law, less the drag reduction. Design with supported=True, which takes only what the tests "
    "support."
)
# The supported figure rests on every measured point, so it is written as a table, at these multiples of the line's own.
# Over the untreated wall stress, its corners hardly move with viscosity.
_VISCOSITIES, _STRESSES = 2 ** np.linspace(-1, 1, 3), 2 ** np.linspace(-2.5, 1.5, 33)
_STEPS_BETWEEN_DOSES = 4
_SMOOTH_BELOW = 1.5  # X
_PLACEHOLDERS = re.compile(r"# `labreduce export.*?\n\n", re.DOTALL)


@dataclass(frozen=True)
class PythonModule:
    source: str
    max_above_supported_points: float  # of its table, half way between the entries


def python_module(
    parameters: Parameters, pipe: Pipeline, doses: Sequence[float], origin: Sequence[str] = ()
) -> PythonModule:
    """The supported figure is exact at these doses, and at those tested. ``origin`` heads the file, as comments."""
    own = for_pipe(parameters, pipe)
    axes, table, excess = _supported_table(parameters, pipe, sorted({*own.doses, *doses}))
    stresses = [(row.wall_stress_min_pa or 0.0, row.wall_stress_max_pa or 0.0) for row in own.coefficients[1:]]
    line = {"diameter": pipe.diameter, "roughness": pipe.roughness, "density": pipe.density}
    terms, knots, knot_slopes = _terms(Curves.of(own))
    constants = [
        ("DOSES", "The tested doses, in ppm. Beyond the last, the terms stay as they are.", own.doses),
        ("TERMS", "Each term's value at those doses, and its slope over dose.", terms),
        ("KNOTS", "Where ln k1 is a spline over ln(wall stress), its knots.", knots),
        ("KNOT_SLOPES", "The weights that give its slope at each knot from its values.", knot_slopes),
        ("TESTED_STRESS", "The least and the greatest wall stress, in Pa.", np.transpose([stresses[0], *stresses])),
        ("TESTED_ROUGHNESS", "The greatest roughness in wall units, with a margin.", _roughest(own)),
        ("LINE", "The pipeline that the supported figure is for.", line),
        ("SUPPORTED_AT", "The viscosities, untreated wall stresses and doses of its table.", axes),
        ("SUPPORTED", f"In percent. Half way between entries it is at most {excess:.1f} points too high.", table),
    ]
    values = "".join(f"# {remark}\n{name} = {_literal(value)}\n" for name, remark, value in constants)
    # Users' text is only ever in comments, and below the two lines in which Python looks for an encoding.
    head = "".join(
        f"# {part}\n" for text in (_BASELINE, *origin) for part in textwrap.wrap(" ".join(text.split()), 100)
    )
    source = files(__package__).joinpath("standalone.py").read_text(encoding="utf-8")
    source = _PLACEHOLDERS.sub(lambda _: values + "\n", source).replace("{checks}", _checks(parameters, pipe))
    return PythonModule(head + source, excess)


def _roughest(parameters: Parameters) -> float:
    return max(1.1 * (parameters.tested.roughness_reynolds or (0.0, 0.0))[1], _SMOOTH_BELOW)


def _terms(curves: Curves) -> tuple[dict[str, Any], FloatArray, FloatArray]:
    values, slopes = (curves.over_dose(curves.doses, order)[0].T for order in (0, 1))
    terms = dict(zip(curves.model.straight_names, np.stack([values, slopes], axis=-1), strict=True))
    return terms, *curves.model.knots_and_slopes()


def _supported_table(
    parameters: Parameters, pipe: Pipeline, doses: list[float]
) -> tuple[list[FloatArray], FloatArray, float]:
    """Return the axes, the table, and the most by which it passes the true figure in the middle of its cells."""
    steps = np.unique(np.concatenate([np.linspace(*ends, _STEPS_BETWEEN_DOSES + 1) for ends in pairwise(doses)]))
    line, roughness = LineFigures.of(parameters, pipe), pipe.roughness / pipe.diameter
    stress = line.flows.wall_stress(colebrook(line.flows.reynolds, roughness))
    axes = [pipe.kinematic_viscosity * _VISCOSITIES, stress * _STRESSES, steps]
    if line.evidence.in_doubt(line.flows.temperature).any():
        return axes, np.zeros(0), 0.0

    def supported(viscosities: FloatArray, stresses: FloatArray, at: FloatArray) -> FloatArray:
        rows = []
        for viscosity, friction_velocity in product(viscosities, np.sqrt(stresses / pipe.density)):
            ratio = colebrook_velocity_ratio(friction_velocity * pipe.diameter / viscosity, roughness)
            velocity = friction_velocity * ratio
            changed = {"viscosity": Viscosity(viscosity), "flow": pipe.flow * velocity / pipe.velocity}
            predicted, (bounds,) = LineFigures.of(parameters, pipe.model_copy(update=changed)).at(at)
            rows.append(np.minimum(bounds.supported, predicted))
        return np.reshape(rows, (len(viscosities), len(stresses), len(at)))

    exact, in_middles = supported(*axes), supported(*((axis[1:] + axis[:-1]) / 2 for axis in axes))
    # Straight lines cut the figure's corners. Each entry gives up what that adds beside it, except at the line's flow.
    added = np.pad(_corners(exact).mean(axis=-1) - in_middles, 1).clip(0)
    is_own = np.outer(np.isclose(_VISCOSITIES, 1), np.isclose(_STRESSES, 1))[..., None]
    table = np.floor(100 * np.where(is_own, exact, exact - _corners(added).max(axis=-1)).clip(0) + 1e-6) / 100
    return axes, table, float((_corners(table).mean(axis=-1) - in_middles).max(initial=0.0))


def _corners(table: FloatArray) -> FloatArray:
    """Return the eight corners of each cell, along a new last axis."""
    windows = np.lib.stride_tricks.sliding_window_view(table, (2, 2, 2))
    return windows.reshape(*windows.shape[:3], -1)


def _literal(value: Any) -> str:
    def plain(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: plain(each) for key, each in item.items()}
        return float(f"{item:.10g}") if isinstance(item, float) else [plain(each) for each in item]

    return pformat(plain(value), width=118, compact=True, sort_dicts=False)


def _checks(parameters: Parameters, pipe: Pipeline) -> str:
    """Return doctests whose values are labreduce's own, and not the module's."""
    doses = for_pipe(parameters, pipe).doses
    flow = (pipe.velocity, pipe.diameter, pipe.roughness, pipe.density, pipe.kinematic_viscosity)
    lines = [f">>> flow = {', '.join(f'{value:.10g}' for value in flow)}"]
    for row in rows_in(predict(parameters, [(pipe, dose) for dose in dict.fromkeys([0.0, doses[1], doses[-1]])])):
        for words, value in (
            ("", row.friction_factor_colebrook_based),
            (", supported=True", row.friction_factor_supported),
        ):
            call = f"friction_factor(*flow, {row.dose_ppm:.10g}{words})"
            lines += [f">>> math.isclose({call}, {value:.6g}, rel_tol=1e-3)", "True"]
    return "\n    ".join(lines)
