"""Logs of each layout against the plain pandas way to read the same rows, at the usual size and ten times it.

    python -m benchmarks.speed.layouts [--rows 100000] [--sizes 1 10] [NAME ...]

Workbooks have a fifth of the rows. Times are those of the processor, summed over its threads.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import labreduce
from benchmarks.speed.timing import show

HEADINGS = ["Time [s]", "Flow [L/min]", "dP [kPa]", "Temperature [°C]"]
TIME, FLOW = HEADINGS[:2]
SHEET_SHARE = 5


@dataclass(frozen=True)
class Layout:
    write: Callable[[Path, pd.DataFrame], object]
    plain_way: Callable[[Path], object]
    target: float = 3
    is_workbook: bool = False


def readings(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    columns = [np.arange(rows) / 10, *(random.normal(mean, mean / 100, rows).round(3) for mean in (60, 1500, 25))]
    return pd.DataFrame(dict(zip(HEADINGS, columns, strict=True)))


def stamps(frame: pd.DataFrame) -> pd.Series:
    return pd.Timestamp("2025-03-14 09:00") + pd.to_timedelta(np.arange(len(frame)), "s").to_series(index=frame.index)


def tables(count: int, path: Path, frame: pd.DataFrame) -> None:
    """Write titled tables, and beside them the same rows as one table, which is all that pandas can read."""
    frame.to_csv(path.with_suffix(".one"), index=False)
    size = len(frame) // count
    parts = (f"{part} ppm\n{frame[part * size :][:size].to_csv(index=False)}\n" for part in range(count))
    path.write_text("".join(parts), encoding="utf-8")


def grouped(path: Path, frame: pd.DataFrame) -> None:
    frame.to_csv(path, index=False, sep="\t", float_format="{:,.3f}".format)


def uneven_stamps(path: Path, frame: pd.DataFrame) -> None:
    written = [f"{each.month}/{each.day}/{each.year} {each.hour}:{each:%M:%S}" for each in stamps(frame)]
    frame.drop(columns=TIME).assign(Time=written).to_csv(path, index=False)


def historian(path: Path, frame: pd.DataFrame) -> None:
    wide = frame[: len(frame) // 3].drop(columns=TIME).assign(Time=stamps)
    wide.melt("Time", var_name="Tag", value_name="Value").sort_values("Time", kind="stable").to_csv(path, index=False)


def aligned(path: Path, frame: pd.DataFrame) -> None:
    np.savetxt(path, frame, "%17.3f", header=" ".join(f"{name:>17}" for name in frame), comments="", encoding="utf-8")


def workbook(path: Path, frame: pd.DataFrame) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [list(frame), *frame.itertuples(index=False)]:
        sheet.append(row)
    book.save(path)


def dated_workbook(path: Path, frame: pd.DataFrame) -> None:
    workbook(path, frame.drop(columns=TIME).assign(Time=stamps, Status="Good"))


def read_one_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path.with_suffix(".one"))


read_excel = partial(pd.read_excel, engine="calamine")
LAYOUTS = {
    "two-tables": Layout(partial(tables, 2), read_one_table),
    "ten-tables": Layout(partial(tables, 10), read_one_table),
    "thousands": Layout(grouped, partial(pd.read_csv, sep="\t", thousands=",")),
    "uneven-stamps": Layout(uneven_stamps, partial(pd.read_csv, parse_dates=["Time"], date_format="%m/%d/%Y %H:%M:%S")),
    "historian": Layout(
        historian, lambda path: pd.read_csv(path, parse_dates=["Time"]).pivot(index="Time", columns="Tag")
    ),
    "aligned": Layout(aligned, partial(pd.read_csv, sep=r"\s+", skiprows=1, header=None)),
    "utf-16": Layout(
        lambda path, frame: frame.to_csv(path, index=False, encoding="utf-16"), partial(pd.read_csv, encoding="utf-16")
    ),
    "workbook": Layout(workbook, read_excel, 1.3, is_workbook=True),
    "dated-workbook": Layout(dated_workbook, read_excel, 1.3, is_workbook=True),
}


def processor_seconds(function: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    function(path)
    return time.process_time() - start


def measure(name: str, layout: Layout, rows: int, folder: Path) -> None:
    path = folder / ("log.xlsx" if layout.is_workbook else "log.txt")
    frame = readings(rows // SHEET_SHARE if layout.is_workbook else rows)
    layout.write(path, frame)
    flows = np.concatenate([block.data.flow for block in labreduce.read_log(path).blocks]) * 60000
    expected = frame[FLOW][: len(frame) // 3] if name == "historian" else frame[FLOW]
    np.testing.assert_allclose(flows, expected)
    turns = [[processor_seconds(way, path) for way in (labreduce.read_log, layout.plain_way)] for _ in range(5)]
    ours, plain = np.min(turns, axis=0)
    show(f"{name}, {len(frame)} rows / pandas", ours / plain, f"at most {layout.target}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(LAYOUTS))
    parser.add_argument("--rows", type=int, default=100_000, help="of a log of the usual size")
    parser.add_argument("--sizes", type=int, nargs="+", default=[1, 10])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.names or LAYOUTS:
            for times in options.sizes:
                measure(name, LAYOUTS[name], times * options.rows, Path(scratch))


if __name__ == "__main__":
    main()
