"""The same readings give the same k1, however they were saved."""

import datetime

import numpy as np
import pytest

import labreduce
from labreduce import LabreduceError
from tests.readers import samples
from tests.readers.loop_runs import BORE, DENSITY, FLUID, HEADINGS, RIG, as_csv, k1_of, reduce_pair, sweep
from tests.readers.making import ods, tdms, xls, xlsx

START = datetime.datetime(2025, 3, 4, 23, 58)


def lines(pattern, *columns):
    return "".join(pattern.format(*row) + "\r\n" for row in zip(*columns, strict=True))


def moments(time):
    return [START + datetime.timedelta(seconds=float(seconds)) for seconds in time]


def sheets(time, flow, drop):
    return {"Notes": [["Loop"]], "Log": [["Time", *HEADINGS[1:]], *zip(moments(time), flow, drop, strict=True)]}


def head(text, end):
    return text[: text.index(end)]


# By name: the file, given seconds, L/min and kPa; and what the rig file must add.
LOOP_LOGS = {
    "Russian Excel": lambda t, q, p: (
        "Протокол 7\r\n\r\nВремя, мин;Расход, м3/ч;Перепад давления, кгс/см2\r\n"
        + lines("{};{};{};;", t / 60, q * 0.06, p / 98.0665).replace(".", ",")
    ).encode("cp1251"),
    "Unicode text": lambda t, q, p: (
        "Druckverlust\tZeit\tDurchfluss\r\nmbar\ts\tl/h\r\n" + lines("{}\t{}\t{}", 10 * p, t, 60 * q)
    ).encode("utf-16"),
    "US units and thousands": lambda t, q, p: (
        "Date/Time,Flow (bbl/d),dP (psi)\r\n"
        + lines('{:%m/%d/%Y %I:%M:%S %p},"{:,.6f}",{}', moments(t), q * 1440 / 158.987294928, p / 6.894757293)
    ),
    "aligned": lambda t, q, p: "    time_s    flow_l_min       dp_kpa\n" + lines("{:10.1f}{:14.7f}{:13.7f}", t, q, p),
    "two pressures": lambda t, q, p: as_csv(
        [t, q, 1.5 + q / 500 + p / 100, 150 + q / 5], [*HEADINGS[:2], "Inlet pressure [barg]", "P out [kPa]"]
    ),
    "mass flow": lambda t, q, p: as_csv(
        [t, q * 0.06 * DENSITY, p], ["Temps (s)", "Débit massique (kg/h)", "Perte de charge (kPa)"]
    ),
    "velocity": lambda t, q, p: as_csv([t, q / 60000 / (np.pi * BORE**2 / 4), p], ["t [s]", "V [m/s]", "Δp [kPa]"]),
    "raw signals": lambda t, q, p: as_csv([t, 4 + q / 7.5, p / 20], ["Time [s]", "AI0 [mA]", "AI1 [V]"]),
    "xlsx": lambda *run: xlsx(sheets(*run)),
    "xls": lambda *run: xls(sheets(*run)),
    "ods": lambda *run: ods(sheets(*run)),
    "LabVIEW": lambda t, q, p: (
        head(samples.LABVIEW, "X_Value").replace("rpm\tmNm", "L/min\tkPa").replace("0,500000", "1,0")
        + "X_Value\tFlow\tdP\tComment\r\n"
        + lines("\t{}\t{}", q, p).replace(".", ",")
    ),
    "TDMS": lambda t, q, p: tdms(
        {
            "Flow": (q, {"unit_string": "L/min", "wf_increment": 1.0}),
            "dP": (p, {"unit_string": "kPa", "wf_increment": 1.0}),
        }
    ),
    "TOA5": lambda t, q, p: (
        head(samples.TOA5, '"TIMESTAMP')
        + '"TIMESTAMP","RECORD","Flow","DiffPress"\r\n"TS","RN","L/min","kPa"\r\n"","","Smp","Smp"\r\n'
        + lines('"{}",{:.0f},{},{}', moments(t), t, q, p)
    ),
    "BenchLink": lambda t, q, p: (
        head(samples.BENCHLINK, "Scan,Time").replace("Speed", "Flow").replace("Torque", "dP")
        + "Scan,Time,101 (L/min),Alarm 101,102 (kPa),Alarm 102\r\n"
        + lines("{:.0f},{:%m/%d/%Y %H:%M:%S}:031,{},0,{},0", t, moments(t), q, p)
    ).encode("utf-16"),
}
RAW = """[columns]
flow = { name = "AI0", unit = "L/min", scale = 7.5, offset = -30 }
pressure_drop = { name = "AI1", unit = "kPa", scale = 20 }
"""


@pytest.fixture(scope="module")
def loop_k1(tmp_path_factory):
    k1 = k1_of(reduce_pair(tmp_path_factory.mktemp("plain"), lambda dose: as_csv(sweep(dose))))
    assert k1 == pytest.approx(190, rel=0.01)
    return k1


@pytest.mark.parametrize("name", LOOP_LOGS)
def test_a_loop_run(tmp_path, loop_k1, name):
    result = reduce_pair(tmp_path, lambda dose: LOOP_LOGS[name](*sweep(dose)), rig=RIG + RAW * (name == "raw signals"))
    assert k1_of(result) == pytest.approx(loop_k1, rel=1e-5)


