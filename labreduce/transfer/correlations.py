"""Predictions condensed into the short formulas that pipeline models take."""

from dataclasses import dataclass

import lmfit
import numpy as np
import pandas as pd

from labreduce.core.errors import LabreduceError
from labreduce.core.records import rows_in
from labreduce.physics import FloatArray
from labreduce.physics.pipe import TURBULENT_FROM
from labreduce.transfer.supported import for_line, withheld_left_empty
from labreduce.transfer.untested import UntestedRange, untested_ranges

_FOOT = 0.3048
_LEAST_HALF_DOSE = 0.05  # of the lowest dose; below it, the curve has made all its rise before the first point
_AT_EACH_POINT = ("dose_ppm", "flow_m3_h", "viscosity_cst", "drag_reduction_pct", "drag_reduction_supported_pct")


@dataclass(frozen=True)
class Correlation:
    """The errors are the formula's distance from our predictions, and add to those predictions' own intervals."""

    equation: str
    units: str
    coefficients: dict[str, float]
    range: dict[str, tuple[float, float]]
    rms_error_points: float
    max_error_points: float
    flags: list[str]
    max_above_supported_points: float  # take this off the formula, and it claims no more than the tests support
    supported: list[dict[str, float]]  # at each point that was fitted
    untested: list[UntestedRange]


def saturation(grid: pd.DataFrame, doses_tested: int) -> Correlation:
    """Fit DR = DRmax·θ/(θ + θ½) to predictions for one pipe at one flow."""
    grid = _usable(grid)
    dose, reduction = grid.dose_ppm.to_numpy(), grid.drag_reduction_pct.to_numpy()
    if np.ptp(dose) == 0 or doses_tested < 2:
        raise LabreduceError("the saturation curve has two constants, so it needs two doses.", "Test a second dose.")
    start = lmfit.Parameters()
    start.add("top", min(1.5 * reduction.max(), 95.0), min=0.0, max=100.0)
    start.add("half", float(np.median(dose)), min=0.0)
    fit = lmfit.minimize(lambda p: p["top"] * dose / (dose + p["half"]) - reduction, start, method="least_squares")
    top, half = fit.params["top"].value, fit.params["half"].value
    if half < _LEAST_HALF_DOSE * dose.min():
        raise LabreduceError(
            "drag reduction hardly rises over these doses, so they cannot show the saturation curve's half dose.",
            "Test a lower dose, or export the table.",
        )
    return _correlation(
        "DR = DRmax·θ/(θ + θ½), or DR/100 = θ/(A·θ + B)",
        "DR and DRmax in percent; θ, θ½ and B in ppm; A is a pure number. DRmax is a constant of the fit, not a limit "
        "that was measured.",
        {"dr_max_pct": top, "half_dose_ppm": half, "A": 100 / top, "B": 100 * half / top},
        grid,
        fit.residual,
    )


def burger(grid: pd.DataFrame) -> Correlation:
    """Fit DR = a·ln(V·√(θ/ν)/D^0.2) + b to predictions over dose, flow and viscosity."""
    grid = _usable(grid)
    bore = grid.diameter_mm / 1000
    velocity = grid.flow_m3_h / 3600 / (np.pi / 4 * bore**2)
    group = np.log(velocity / _FOOT * np.sqrt(grid.dose_ppm / grid.viscosity_cst) / (bore / _FOOT) ** 0.2).to_numpy()
    if np.ptp(group) < 0.01:
        raise LabreduceError("Burger's form needs a range of conditions.", "Give more flows or doses.")
    a, b = np.polyfit(group, grid.drag_reduction_pct, 1)
    return _correlation(
        "DR = a·ln(V·√(θ/ν)/D^0.2) + b",
        "DR, a and b in percent; V in ft/s, θ in ppm, ν in cSt, D in ft.",
        {"a": a, "b": b},
        grid,
        a * group + b - grid.drag_reduction_pct.to_numpy(),
    )


def _usable(grid: pd.DataFrame) -> pd.DataFrame:
    """Return the treated, turbulent rows, with the figures of the whole line in place of those of fresh additive."""
    figures = list(map(for_line, rows_in(grid)))
    grid = grid.assign(
        drag_reduction_pct=[each.predicted for each in figures],
        drag_reduction_supported_pct=[each.supported for each in figures],
    )
    grid = grid[(grid.reynolds >= TURBULENT_FROM) & (grid.dose_ppm > 0)]
    if not (grid.drag_reduction_pct > 0.1).any():
        raise LabreduceError(
            "there is no drag reduction to describe: the flow is not turbulent, or the additive does nothing in it.",
            "Check the flow, the viscosity and the doses.",
        )
    return grid


def _correlation(
    equation: str, units: str, coefficients: dict[str, float], grid: pd.DataFrame, errors: FloatArray
) -> Correlation:
    names = ("dose_ppm", "flow_m3_h", "viscosity_cst", "diameter_mm", "roughness_mm", "density_kg_m3")
    return Correlation(
        equation=equation,
        units=units,
        coefficients={name: float(value) for name, value in coefficients.items()},
        range={name: (float(f"{grid[name].min():.10g}"), float(f"{grid[name].max():.10g}")) for name in names},
        rms_error_points=float(np.sqrt(np.mean(errors**2))),
        max_error_points=float(np.abs(errors).max()),
        flags=list(dict.fromkeys(code for cell in grid["flags"] for code in cell.split(";") if code)),
        max_above_supported_points=max(
            0.0, float((grid.drag_reduction_pct + errors - grid.drag_reduction_supported_pct).max())
        ),
        supported=[
            {name: float(row[name]) for name in _AT_EACH_POINT} for _, row in withheld_left_empty(grid).iterrows()
        ],
        untested=untested_ranges(grid),
    )
