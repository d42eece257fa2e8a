"""How often an honest slip passes an additive that is 3 points short, and how sound tests fare.

    python -m benchmarks.accuracy.slips [TESTS PER GROUP] [sound | slips | blanks]

Every test is synthetic, has one fill of each dose, and is judged on its rig. It is also judged in a pipeline that
carries the test fluid, except on a capillary; a batch check is judged against a reference instead.
"""

import sys
import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import labreduce
from benchmarks.simulator import slips
from benchmarks.simulator.slips import Design, Random, Slip, Test

SHORT, CLEAR = 3.0, 5.0
DESIGNS: dict[str, Design] = {
    "Loop": slips.loop,
    "Loop, one dose": slips.loop_at_one_dose,
    "Capillary": slips.capillary,
    "Disk": slips.disk,
    "Cell": slips.cell,
    "Cell, ends not stated": slips.cell_with_ends_unstated,
    "Batch check": slips.batch_check,
}
WITH_A_TRACE: dict[str, Slip] = {
    "The blank reads 5 to 25 % high": slips.blank_high,
    "The same, and a rounded copy of it is listed too": slips.high_blank_saved_twice,
    "The blank is of an oil 1.2 to 2.5 times as viscous": slips.blank_of_another_oil,
    "The blank ran at 0 to 15 °C, and alone logs that": slips.cold_blank,
    "A reading of the blank is 5 to 50 % high": slips.blank_reading_mistyped,
    "A treated reading is 5 to 40 % low": slips.reading_mistyped,
    "A reading is written twice": slips.reading_written_twice,
    "The gauge saturates": slips.gauge_saturates,
    "A file is cut inside its last number": slips.file_cut_short,
    "A column slips by a row": slips.column_slipped,
    "A higher dose's log is copied": slips.copy_of_a_higher_dose,
    "Two doses' logs are swapped": slips.logs_swapped,
    "A name such as `2x5ppm` means more than 5 ppm": slips.dose_misnamed,
    "The reference's log is used again": slips.reference_log_reused,
    "The reference's blank reads 3 to 15 % low": slips.reference_blank_polluted,
}
WITHOUT: dict[str, Slip] = {
    "Every dose is doubled": slips.dose_doubled,
    "A whole treated run reads 5 to 40 % low": slips.treated_run_low,
}


@dataclass(frozen=True)
class Outcome:
    verdicts: list[str]  # none if the test was refused
    warnings: list[str]


def outcome(test: Test, short_by: float) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        try:
            result = labreduce.reduce(test.write(Path(folder, "test"), short_by)).parameters
        except labreduce.LabreduceError:
            return Outcome([], ["refused"])
    warnings = [finding.code for finding in result.findings if finding.severity == "warning"]
    return Outcome([record.verdict for record in result.requirements], warnings)


def drawn(design: str, slip: Slip | None, count: int, salt: str = "") -> Iterator[Test]:
    for seed in range(count):
        random = np.random.default_rng([seed, zlib.crc32((design + salt).encode())])
        test = DESIGNS[design](random)
        if made := slip(test, random) if slip else test:
            yield made


def _table(heading: str, columns: list[str], rows: Iterator[list[str]]) -> None:
    print(f"\n| {heading} | {' | '.join(columns)} |\n" + "|---" * (len(columns) + 1) + "|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def _share(cases: list[bool]) -> str:
    return f"{100 * np.mean(cases):.1f}" if cases else "–"


def _off_its_law(test: Test, random: Random) -> Test:
    times = random.uniform(1.0, 1.25)
    return replace(test, logs={dose: test.scaled(dose, times).logs[dose] for dose in test.logs})


def sound(count: int) -> Iterator[list[str]]:
    groups: list[tuple[str, str, Slip | None]] = [(design, design, None) for design in DESIGNS]
    for name, design, change in [*groups, ("Disk, 0 to 25 % above its law", "Disk", _off_its_law)]:
        outcomes = [outcome(test, -CLEAR) for test in drawn(design, change, count)]
        verdicts = [verdict for each in outcomes for verdict in each.verdicts]
        passed = [[verdict == "pass" for verdict in verdicts], [verdict.endswith("pass") for verdict in verdicts]]
        yield [name, *map(_share, passed), _share([bool(each.warnings) for each in outcomes])]


def wrong_passes(count: int) -> Iterator[list[str]]:
    for name, slip in (WITH_A_TRACE | WITHOUT).items():
        passed = [
            ["pass" in outcome(test, SHORT).verdicts for test in drawn(design, slip, count, name)] for design in DESIGNS
        ]
        yield [name, *map(_share, passed), _share([case for cases in passed for case in cases])]


def unseen_blank_errors(count: int) -> Iterator[list[str]]:
    """Each blank reads high by its own amount, from 0 to 30 %."""
    for design in DESIGNS:
        unseen = [0.0]
        for error, test in zip(np.linspace(0, 0.3, count), drawn(design, None, count), strict=True):
            blank = replace(test, logs={0.0: test.scaled(0.0, 1 + error).logs[0.0]}, reference=None)
            with tempfile.TemporaryDirectory() as folder:
                (rig,) = labreduce.reduce(blank.write(Path(folder, "test"), None)).parameters.rigs
            unseen += [error] * (rig.blank_confirmed_by != "nothing")
        yield [design, f"{100 * max(unseen):.0f}"]


if __name__ == "__main__":
    each, parts = int(sys.argv[1]) if len(sys.argv) > 1 else 100, sys.argv[2:] or ["sound", "slips", "blanks"]
    if "sound" in parts:
        _table("Sound, 5 points clear", ["Passed outright", "Or conditionally", "Any warning"], sound(each))
    if "slips" in parts:
        _table("3 points short, passed outright", [*DESIGNS, "All"], wrong_passes(each))
    if "blanks" in parts:
        _table("Rig", ["Largest error in a blank that was confirmed, %"], unseen_blank_errors(each))