DISK = """name = "disk"
kind = "disk"
radius = "100 mm"
gap = "5 mm"
full_scale_torque = "2 N·m"
stress_constant = "250 Pa/Nm"
strain_constant = "20 1/rad"
"""
NUMBERS = np.arange(1, 7)
# Given rpm and N·m.
DISK_LOGS = {
    "RheoCompass": lambda n, m: (
        head(samples.RHEOCOMPASS_GERMAN, "\t1\t1500").replace("Nullprobe", "Diesel")
        + lines("\t{}\t{}\t20\t{}\t{}", NUMBERS, m * 1e6, n, NUMBERS).replace(".", ",")
    ).encode("utf-16"),
    "RheoPlus": lambda n, m: (
        head(samples.RHEOPLUS, "1\t***") + lines("{}\t******\t{:,.0f}\t{:,.0f}\tDy_auto", NUMBERS, n, m * 1e6)
    ),
    "TRIOS": lambda n, m: (
        head(samples.TRIOS, "7\t1") + lines("7\t1\t{}\t6.28\t{}\tNormal\t{}", n * np.pi / 30, m * 1e6, NUMBERS)
    ),
    "HAAKE": lambda n, m: (
        head(samples.HAAKE, "1|1") + lines("{0}|1;{0};1;{1};{2};20; ; ;", NUMBERS, m * 1e6, n).replace(".", ",")
    ).encode("cp1252"),
    "Kinexus": lambda n, m: (
        head(samples.KINEXUS, "Table of")
        + lines("Table;{0};{0};25;{1};{2:E};0", NUMBERS, n * np.pi / 30, m).replace(".", ",")
    ),
    "Brookfield": lambda n, m: "Speed,Torque\nRPM,%\n" + lines("{},{}", n, 50 * m),
    "stress and shear rate": lambda n, m: as_csv(
        [20 * n * np.pi / 30, 250 * m], ["Shear rate [1/s]", "Shear stress [Pa]"]
    ),
    "turning backwards": lambda n, m: as_csv([-n, -m], ["Частота обертання, об/хв", "Момент, Н·м"]),
}


def disk_run(dose):
    """Return rpm and N·m by Daily and Nece's correlation for turbulent flow in a close gap, less 25 % with additive."""
    speed = np.linspace(1000, 3000, 6) * np.pi / 30
    coefficient = 0.08 * 0.05 ** (-1 / 6) * (speed * 0.1**2 / 3e-6) ** -0.25
    return speed * 30 / np.pi, coefficient * DENSITY * speed**2 * 0.1**5 / 2 * (0.75 if dose else 1)


@pytest.mark.parametrize("name", DISK_LOGS)
def test_a_disk_run(tmp_path, name):
    plain = reduce_pair(tmp_path, lambda dose: as_csv(disk_run(dose), ["Speed [rpm]", "Torque [Nm]"]), rig=DISK)
    result = reduce_pair(tmp_path, lambda dose: DISK_LOGS[name](*disk_run(dose)), rig=DISK)
    assert k1_of(result) == pytest.approx(k1_of(plain), rel=1e-4)


def test_rows_that_a_spreadsheet_damaged_are_reported_and_left_out(tmp_path):
    def make(dose):
        speed, torque = disk_run(dose)
        shifted = torque * [1, 10, 1, 1, 0.1, 1]
        return as_csv([speed, shifted, 250 * torque], ["Speed [rpm]", "Torque [Nm]", "Shear stress [Pa]"])

    result = reduce_pair(tmp_path, make, rig=DISK)
    assert result.points.used.tolist() == [True, False, True, True, False, True] * 2
    assert [len(finding.subject["log"]) for finding in result.findings if finding.code == "damaged-log"] == [2]


def test_a_truly_ambiguous_log_names_the_setting_that_reads_it(tmp_path):
    def make(dose):
        speed, torque = disk_run(dose)
        return "Speed [rad/s];Torque [Nm]\n" + lines("{:.3f};{:.3f}", speed * np.pi / 30, 1 + torque).replace(".", ",")

    with pytest.raises(LabreduceError, match=r'may mean (.|\n)* rig.toml: decimal = ","'):
        reduce_pair(tmp_path, make, rig=DISK)
    rig = DISK + 'decimal = ","\ntare_torque = "1 Nm"\n'
    assert reduce_pair(tmp_path, make, rig=rig).points.used.sum() == 12


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
def test_settings_saved_from_notepad(tmp_path, loop_k1, encoding):
    (tmp_path / "новые").mkdir()
    campaign = FLUID
    for dose in (0, 10):
        (tmp_path / "новые" / f"test{dose}.csv").write_text(as_csv(sweep(dose)))
        campaign += f'[[run]]\nrig = ".\\rig.toml"\nlog = "новые\\test{dose}.csv"\ndose = {dose}\n'
    campaign = 'format\xa0=\xa0"1"\n' + campaign
    for name, text in (("campaign", campaign), ("rig", RIG.replace("20 mm", "0,02 м").replace("loop", "петля", 1))):
        (tmp_path / f"{name}.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert k1_of(labreduce.reduce(tmp_path / "campaign.toml")) == pytest.approx(loop_k1, rel=1e-9)
