"""From a plan, through its runs, to a settled verdict. The readings are synthetic, from tests.reference."""

from math import pi

import numpy as np
import pytest
from scipy.optimize import brentq

from labreduce.page.workspace.planning import logs_of
from labreduce.tasks.plan import plan_file
from tests import reference
from tests.campaigns import FLUID, RIGS, Lab
from tests.page.desk import words
from tests.page.test_history import files_in, settings

K1 = {0: 28.0, 10: 230.0}
DIESEL, CRUDE = (840, 4e-6), (870, 8e-6)
WANTED = "[[requirement]]\ndose = 10\nmin_drag_reduction = 20\n"
LINE = '[[pipeline]]\nname = "Main"\ndiameter = "400 mm"\nflow = "850 m3/h"\n'
OIL = 'density = "{} kg/m3"\nviscosity = "{} m2/s"\n'
LOOP = 'kind = "pipe-loop"\ndiameter = "32 mm"\nlength = "6 m"\nroughness = "0.0015 mm"\n'
CAPILLARY = 'kind = "capillary"\ndiameter = "6 mm"\nlength = "1.5 m"\nend_loss = 1.5\nvolume = "500 mL"\n'


def loss(flow, bore, length, roughness, fluid, k1, heads=0.0):
    velocity = flow / (pi / 4 * bore**2)
    friction = reference.darcy(velocity * bore / fluid[1], roughness / bore, k1=k1)
    return (friction * length / bore + heads) * fluid[0] * velocity**2 / 2


def on_loop(flow, fluid, k1):
    return {"Pressure drop": loss(flow / 6e4, 0.032, 6, 1.5e-6, fluid, k1) / 1e3}


def on_capillary(pressure, fluid, k1):
    flow = brentq(lambda flow: loss(flow, 0.006, 1.5, 0, fluid, k1, 1.5) - 1e3 * pressure, 5e-5, 3e-3)
    return {"Efflux time": 5e-4 / flow}


def on_disk(speed, fluid, k1):
    return {"Torque": 1e3 * reference.disk_torque(speed * pi / 30, 0.147, 0.0063, *fluid, k1=k1)}


def on_cell(speed, fluid, k1):
    velocity = speed * pi / 30 * 0.1
    friction = reference.coaxial_cf(velocity * 0.01 / fluid[1], 1 / 0.9, k1=k1)
    return {"Torque": 1e3 * pi * 0.09**2 * 0.15 * friction * fluid[0] * velocity**2}


def in_line(flow, fluid, k1):
    """The leg is 40 km long, and climbs 30 m. The outlet's gauge reads 1000 kPa."""
    return {"Inlet pressure": 1000 + (loss(flow / 3600, 0.4, 40e3, 2e-4, fluid, k1) + fluid[0] * 9.80665 * 30) / 1e3}


def start(tmp_path, desk, rig, campaign):
    lab = Lab(tmp_path / "T")
    lab.write("rig.toml", f'name = "Rig"\n{rig}')
    lab.write("campaign.toml", campaign + FLUID)
    return desk("T")


def type_run(tab, rig, fluid, random):
    """Fill in the sheet that is shown, as a paste of each column that was read."""
    names = [column["name"] for column in tab.grid["columns"]]
    readings = [rig(float(row[1]), fluid, K1[int(row[0])]) for row in tab.grid["value"]]
    ((name, _),) = readings[0].items()
    cells = (f"{each[name] * random.normal(1, 0.001):.6g}" + "\t1000" * (rig is in_line) for each in readings)
    tab.paste("\n".join(cells), 0, names.index(name))
    tab.press("Save the readings")


def type_plan(tab, rig, fluid=DIESEL):
    random = np.random.default_rng(0)
    with tab.hurried():
        while "Being typed" in tab.text:
            tab.pick(next(words(node.children[0]) for node in tab.find("button") if "Not in the test" in words(node)))
            type_run(tab, rig, fluid, random)


def follow_plan(tab, rig, fluid=DIESEL):
    tab.press("Plan")
    tab.press("Type its readings")
    type_plan(tab, rig, fluid)


def verdicts(tab):
    return [each.verdict for each in tab.result.parameters.requirements]


@pytest.mark.parametrize(
    ("rig", "readings", "set_point"),
    [
        (LOOP, on_loop, 'flow = "150 L/min"'),
        (CAPILLARY, on_capillary, 'flow = "20 L/min"'),
        (RIGS["disk"], on_disk, 'speed = "1200 rpm"'),
        (RIGS["cell"], on_cell, 'speed = "1200 rpm"'),
    ],
    ids=["loop", "capillary", "disk", "coaxial"],
)
def test_each_kind_of_rig_goes_from_its_plan_to_a_verdict(tmp_path, desk, rig, readings, set_point):
    tab = start(tmp_path, desk, rig, f'{WANTED}rig = "Rig"\n{set_point}\n')
    follow_plan(tab, readings)
    assert verdicts(tab) == ["pass"]
    assert tab.result.parameters.coefficients[-1].k1 == pytest.approx(230, rel=0.05)
    tab.press("Plan")
    assert "No more runs are needed" in tab.text


