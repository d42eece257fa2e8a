"""Rewrite the tables and the figure of docs/reference/validation.md.

    python -m benchmarks.accuracy.validation [FOLDER]

FOLDER holds the published tables that the page names, which are not part of this project. Without them, their part of
the page is left as it is.
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np

import labreduce
from labreduce import friction_factor
from labreduce.core.intervals import Interval
from labreduce.physics import couette
from labreduce.physics.pipe import smooth_pipe_k1
from labreduce.physics.reference import colebrook
from labreduce.physics.wall import Wall
from labreduce.reports.render.content import Chart, Series, cell_text
from labreduce.reports.render.figure import to_picture

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "reference" / "validation.md"
FIELD = ROOT / "sample_data" / "field"
_MEASURED = {
    "mckeon/points.csv": "McKeon, smooth",
    "nikuradse/points.csv": "Nikuradse, sand-roughened",
    "steel/blank.csv": "Langelandsvik, commercial steel",
}


def table(headings: list[str], rows: list[list[object]]) -> str:
    def text(cell: object) -> str:
        return cell_text(cell) if isinstance(cell, Interval) else str(cell)

    return "\n".join("| " + " | ".join(map(text, row)) + " |" for row in [headings, ["---"] * len(headings), *rows])


def published() -> str:
    def integral(k1: float, roughness: float) -> str:
        return f"{couette.gap_integral(30000.0, roughness, Wall(k1=k1))[0] / 3000**5:.2f}"

    gaps = (couette.plane_friction(1e4, 0.0, Wall())[0], couette.coaxial_friction(1e4, 0.0, Wall(), 1.1)[0])
    rows = [
        [
            "λ, Re 84467, smooth, k1 28 / 230",
            "0.018 / 0.012",
            [f"{friction_factor(84467, 0, k):.5f}" for k in (28, 230)],
        ],
        [
            "λ, Re 80000, ε 0.0004, k1 28 / 100 / 250",
            "0.0188 / 0.0141 / 0.0120",
            [f"{friction_factor(80000, 0.0004, k):.5f}" for k in (28, 100, 250)],
        ],
        [
            "Disk integral, k1 28 / 50 / 100 / 150 / 200 (table 3.2)",
            "24.2 / 21.4 / 18.6 / 17.2 / 16.3",
            [integral(k, 0.0) for k in (28, 50, 100, 150, 200)],
        ],
        [
            "The same, ε 0.01 / 0.02 / 0.025 (table 3.4)",
            "26.33 / 33.65 / 35.94",
            [integral(28, roughness) for roughness in (0.01, 0.02, 0.025)],
        ],
        ["Cf·Re^0.25 at Re 10⁴, plane gap / coaxial with α 1.1", "0.0154 / 0.0153", [f"{10 * cf:.5f}" for cf in gaps]],
    ]
    return table(
        ["Quantity", "Printed", "labreduce"], [[what, printed, " / ".join(ours)] for what, printed, ours in rows]
    )


def baseline() -> str:
    rows = []
    for least, roughest in ((4e3, 0.05), (5e4, 0.001)):
        reynolds, roughness = np.meshgrid(np.geomspace(least, 1e7, 200), np.geomspace(1e-6, roughest, 200))
        errors = [
            100 * (friction_factor(reynolds, roughness, k3=k3) / colebrook(reynolds, roughness) - 1) for k3 in (4.9, 0)
        ]
        rows.append(
            [f"Re {least:.0f} to 10⁷, ε up to {roughest}", *(f"{e.min():+.1f} to {e.max():+.1f}" for e in errors)]
        )
    return table(["Range", "k3 = 4.9, %", "k3 = 0, %"], rows)


def measured(folder: Path) -> str:
    rows = []
    for file, label in _MEASURED.items():
        with tempfile.TemporaryDirectory() as scratch:
            log = (folder / file).resolve().as_posix()
            Path(scratch, "campaign.toml").write_text(
                f'[[run]]\nrig = {{ kind = "pipe-loop" }}\nlog = "{log}"\ndose = 0'
            )
            result = labreduce.reduce(scratch)
        rig, blank = result.parameters.rigs[0], result.parameters.coefficients[0]
        terms = [Interval(blank.k2, blank.k2_low, blank.k2_high), Interval(blank.k3, blank.k3_low, blank.k3_high)]
        rows.append(
            [
                *(
                    label,
                    f"{rig.points} of {len(result.points)}",
                    Interval(rig.factor, rig.factor_low, rig.factor_high),
                ),
                *(terms if blank.roughness_terms == "fitted" else ["no trace"] * 2),
                f"{rig.residual_rms_pct:.1f}",
            ]
        )
    return table(["Data", "Rows used", "Factor", "k2(0)", "k3(0)", "Residual, % rms"], rows)


def placebo(folder: Path) -> str:
    """Treat a second series of plain water as a dose, and predict for lines from far below its stress to far above."""
    rig = 'rig = { kind = "pipe-loop", name = "pipe", diameter = "7.125 mm" }'
    text = '[fluid]\ndensity = "999 kg/m3"\nviscosity = "1.1 cSt"\n'
    for file, dose in (("blank.csv", 0), ("placebo.csv", 10)):
        text += f'[[run]]\n{rig}\nlog = "{(folder / file).resolve().as_posix()}"\ndose = {dose}\n'
    for flow in np.geomspace(100, 60_000, 100):
        text += f'[[pipeline]]\nname = "{flow:.0f}"\ndiameter = "500 mm"\nflow = "{flow} m3/h"\n'
        text += 'density = "850 kg/m3"\nviscosity = "5 cSt"\n'
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "campaign.toml").write_text(text)
        lines = labreduce.reduce(scratch).predictions
    row: list[object] = [
        f"{lines.wall_stress_pa.min():.2f} to {lines.wall_stress_pa.max():.0f}",
        *(f"{lines[f'drag_reduction_{end}pct'].max():.1f}" for end in ("", "low_", "supported_")),
    ]
    headings = ["Line's wall stress, Pa", "Prediction, %", "Low end of its interval, %", "Supported, %"]
    return table(headings, [row])


def field_fit() -> str:
    result = labreduce.reduce(FIELD)
    worst = result.points.residual_pct.abs().groupby(result.points.dose_ppm).max()
    rows = [
        [
            f"{row.dose_ppm:g}",
            *(
                cell_text(Interval(*(getattr(row, k + end) for end in ("", "_low", "_high"))), 1)
                for k in ("k1", "k2", "k3")
            ),
            f"{worst[row.dose_ppm]:.1f}",
        ]
        for row in result.parameters.coefficients[1:]
    ]
    return table(["Dose, ppm", "k1", "k2", "k3", "Greatest residual, %"], rows)


def field_transfer() -> str:
    data = labreduce.read_log(FIELD / "published_rows.csv").blocks[0].data
    smooth, rough = data[:7], data[7:]
    k1 = smooth.assign(k1=smooth_pipe_k1(smooth.reynolds, smooth.friction_factor)).groupby("dose").k1.mean()[rough.dose]
    roughness = rough.roughness / rough.diameter
    assumed, cautious = (friction_factor(rough.reynolds, roughness, k1, k3=k3) for k3 in (4.9, 1.0))
    series = [
        Series("Exact", [0.006, 0.021], [0.006, 0.021], "dotted"),
        Series("Assumed k2 and k3", rough.friction_factor, assumed, "points", 1),
        Series("Cautious, k3 = 1", rough.friction_factor, cautious, "hollow", 0),
    ]
    chart = Chart("The rougher field rows, predicted from the smoother", "Published λ", "Predicted λ", series)
    PAGE.with_name("field_rows.png").write_bytes(to_picture(chart))
    rows = [
        [f"{row.dose:g}", f"{row.reynolds:.0f}", f"{1000 * row.roughness:g}", f"{k:.0f}", row.friction_factor]
        + [f"{100 * (value / row.friction_factor - 1):+.0f}" for value in values]
        for row, k, *values in zip(rough.itertuples(), k1, assumed, cautious, strict=True)
    ]
    return table(["Dose, ppm", "Re", "Roughness, mm", "k1", "Published λ", "Assumed, %", "Cautious, %"], rows)


def main() -> None:
    parts = {part.__name__: part() for part in (published, baseline, field_fit, field_transfer)}
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT.parent / "shared" / "measured"
    if (folder / "mckeon" / "points.csv").is_file():
        parts |= {"measured": measured(folder), "placebo": placebo(folder / "placebo")}
    else:
        print("The published tables were not found, so their figures are unchanged.")
    text = PAGE.read_text(encoding="utf-8")
    for name, content in parts.items():
        text = re.sub(rf"(<!-- {name} -->).*?(<!-- end -->)", rf"\1\n{content}\n\2", text, count=1, flags=re.S)
        print(content, end="\n\n")
    PAGE.write_bytes(text.encode())


if __name__ == "__main__":
    main()
