"""How often the 95 % intervals hold the truth, and how often a sound campaign gets a false alarm.

    python -m benchmarks.accuracy.intervals [CAMPAIGNS PER ROW]

Every campaign is synthetic: a blank and three doses, six points each, 0.6 % scatter. Its true dimensions, sensor gain
and viscosity are drawn from the uncertainties that its files state.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import labreduce
from benchmarks.accuracy import methods
from labreduce.formats.campaign import Pipeline
from labreduce.formats.fluids import Fluid
from labreduce.formats.parameters import Coefficients, Parameters
from labreduce.planning.simulation import Bench, Faults
from labreduce.planning.written import log_text
from labreduce.rigs import KINDS
from labreduce.transfer.curves import Curves
from labreduce.transfer.predict import predict

K1 = {5.0: 115.0, 10.0: 230.0, 20.0: 430.0}
# Dimensions in mm with their standard uncertainties, and a usual factor.
RIGS = {
    "pipe-loop": ({"diameter": (25, 0.05), "length": (6000, 2)}, 1.05),
    "disk": ({"radius": (147, 0.05), "gap": (6.3, 0.1)}, 1.5),
    "coaxial": ({"inner_radius": (90, 0.02), "outer_radius": (100, 0.02), "height": (150, 0.5)}, 1.1),
}
PIPE = {
    "diameter": "700 mm",
    "flow": "2500 m3/h",
    "density": "870 kg/m3",
    "viscosity": "15 cSt",
    "roughness": "0.05 mm",
}
TRUE_ALARMS = {"stress-extrapolated", "zero-assumed"}  # the line runs below the rigs' stress; logs end with no rest
# The wall law takes its slowest points down to the laminar torque, and six speeds may not show which law it follows.
TRUE_OF_A_DISK = {"asymptote-limited", "law-unsettled"}
TRUE_OF_A_ROTOR = {"blank-unconfirmed"}  # a note: their blanks lie 6 to 8 % from their laws, and have one fill
# Kind of rig, model, whether the logs are raw, and points per dose.
ROWS = [
    *((kind, "invariant", raw, 6) for raw in (False, True) for kind in RIGS),
    ("pipe-loop", "invariant", False, 2),
    ("pipe-loop", "shear", False, 6),
    ("pipe-loop", "bulk", False, 6),
]


def truth(model: str) -> Parameters:
    rows = [Coefficients(dose_ppm=0, k1=28, k2=0.31, k3=4.9)]
    for dose, k1 in K1.items():
        more = {"shear": {"exponent": 0.22 * dose**0.5}, "bulk": {"kappa": 0.4 - dose / 400}}.get(model, {})
        rows.append(Coefficients(dose_ppm=dose, k1=k1, k2=0.31 * k1 / 28, k3=4.9, **more))
    return Parameters(model=model, coefficients=rows, onset_stress_pa=2.0 if model == "shear" else None)


def trial(kind: str, model: str, raw: bool, points: int, seed: int) -> list[float]:
    """Return the share of intervals that hold the coefficient, the same for drag reduction, the width, any alarm."""
    random, (sizes, factor), true = np.random.default_rng(seed), RIGS[kind], truth(model)
    rig = KINDS[kind](name="rig", kind=kind, **{key: f"{random.normal(*size)} mm" for key, size in sizes.items()})
    fluid = Fluid(density="840 kg/m3", viscosity=f"{4 * random.normal(1, 0.01)} cSt")
    bench = Bench(rig, fluid, Curves.of(true), Faults(factor=factor * random.normal(1, 0.003), scatter=0.006))
    drives = np.geomspace(*bench.set_points()[[0, -1]], points)
    lines = [f'kind = "{kind}"', *(f'{key} = "{size} mm"' for key, (size, _) in sizes.items()), "[uncertainty]"]
    lines += [f'{rig.responses[0]} = "0.3 %"', *(f'{key} = "{doubt} mm"' for key, (_, doubt) in sizes.items())]
    campaign = [
        '[fluid]\ndensity = "840 kg/m3"\nviscosity = "4 cSt"\nuncertainty = { viscosity = "1 %" }',
        f'[fit]\nmodel = "{model}"\n[[run]]\nrig = "rig.toml"\nlog = "*.csv"\n[[pipeline]]',
        *(f'{key} = "{text}"' for key, text in PIPE.items()),
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rig.toml").write_text("\n".join(lines))
        Path(folder, "campaign.toml").write_text("\n".join(campaign))
        for dose in true.doses:
            readings = (bench.sweep if raw else bench.table)(drives, dose, random)
            Path(folder, f"{dose:g}ppm.csv").write_text(log_text(readings), encoding="utf-8")
        result = labreduce.reduce(folder)
    name = {"shear": "exponent", "bulk": "kappa"}.get(model, "k1")
    fitted, rows = result.coefficients[1:], result.predictions
    wanted = [getattr(row, name) for row in true.coefficients[1:]]
    reduction = predict(true, [(Pipeline(**PIPE), dose) for dose in K1]).drag_reduction_pct
    true_alarms = (
        TRUE_ALARMS | (TRUE_OF_A_DISK if kind == "disk" else set()) | (set() if rig.is_pipe else TRUE_OF_A_ROTOR)
    )
    return [
        np.mean((fitted[f"{name}_low"] <= wanted) & (wanted <= fitted[f"{name}_high"])),
        reduction.between(rows.drag_reduction_low_pct, rows.drag_reduction_high_pct).mean(),
        (rows.drag_reduction_high_pct - rows.drag_reduction_low_pct).max(),
        any(finding.code not in true_alarms for finding in result.findings),
    ]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print(f"{count} campaigns a row. Targets: 92 to 98 % held, under 3 points wide, at most 5 % false alarms.\n")
    print("| Rig | Model | Logs | Points per dose | Coefficient held, % | Drag reduction held, % |", end="")
    print(" Width: median, greatest | False alarms, % |\n" + "|---" * 8 + "|")
    with ProcessPoolExecutor() as pool:
        for number, (kind, model, raw, points) in enumerate(ROWS):
            jobs = [pool.submit(trial, kind, model, raw, points, 100_000 * number + seed) for seed in range(count)]
            held, predicted, widths, alarms = np.array([job.result() for job in jobs]).T
            cells = [kind, model, "raw" if raw else "tables", points, f"{100 * held.mean():.1f}"]
            cells += [f"{100 * predicted.mean():.1f}", f"{np.median(widths):.1f}, {widths.max():.1f}"]
            print("| " + " | ".join(map(str, [*cells, f"{100 * alarms.mean():.1f}"])) + " |", flush=True)
    print()
    methods.main(min(count, methods.CAMPAIGNS))


if __name__ == "__main__":
    main()
