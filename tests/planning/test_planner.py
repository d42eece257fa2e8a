"""A technician who follows the plan, on an additive that the plan knows nothing of, gets the right verdicts."""

import json
from math import pi, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import labreduce
from labreduce.tasks.plan import plan_file
from tests import reference
from tests.campaigns import FLUID, RIGS, TRUNK, reading
from tests.polymers import darcy, onset, scission

SMOOTH_TRUNK = TRUNK.replace("0.05 mm", "0 mm")
LINE_VELOCITY = 2500 / 3600 / (pi / 4 * 0.7**2)
DENSITY, END_LOSS = 840.0, 1.8


def in_the_line(slip):
    treated, untreated = (darcy(law, LINE_VELOCITY, 0.7, 870, 15e-6) for law in (slip, lambda stress: 0))
    return 100 * (1 - treated / untreated)


def requirements(*minimums, dose=10):
    return "".join(f"[[requirement]]\ndose = {dose}\nmin_drag_reduction = {value:.1f}\n" for value in minimums)


def set_up(lab, minimums, bore=0.025, viscosity=4e-6, kind="pipe-loop", keys="", line=SMOOTH_TRUNK):
    lab.write("rig.toml", f'kind = "{kind}"\ndiameter = "{bore} m"\nlength = "{240 * bore} m"\n{keys}')
    lab.runs = '[[run]]\nrig = "rig.toml"\nlog = "run*.csv"\n' + requirements(*minimums)
    return lab.campaign(fluid=f'[fluid]\ndensity = "840 kg/m3"\nviscosity = "{viscosity} m2/s"\n', pipeline=line)


def follow(lab, plan, slip):
    """Write the logs of a pipe rig that reads 4 % high, with scatter between points and between fills."""
    (session,) = plan.sessions
    rig, viscosity = session.rig, float(session.fluid.viscosity_at(session.temperature))
    area, ends = pi / 4 * rig.diameter**2, END_LOSS if rig.kind == "capillary" else 0.0
    for run in session.runs:
        law, fill, rows = slip if run.dose else lambda stress: 0, lab.random.normal(1.04, 0.005), []

        def drop(flow, law=law, fill=fill):
            friction = fill * darcy(law, flow / area, rig.diameter, DENSITY, viscosity)
            return (friction * rig.length / rig.diameter + ends) * DENSITY * (flow / area) ** 2 / 2

        for point in run.points:
            flow = point.drive
            if ends:
                flow = brentq(lambda flow, point=point: drop(flow) - point.response, flow / 2, 2 * flow)
            rows.append(f"{flow},{drop(flow) * lab.random.normal(1, 0.003)},{session.temperature}\n")
        lab.write(run.log, "Flow [m3/s],Pressure drop [Pa],Temperature [K]\n" + "".join(rows))


def verdicts(campaign):
    return [record.verdict for record in labreduce.reduce(campaign).parameters.requirements]


@pytest.mark.parametrize("slip", [onset, scission])
@pytest.mark.parametrize(("kind", "keys"), [("pipe-loop", ""), ("capillary", f"end_loss = {END_LOSS}")])
def test_following_the_plan_settles_each_requirement(lab, slip, kind, keys):
    truth = in_the_line(slip)
    campaign = set_up(lab, [truth - 5, truth + 4, truth + 12], kind=kind, keys=keys)
    plan = plan_file(campaign)
    assert [each.state for each in plan.requirement_plans[:2]] == ["planned", "planned"]
    follow(lab, plan, slip)
    clear, near, far = verdicts(campaign)
    assert (clear, far) == ("pass", "fail")
    assert near in ("fail", "conditional fail")  # so narrow a pipe leaves the scale open by some points
    assert [each.state for each in plan_file(campaign).requirement_plans[::2]] == ["settled", "settled"]


