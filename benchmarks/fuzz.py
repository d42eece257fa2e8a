"""Feed the table finder or the clock parser with mutated input. Only results and clear errors may come back.

    python -m pip install atheris
    python -m benchmarks.fuzz {tables,long,clock} [--seconds 600] [--corpus DIR]

It stops at the first input that does otherwise, and saves it in the corpus as crash-*. Atheris needs Linux or macOS.
"""

import argparse
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["labreduce.readers"]):
    from labreduce import LabreduceError, readers
    from labreduce.readers.cells import clock
    from labreduce.readers.files import bulk, text
    from labreduce.readers.records import ReadOptions
    from labreduce.readers.values import clock_columns

from tests.readers import test_bulk, test_layouts, test_properties

ROUND = 60  # seconds in one process, since memory grows under atheris's instrumentation
STAMPS = [
    "23:59:59.5\n00:00:00.5\n00:00:01",
    "2025-03-04T23:59:59+02:00\n2025-03-05T00:00:00Z",
    "04.03.2025 23:59\n05.03.2025 0:00",
    "3/4/2025 11:59:59:031 PM\n3/5/2025 12:00:00:031 AM",
    "Tue Mar 04 10:00:00 2025\n4-Mar-25 10:00\n20250304 10:00:00",
    "59:58.5\n00:01.0",
]
LAYOUTS = [*test_layouts.HISTORIANS.values(), *test_layouts.CAPTURES, *test_layouts.DOSES_SIDE_BY_SIDE]
SEEDS = {
    "tables": [*test_properties.TEXTS, *(layout.encode() for layout in LAYOUTS)],
    "long": [table[:2500].encode() for table in test_bulk.ONE_TABLE.values()] + [each.encode() * 5 for each in LAYOUTS],
    "clock": [stamps.encode() for stamps in STAMPS],
}


def find_tables(path: Path, content: bytes) -> None:
    path.write_bytes(content)
    for as_typed in (False, True):
        try:
            log = readers.read(path, ReadOptions(as_typed=as_typed))
        except LabreduceError as error:
            assert error.file and error.remedy
            continue
        for block in log.blocks:
            assert all(len(column.values) == block.rows > 0 for column in block.columns)
            assert not any(np.isinf(column.values).any() for column in block.columns)
            assert all(count > 0 for count in block.dropped.values())


def parse_clock(content: bytes) -> None:
    """Cells read one by one and cells read by their shapes must agree."""
    cells = content.decode(errors="replace").replace("\0", "").split("\n")[:100]
    stamps = clock.parse_stamps(cells)
    np.testing.assert_allclose(clock.parse_stamps(cells * 201)[: len(cells)], stamps, rtol=1e-12)
    for order in (None, *clock.DATE_ORDERS):
        column = clock_columns.clock_column("Time", "", stamps, cells[0], ReadOptions(date_order=order))
        assert column.problem.remedy if column.problem else not np.isinf(column.values).any()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=SEEDS, help='"long" sends small files the way of long ones')
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--corpus", type=Path, help="a folder that keeps what was learnt for the next run")
    options = parser.parse_args()
    corpus = options.corpus or Path(tempfile.mkdtemp())
    corpus.mkdir(exist_ok=True)
    if options.seconds > ROUND:
        one_round = [
            sys.executable,
            "-m",
            "benchmarks.fuzz",
            options.target,
            f"--seconds={ROUND}",
            f"--corpus={corpus}",
        ]
        for _ in range(0, options.seconds, ROUND):
            subprocess.run(one_round, check=True)
        return
    for number, seed in enumerate(SEEDS[options.target]):
        (corpus / f"seed-{number}").write_bytes(seed)
    if options.target == "long":
        text.HEAD_BYTES, bulk._PIECE, bulk._SMALLEST, bulk._STEP = 400, 800, 200, 60
    warnings.simplefilter("error")
    target = parse_clock if options.target == "clock" else partial(find_tables, Path(tempfile.mkdtemp(), "log.txt"))
    settings = [f"-max_total_time={options.seconds}", "-timeout=30", f"-artifact_prefix={corpus}/", str(corpus)]
    atheris.Setup([sys.argv[0], *settings], target)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
