"""The memory that the largest logs allowed take to read, and how soon larger or garbled ones are refused.

    python -m benchmarks.speed.largest_logs [NAME ...]

Each is written to a temporary folder, about 500 MB, and read in a process of its own. It needs Linux.
"""

import argparse
import io
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

from labreduce.readers import limits

READ = """
import re, sys, time
from labreduce import LabreduceError, read_log
start = time.process_time()
try:
    outcome = f"{sum(block.rows for block in read_log(sys.argv[1]).blocks)} rows"
except LabreduceError as error:
    outcome = f"refused ({error.cause[:60]})"
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
print(f"{outcome}, {time.process_time() - start:.1f} s, {peak / 1e9:.2f} GB")
"""
HEADER = "Time [s],Flow [L/min],dP [kPa],Temperature [°C],Dose [ppm]\n"
PART = 10_000  # rows written at a time


def text(header: str, row: Callable[[int], str], rows: int, path: Path, encoding: str = "utf-8") -> None:
    with path.open("w", encoding=encoding) as file:
        file.write(header)
        for start in range(0, rows - PART, PART):
            file.write("".join(map(row, range(start, start + PART))))


def reading(number: int) -> str:
    return f"{number}.125,60.12345,15.12345,25.125,10\n"


def stamp(second: int) -> str:
    day, second = divmod(second, 86400)
    return f"2025-{1 + day // 28:02}-{1 + day % 28:02} {second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"


def workbook(path: Path) -> None:
    openpyxl.Workbook().save(empty := io.BytesIO())
    with zipfile.ZipFile(empty) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name in set(source.namelist()) - {"xl/worksheets/sheet1.xml"}:
            book.writestr(name, source.read(name))
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            names = "".join(f'<c t="inlineStr"><is><t>P{place} [kPa]</t></is></c>' for place in range(10))
            sheet.write(f'<worksheet><sheetData><row r="1">{names}</row>'.encode())
            row = '<row r="{0}">' + "".join(f'<c r="{letter}{{0}}"><v>{{0}}.125</v></c>' for letter in "ABCDEFGHIJ")
            for line in range(2, limits.CELLS // 10):
                sheet.write(f"{row.format(line)}</row>".encode())
            sheet.write(b"</sheetData></worksheet>")


def tdms(path: Path) -> None:
    from nptdms import ChannelObject, TdmsWriter

    rows = limits.VALUES // 6
    with TdmsWriter(path) as writer:
        for name, unit in (("Flow", "L/min"), ("dP", "kPa"), ("Temperature", "°C")):
            properties = {"unit_string": unit, "wf_increment": 0.001}
            writer.write_segment([ChannelObject("Run", name, np.full(rows, 25.0), properties)])


def noise(header: str, characters: bytes, path: Path) -> None:
    part = np.random.default_rng(0).choice(np.frombuffer(characters, np.uint8), 1 << 22).tobytes()
    with path.open("wb") as file:
        file.write(header.encode())
        file.writelines([part] * (limits.FILE_BYTES // len(part) - 1))


TAGS = ("Flow [L/min]", "dP [kPa]", "T [°C]")
LOGS: dict[str, Callable[[Path], None]] = {
    "numbers": partial(text, HEADER, reading, limits.ROWS),
    "code-page": partial(text, HEADER, reading, limits.ROWS, encoding="cp1252"),
    "stamps": partial(
        text,
        "Time,Flow [L/min],dP [kPa],T [°C],Quality\n",
        lambda row: f"{stamp(row)},60.1,15.1,25.1,Good\n",
        limits.VALUES // 6,
    ),
    "stamps-in-a-code-page": partial(
        text,
        "Time,Q [L/min],dP [kPa],T [°C],Dose [ppm]\n",
        lambda row: f"{stamp(row)},60.125,15.125,25.1,10\n",
        limits.VALUES // 6,
        encoding="cp1252",
    ),
    "historian": partial(
        text, "Time,Tag,Value\n", lambda row: f"{stamp(row // 3)},{TAGS[row % 3]},25.125\n", limits.ROWS
    ),
    "capture": partial(
        text, "", lambda row: f"{stamp(row)[11:]} -> Flow: 60.1 L/min dP: 15.1 kPa\n", limits.IRREGULAR_CELLS // 6
    ),
    "words": partial(
        text, "Flow [L/min],dP [kPa],Sample\n", lambda row: f"60.1,15.1,S-{row:020}\n", limits.VALUES // 11
    ),
    "workbook": workbook,
    "tdms": tdms,
    "too-many-rows": partial(text, HEADER, lambda row: "1.5,60,15,25,10\n", 2 * limits.ROWS),
    "binary": partial(noise, "", bytes(range(256))),
    "garbled": partial(noise, HEADER + "".join(map(reading, range(5000))), b"0123456789,,,.. ab" * 4 + b"\n"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(LOGS))
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "log")
        for name in parser.parse_args().names or LOGS:
            LOGS[name](path)
            outcome = subprocess.check_output([sys.executable, "-c", READ, path], text=True).strip()
            print(f"{name}, {path.stat().st_size / 1e6:.0f} MB: {outcome}", flush=True)


if __name__ == "__main__":
    main()