@pytest.mark.parametrize("change", ["bore", "viscosity"])
def test_the_bore_or_the_fluid_that_it_offers_will_do(lab, change):
    minimums = [in_the_line(onset) - 5, in_the_line(onset) + 4]
    plan = plan_file(set_up(lab, minimums, bore=0.008))
    assert ({each.state for each in plan.requirement_plans}, plan.sessions) == ({"out of reach"}, [])
    campaign = set_up(lab, minimums, **{"bore": 0.008, change: getattr(plan.requirement_plans[1], change)})
    follow(lab, plan_file(campaign), onset)
    assert verdicts(campaign) in (["pass", "fail"], ["pass", "conditional fail"])


def test_a_rig_that_meets_the_asymptote_needs_a_wider_bore(lab):
    (requirement_plan,) = plan_file(set_up(lab, [62])).requirement_plans
    assert requirement_plan.state == "out of reach"
    assert "Virk's asymptote" in requirement_plan.advice
    # At the line's stress, that bore has room for the slip that gives 62 %, and the present one has not.
    slip = brentq(lambda slip: in_the_line(lambda stress: slip) - 62, 0, 20)
    shear_velocity = LINE_VELOCITY * sqrt(darcy(lambda stress: slip, LINE_VELOCITY, 0.7, 870, 15e-6) / 8 * 870 / 840)
    for bore, has_room in ((requirement_plan.bore, True), (0.025, False)):
        r = shear_velocity * bore / 4e-6
        ratio = (np.log(0.4 * 28 * r) - 137 / 60) / 0.4 + slip
        assert (8 / ratio**2 > reference.virk(r * ratio)) == has_room


def test_the_order_has_blanks_outside_two_fills_of_each_dose_and_a_return(lab):
    set_up(lab, [25])
    lab.runs += requirements(15, dose=2.5)
    (session,) = plan_file(lab.campaign()).sessions
    assert [run.dose for run in session.runs] == [0, 2.5, 2.5, 10, 10, 0]
    for run in session.runs:
        *upwards, last = run.points
        steps = np.diff(np.log([point.wall_stress for point in upwards]))
        assert len(upwards) >= 6
        assert last == upwards[0]
        assert ((steps > 0) & (steps < np.log(3))).all()
        assert upwards[0].reynolds > 4000


@pytest.mark.parametrize("rig", ["loop", "disk", "cell"])
def test_expected_readings_are_those_of_the_rig_and_the_additive_so_far(lab, rig):
    lab.add(rig, walls={0: 28, 10: 100}, reynolds=np.geomspace(1e5, 3e5, 5), scatter=1e-4, viscosity=1e-6)
    fluid = FLUID.replace("4 cSt", "1 cSt")
    lab.runs += requirements(15)
    plan = plan_file(lab.campaign(fluid=fluid, pipeline=SMOOTH_TRUNK))
    assert (plan.requirement_plans[0].verdict, plan.requirement_plans[0].state) == ("not assessable", "planned")
    for run in plan.sessions[0].runs[:2]:
        for point in run.points:
            drive, response = reading(rig, point.reynolds, viscosity=1e-6, k1=100 if run.dose else 28)
            assert (point.drive, point.response) == approx((drive, 1.05 * response), rel=0.01)


def test_a_field_trial_stays_near_the_pipelines_own_flow(lab):
    lab.write("rig.toml", 'kind = "pipeline"\ndiameter = "700 mm"\nlength = "100 km"\n')
    lab.runs = '[[run]]\nrig = "rig.toml"\nlog = "trial.csv"\n' + requirements(20)
    plan = plan_file(lab.campaign(fluid="", pipeline=SMOOTH_TRUNK))
    flows = [3600 * point.drive for point in plan.sessions[0].runs[1].points]
    assert 2200 < min(flows) < 2500 < max(flows) < 2800
    assert "pipeline's own oil" in plan.notes[0]


def test_a_cold_line_is_tested_cold(lab):
    plan = plan_file(set_up(lab, [20], line=SMOOTH_TRUNK + 'temperature = "5 C"\n'))
    assert plan.sessions[0].temperature == approx(278.15)
    assert "viscosity at 5 °C is not known" in plan.notes[0]