def test_a_plan_in_the_lines_own_oil_is_reduced_in_that_oil(tmp_path, desk):
    tab = start(tmp_path, desk, LOOP, WANTED + LINE + OIL.format(*CRUDE))
    follow_plan(tab, on_loop)
    assert verdicts(tab) == ["conditional pass"]
    follow_plan(tab, on_loop, CRUDE)
    assert verdicts(tab) == ["pass"]
    assert [run.get("fluid", {}).get("density") for run in settings(tmp_path / "T")["run"]] == [None] * 4 + [
        "870 kg/m3"
    ] * 4


@pytest.fixture
def asks_for_a_trial(tmp_path, desk):
    tab = start(tmp_path, desk, LOOP, WANTED + LINE + 'roughness = "0.2 mm"\n' + OIL.format(*DIESEL))
    follow_plan(tab, on_loop)
    tab.press("Plan")
    assert 'Rig "Main" (pipeline)' in tab.text
    return tab


def test_a_trial_makes_the_line_a_rig_and_asks_for_its_length_and_rise(asks_for_a_trial, tmp_path):
    tab, before = asks_for_a_trial, files_in(tmp_path)
    tab.press("Type its readings")
    tab.press("Undo")
    assert files_in(tmp_path) == before
    tab.press("Redo")
    assert "Before there is a result" not in tab.text
    tab.paste("3000\t1000\n" * len(tab.grid["value"]), 0, 2)
    tab.press("Save the readings", may_fail=True)
    assert "rise is not known" in tab.tab.notice
    tab.fill({"Length between the gauges": "40", "Rise": "30"})
    type_plan(tab, in_line)
    assert verdicts(tab) == ["pass"]


def test_a_dropped_log_of_a_plan_that_was_only_looked_at_goes_to_the_line(asks_for_a_trial):
    tab = asks_for_a_trial
    rows = "".join(f"{flow},{in_line(flow, DIESEL, 28)['Inlet pressure']:.1f},1000\n" for flow in (780, 850, 930))
    tab.drop("run05_blank.csv", "Flow [m3/h],Inlet pressure [kPa],Outlet pressure [kPa]\n" + rows)
    assert tab.tab.draft.logs[-1].rig.name == "Main"
    tab.press("Logs")
    tab.pick("run05")
    tab.fill({"Length between the gauges": "40", "Rise": "30"})
    assert [rig.factor for rig in tab.result.parameters.rigs] == pytest.approx([1, 1], abs=0.01)


def test_planned_runs_keep_their_numbers_as_they_come_in(tmp_path, desk):
    tab = start(tmp_path, desk, LOOP, WANTED + LINE + OIL.format(*DIESEL))
    tab.press("Plan")
    tab.press("Type its readings")
    type_run(tab, on_loop, DIESEL, np.random.default_rng(0))
    tab.drop("run02_dose_10ppm.txt", "Flow [L/min],dP [kPa]\n100,5\n150,10\n200,16\n")
    tab = desk("T", restart=True)
    tab.press("Plan")
    assert [words(row) for row in tab.find("tr")][1:5] == [
        "run01_blank.csv Rig 0 in the test",
        "run02_dose_10ppm.csv Rig 10 in the test",
        "run03_dose_10ppm.csv Rig 10 being typed",
        "run04_blank.csv Rig 0 being typed",
    ]
    tab.press("Plan afresh")
    assert "Being typed" not in tab.text


@pytest.mark.parametrize(
    ("doses", "expected"),
    [
        ([0], ["run02_dose_10ppm.csv", "run03_dose_10ppm.csv", "run04_blank.csv"]),
        ([0, 10], ["run03_dose_10ppm.csv", "run04_blank.csv"]),
        ([0, 10, 10, 0], ["run05_blank.csv", "run06_dose_10ppm.csv", "run07_dose_10ppm.csv", "run08_blank.csv"]),
    ],
    ids=["begun", "half done", "done"],
)
def test_the_command_line_keeps_the_numbers_of_a_plan_under_way(lab, doses, expected):
    """These flows are too high to match the line's wall stress, so the verdict stays open."""
    lab.write("rig.toml", LOOP)
    random = np.random.default_rng(0)
    for number, dose in enumerate(doses, 1):
        drops = {flow: on_loop(flow, DIESEL, K1[dose])["Pressure drop"] for flow in (150, 180, 210, 240)}
        rows = "".join(f"{flow},{drop * random.normal(1, 0.002):.4f}\n" for flow, drop in drops.items())
        lab.write(f"run0{number}_{'dose_10ppm' if dose else 'blank'}.csv", "Flow [L/min],dP [kPa]\n" + rows)
    runs = '[[run]]\nrig = "rig.toml"\nlog = "*.csv"\n'
    assert (
        logs_of(plan_file(lab.write("campaign.toml", WANTED + LINE + OIL.format(*DIESEL) + FLUID + runs))) == expected
    )
