"""How often a verdict from a line's own records is wrong, and how often it is given, for each way of running a line.

    python -m benchmarks.accuracy.histories [HISTORIES FOR EACH WAY AND LAW] [WAY ...]

Every history is synthetic, is reduced with the default settings, and is judged at three doses. The figures are shares
of those judgements, in percent.
"""

import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import labreduce
from benchmarks.simulator.campaigns import CLEAR, SHORT
from benchmarks.simulator.laws import LAWS
from benchmarks.simulator.operations import History, Line
from benchmarks.simulator.ways import SLIPS, WAYS, WEAK_LOT


def judgements(way: str, law: str, seed: int) -> Iterator[dict[str, object]]:
    random = np.random.default_rng([seed, zlib.crc32(f"{way} {law}".encode())])
    history = History(Line.drawn(random, LAWS[law]), WAYS[way](random))
    with tempfile.TemporaryDirectory() as folder:
        campaign, truths = history.write(Path(folder), random, (SHORT, -CLEAR))
        parameters = labreduce.reduce(campaign).parameters
    strengths, called = history.operation.strengths, {lot.name for lot in parameters.lots if lot.weak}
    weak = {f"L{number}" for number, strength in enumerate(strengths, 1) if strength == WEAK_LOT}
    warnings = sorted({finding.code for finding in parameters.findings if finding.severity == "warning"})
    for dose, truth in truths.items():
        short, *clear = (each for each in parameters.requirements if each.dose_ppm == dose)
        yield {
            "way": way,
            "law": law,
            "short passes": short.verdict.endswith("pass"),
            "clear fails": clear[0].verdict.endswith("fail") if clear else np.nan,
            "supported holds": short.drag_reduction_supported_pct <= truth,
            "possible holds": short.drag_reduction_possible_pct >= truth,
            "clear passes": clear[0].verdict == "pass" if clear else np.nan,
            "within 2": abs(short.drag_reduction_pct - truth) <= 2,
            "weak found": weak <= called if weak else np.nan,
            "sound called weak": bool(called - weak) if len(strengths) > 1 else np.nan,
            "warned": bool(set(warnings) - {"weak-lot"}),
            "detail": (seed, dose, round(truth, 1), short.drag_reduction_supported_pct, short.drag_reduction_pct),
            "warnings": " ".join(warnings),
        }


def study(count: int, ways: list[str]) -> pd.DataFrame:
    cases = [(way, law, seed) for way in ways for law in LAWS for seed in range(count)]
    return pd.DataFrame(row for case in cases for row in judgements(*case))


def show(rows: pd.DataFrame) -> None:
    figures = rows.drop(columns=["way", "law", "detail", "warnings"]).astype(float)
    is_sound = ~rows.way.isin([way.__name__ for way in SLIPS])
    for by, chosen in (("way", figures), ("law", figures[is_sound])):
        groups = chosen.groupby(rows[by], sort=False)
        print((100 * groups.mean()).round(1).assign(cases=groups.size()).to_string(na_rep=""), end="\n\n")


if __name__ == "__main__":
    show(study(int(sys.argv[1]) if sys.argv[1:] else 5, sys.argv[2:] or list(WAYS)))