def test_set_points_keep_within_the_rigs_range_or_it_says_what_they_need(lab):
    plan = plan_file(set_up(lab, [20], keys='[range]\nflow = "48 L/min"\n'))
    assert max(60e3 * point.drive for run in plan.sessions[0].runs for point in run.points) <= 48.001
    (requirement_plan,) = plan_file(set_up(lab, [20], keys='[range]\nflow = "20 L/min"\n')).requirement_plans
    assert (requirement_plan.state, requirement_plan.bore) == ("out of reach", None)
    assert "[range]" in requirement_plan.advice


def test_logs_in_doubt_are_set_aside(lab):
    lab.add(walls={0: 28, 5: 428, 20: 115}).runs += requirements(20, dose=5)
    plan = plan_file(lab.campaign())
    assert plan.set_aside
    assert "swapped" in " ".join(plan.notes)


@pytest.mark.parametrize(
    ("minimum", "line", "rig", "words"),
    [
        (85, TRUNK, RIGS["loop"], "No additive gives more"),
        (20, TRUNK.replace("15 cSt", "900 cSt"), RIGS["loop"], "below full turbulence"),
        (20, TRUNK, RIGS["cell"] + 'rotor = "inner"\n', "Taylor vortices"),
        (20, TRUNK, 'kind = "pipe-loop"\n', "no diameter"),
    ],
)
def test_it_plans_no_run_that_could_not_help(lab, minimum, line, rig, words):
    set_up(lab, [minimum])
    lab.write("rig.toml", rig)
    plan = plan_file(lab.campaign(pipeline=line))
    assert (plan.requirement_plans[0].state, plan.sessions) == ("out of reach", [])
    assert words in plan.requirement_plans[0].advice


@pytest.mark.parametrize("kind", ["pipe-loop", "disk", "coaxial", "capillary", "pipeline"])
def test_a_new_campaign_of_any_kind_has_a_sheet(run, tmp_path, kind):
    run("init", tmp_path / "new", "--kind", kind)
    result = json.loads(run("plan", tmp_path / "new", "-o", tmp_path, "--json").stdout)
    assert (tmp_path / "plan.pdf").read_bytes().startswith(b"%PDF")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert all(each["log"] in page for each in result["runs"])
    assert result["runs"] or all(each["viscosity_needed_cst"] for each in result["requirements"])


@pytest.mark.parametrize(("kind", "keys"), [("pipe-loop", ""), ("capillary", f"end_loss = {END_LOSS}")])
def test_a_requirement_on_the_rig_gets_its_own_set_point(lab, kind, keys):
    velocity = 60 / 60e3 / (pi / 4 * 0.025**2)
    truth = 100 * (1 - darcy(onset, velocity, 0.025, 840, 4e-6) / darcy(lambda stress: 0, velocity, 0.025, 840, 4e-6))
    set_up(lab, [], kind=kind, keys=keys)
    lab.runs += requirements(truth - 7, truth + 7).replace("dose =", 'rig = "rig"\nflow = "60 L/min"\ndose =')
    campaign = lab.campaign(pipeline="")
    plan = plan_file(campaign)
    flows = [60e3 * point.drive for point in plan.sessions[0].runs[1].points]
    assert min(flows) < 60 < max(flows) if kind == "capillary" else flows == approx([60] * 3)
    follow(lab, plan, onset)
    assert verdicts(campaign) == ["pass", "fail"]
    assert plan_file(campaign).sessions == []


@pytest.mark.parametrize(("flow", "words"), [("10 L/min", "Re is 2122"), ("25 L/min", "Virk's asymptote")])
def test_a_requirement_that_the_rig_cannot_show_is_said_to_be_so(lab, flow, words):
    set_up(lab, [])
    lab.runs += requirements(65).replace("dose =", f'rig = "rig"\nflow = "{flow}"\ndose =')
    (requirement_plan,) = plan_file(lab.campaign(pipeline="")).requirement_plans
    assert requirement_plan.state == "out of reach"
    assert words in requirement_plan.advice
