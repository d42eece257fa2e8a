import json

import numpy as np
import pandas as pd
import pint
import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader
from pytest import approx

import labreduce as lr
from tests import reference
from tests.campaigns import K1, REYNOLDS, codes, reading
from tests.conftest import ROOT

LOOP = lr.PipeLoop(name="loop", diameter="25 mm", length="6 m")
ROUGH = lr.PipeLoop(name="rough", diameter="25 mm", length="6 m", roughness="0.15 mm")
OIL = lr.Fluid(density="840 kg/m3", viscosity="4 cSt")
LINE = lr.Pipeline(
    diameter=0.7, length="100 km", roughness="0.05 mm", flow="2500 m3/h", density=870, viscosity=15e-6, own_oil=True
)
UNITS = pint.UnitRegistry()


def sheet(seed, reynolds=REYNOLDS, **wall):
    rows = np.array([reading("loop", each, **wall) for each in reynolds])
    rows[:, 1] *= 1.05 * np.exp(np.random.default_rng(seed).normal(0, 0.003, len(rows)))
    return pd.DataFrame(rows, columns=["Flow [m3/s]", "Pressure drop [Pa]"])


@pytest.fixture(scope="module")
def points():
    return pd.concat(lr.steady_points(sheet(dose, k1=k1), LOOP, OIL, dose=dose) for dose, k1 in K1.items())


@pytest.fixture(scope="module")
def result(points):
    return lr.fit(points, LOOP)


def test_tables_in_hand_give_the_true_coefficients_prediction_and_verdict(result):
    assert result.coefficients.k1.tolist() == approx(list(K1.values()), rel=0.03)
    truth = reference.trunk_drag_reduction(k1=230)
    assert lr.predict(result, LINE, dose=10).drag_reduction_pct[0] == approx(truth, abs=0.5)
    assert [lr.judge(result, LINE, 10, truth + more).verdict for more in (-12, 25)] == ["pass", "fail"]


def test_the_loop_of_the_reference_cases_step_by_step(shared, monkeypatch, tmp_path):
    monkeypatch.chdir(shared / "cases/loop")
    loop = lr.PipeLoop(name="loop", diameter="25 mm", length="6 m", roughness="0.0015 mm")
    diesel = lr.Fluid(density="835 kg/m3", viscosity="4 cSt")
    points = pd.concat(lr.steady_points(f"logs/loop_{dose:02}ppm.csv", loop, diesel, dose=dose) for dose in K1)
    fitted = lr.fit(points[points.reynolds > 8000], loop)
    truth = json.loads((shared / "cases/loop/expected.json").read_text())["drag_reduction_pct"]
    assert lr.predict(fitted, LINE, dose=[5, 10]).drag_reduction_pct.tolist() == approx(
        [truth["5"], truth["10"]], abs=1
    )
    assert lr.judge(fitted, LINE, dose=10, min_drag_reduction=20).verdict == "pass"


def test_fit_leaves_its_table_alone_and_keeps_the_users_index_and_columns(points):
    mine = points.assign(operator="A. N.").sample(frac=1, random_state=0)
    before = mine.copy()
    fitted = lr.fit(mine, LOOP)
    pd.testing.assert_frame_equal(mine, before)
    assert (fitted.points.index.tolist(), set(fitted.points.operator)) == (mine.index.tolist(), {"A. N."})
    assert fitted.points.flow_m3_h.tolist() == approx(mine.flow_m3_h.tolist())


def test_a_row_that_the_user_marks_unused_stays_with_its_reason(points):
    fitted = lr.fit(points.assign(used=points.reynolds > 8000), LOOP)
    assert fitted.points.reason_code.tolist() == ["excluded", "", "", "", "", ""] * 4


def test_a_table_of_ones_own_needs_few_columns(points, result):
    bare = points[["dose_ppm", "flow_m3_h", "pressure_drop_kpa"]]
    with_properties = lr.fit(bare.assign(density_kg_m3=840, viscosity_cst=4), LOOP)
    for fitted in (with_properties, lr.fit(bare, LOOP, fluid=OIL)):
        assert fitted.coefficients.k1.tolist() == approx(result.coefficients.k1.tolist())


def test_a_fluids_uncertainty_widens_the_intervals_from_the_table_or_from_fit(points, result):
    doubted = lr.Fluid(density="840 kg/m3", viscosity="4 cSt", uncertainty={"viscosity": "20 %"})
    read = pd.concat(lr.steady_points(sheet(dose, k1=k1), LOOP, doubted, dose=dose) for dose, k1 in K1.items())
    from_table, from_fit = (
        each.coefficients.k1_high[3] for each in (lr.fit(read, LOOP), lr.fit(points, LOOP, fluid=doubted))
    )
    assert from_table == approx(from_fit)
    assert from_table > result.coefficients.k1_high[3] + 1


def test_a_doubt_travels_with_its_points_and_goes_with_them(points, tmp_path):
    sheet(99, k1=230).to_csv(tmp_path / "run_20ppm.csv", index=False)
    joined = pd.concat([points, lr.steady_points(tmp_path / "run_20ppm.csv", LOOP, OIL, dose=10)])
    assert set(joined.doubts) == {"", "dose-mismatch"}
    for table in (joined, joined.drop(columns="doubts"), joined.drop(columns="doubt_details")):
        assert lr.judge(lr.fit(table, LOOP), LINE, 10, 20).verdict == "not assessable"
    assert lr.judge(lr.fit(joined[joined.doubts == ""], LOOP), LINE, 10, 20).verdict == "pass"


def test_one_table_read_at_two_doses_is_a_duplicate(points):
    again = lr.steady_points(sheet(20, k1=K1[20]), LOOP, OIL, dose=15)
    fitted = lr.fit(pd.concat([points, again]), LOOP)
    assert "duplicate-log" in codes(fitted)
    assert lr.judge(fitted, LINE, 15, 20).verdict == "not assessable"


def test_wear_stays_a_doubt_when_the_points_that_showed_it_are_dropped(points):
    worn = sheet(7, [*REYNOLDS, REYNOLDS[0]], k1=230)
    worn.iloc[-1, 1] *= 1.15
    first = lr.fit(pd.concat([points[points.dose_ppm != 10], lr.steady_points(worn, LOOP, OIL, dose=10)]), LOOP)
    assert "degrading" in codes(first)
    assert lr.judge(lr.fit(first.points[:-1], LOOP), LINE, 10, 10).verdict == "not assessable"
    assert lr.fit(first.points, LOOP).findings == first.findings


def test_a_reading_that_is_emptied_is_not_made_up_from_its_old_friction(points):
    fitted = lr.fit(points.assign(pressure_drop_kpa=points.pressure_drop_kpa.where(points.reynolds > 8000)), LOOP)
    assert fitted.points.reason_code.tolist() == ["incomplete", "", "", "", "", ""] * 4


def test_a_corrected_temperature_is_asked_about_and_can_be_used():
    diesel = lr.Fluid(density=840, viscosity={"10 C": "5.3 cSt", "40 C": "2.6 cSt"})
    edited = lr.steady_points(sheet(0), LOOP, diesel, dose=0, temperature="10 C").assign(temperature_c=40)
    with pytest.raises(lr.LabreduceError, match="at its temperature"):
        lr.fit(edited, LOOP)
    assert lr.fit(edited.assign(viscosity_cst=np.nan), LOOP).points.viscosity_cst.tolist() == approx([2.6] * 6)
    assert lr.fit(edited.drop(columns="fluid"), LOOP).points.viscosity_cst.tolist() == approx([5.3] * 6)


def test_pint_ratios_and_temperatures_keep_their_meaning(result):
    assert lr.judge(result, LINE, 10 * UNITS.ppm, 99 * UNITS.percent).min_drag_reduction_pct == approx(99)
    assert lr.friction_factor(2e5, 0.5 * UNITS.mm / (0.5 * UNITS.m)) == approx(reference.darcy(2e5, 1e-3))
    water = lr.Fluid(name="water", uncertainty={"viscosity": 2 * UNITS.percent})
    assert water.uncertainty["viscosity"].amount == approx(0.02)
    at_twenty = [LOOP.pressure_drop(1e-3, water, temperature=at) for at in (UNITS.Quantity(20, "degC"), 293.15)]
    assert at_twenty[0] == approx(at_twenty[1])


def test_points_saved_by_the_first_release_can_be_fitted():
    folder = ROOT / "tests/fixtures/format_1"
    rigs = [lr.load_rig(folder / "points_rig.toml")]
    fitted = lr.fit(pd.read_csv(folder / "points.csv"), rigs)
    assert fitted.coefficients.k1.tolist() == approx([28, 115, 230, 428], rel=0.05)
    assert set(fitted.points.reason_code) == {"", "laminar", "excluded"}


@pytest.fixture(scope="module")
def two_walls():
    walls = {0: {"k1": 28}, 10: {"k1": 230, "k2": 1.2, "k3": 3.5}}
    smooth = [lr.steady_points(sheet(dose, **wall), LOOP, OIL, dose=dose) for dose, wall in walls.items()]
    fast = np.geomspace(7e3, 9e4, 10)
    rough = [
        lr.steady_points(sheet(dose + 1, fast, roughness=1.5e-4, **w), ROUGH, OIL, dose=dose)
        for dose, w in walls.items()
    ]
    return pd.concat([*smooth, *rough])


@pytest.mark.parametrize("name", ["k1", "k2", "k3"])
def test_a_held_coefficient_is_kept_and_the_others_come_back(two_walls, name):
    truth = {"k1": 230, "k2": 1.2, "k3": 3.5}
    fitted = lr.fit(two_walls, [LOOP, ROUGH], fixed={name: truth[name]})
    row = fitted.coefficients.iloc[1]
    assert (row[name], np.isnan(row[f"{name}_low"])) == (approx(truth[name], rel=1e-9), True)
    assert all(row[f"{other}_low"] < truth[other] < row[f"{other}_high"] for other in truth if other != name)
    saved = lr.Pipeline(diameter="25 mm", roughness="0.15 mm", flow="300 L/min", density=840, viscosity=4e-6)
    assert lr.predict(fitted.parameters, saved, dose=10)[name][0] == approx(truth[name])


def test_a_report_from_fit_says_what_was_held_and_that_its_points_were_supplied(points, tmp_path):
    lr.fit(points, LOOP, fixed={"k3": 2}, additive={"name": "Batch 17"}).write(tmp_path)
    signed = " ".join(" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages[:2])
    assert "k3 was held at 2" in signed and "supplied as a table" in signed and "Batch 17" in signed
    loaded = lr.load_parameters(tmp_path)
    assert (loaded.held, [row.k3 for row in loaded.coefficients]) == (["k3"], [4.9, 2, 2, 2])


def test_a_wrong_held_value_is_not_passed_over(two_walls):
    assert codes(lr.fit(two_walls, [LOOP, ROUGH], fixed={"k3": 30})) & {"model-rejected", "poor-fit", "rigs-disagree"}


def test_lmfits_own_result_has_the_same_optimum_and_smaller_errors(result):
    term, row = result.minimizer_result.params["ln_k1_10ppm"], result.coefficients.iloc[2]
    assert np.exp(term.value) == approx(row.k1, rel=1e-4)
    assert 0 < 2 * term.stderr < np.log(row.k1_high / row.k1)


def test_predict_broadcasts_and_takes_any_form_of_a_quantity(result):
    rows = lr.predict(result, LINE, dose=[[5], [10]], flow=np.array([2000, 2500, 3000]) * UNITS("m**3/h"))
    assert rows.dose_ppm.tolist() == [5, 5, 5, 10, 10, 10]
    assert rows.flow_m3_h.tolist() == approx([2000, 2500, 3000] * 2)
    alike = [lr.predict(result, LINE, 10, viscosity=each) for each in (2e-5, "20 cSt", "17.4 cP", 17.4 * UNITS.cP)]
    assert [each.reynolds[0] for each in alike] == approx([4 * 2500 / 3600 / (np.pi * 0.7 * 2e-5)] * 4)


def test_a_rig_is_the_same_from_text_pint_numbers_or_its_file(tmp_path):
    (tmp_path / "loop.toml").write_text('kind = "pipe-loop"\ndiameter = "25 mm"\nlength = "6 m"')
    assert (
        lr.load_rig(tmp_path / "loop.toml")
        == LOOP
        == lr.PipeLoop(name="loop", diameter=25 * UNITS.mm, length=np.int64(6))
    )
    (tmp_path / "loop.toml").write_text('kind = "pipe-loop"\ndiameter = 0.025')
    with pytest.raises(lr.LabreduceError, match="has no unit"):
        lr.load_rig(tmp_path / "loop.toml")


def test_a_result_prints_in_a_few_lines(result):
    assert len(repr(result).splitlines()) == 7 and len(repr(result.parameters)) < 200
    assert "<table" in result._repr_html_()


def test_the_plots_draw_on_the_callers_axes():
    logs = ROOT / "sample_data/three_rigs/logs"
    loop = lr.load_rig(logs.parent / "loop.toml")
    fitted = lr.fit(
        pd.concat(lr.steady_points(logs / f"loop_{name}.csv", loop, OIL) for name in ("blank", "10ppm")), loop
    )
    axes = Figure().subplots(8)
    assert lr.plot.coefficients(fitted, ax=axes[:3]) == tuple(axes[:3])
    for plot, ax in zip(
        [lr.plot.friction, lr.plot.residuals, lr.plot.drag_reduction, lr.plot.log], axes[3:], strict=False
    ):
        assert plot(fitted, ax=ax) is ax
    lr.plot.drag_reduction(fitted, LINE, ax=axes[7])
    for ax, value in (
        (axes[0], fitted.coefficients.k1[1]),
        (axes[7], lr.predict(fitted, LINE, 10).drag_reduction_pct[0]),
    ):
        assert any(np.isclose(line.get_ydata(), value).any() for line in ax.lines)
    assert all(ax.lines for ax in axes) and fitted.parameters.synthetic


@pytest.mark.parametrize(
    ("call", "place", "words"),
    [
        (lambda p, r: lr.reduce(p), "campaign", "not a DataFrame"),
        (lambda p, r: lr.load_parameters(None), "path", "not None"),
        (lambda p, r: lr.read_log(p), "path", "a path"),
        (lambda p, r: lr.PipeLoop("25 mm"), "PipeLoop", "must be named"),
        (lambda p, r: lr.PipeLoop(diameter=25), "PipeLoop, diameter", "SI units"),
        (lambda p, r: lr.PipeLoop(diamter="25 mm"), "PipeLoop, diamter", 'Did you mean "diameter"'),
        (lambda p, r: lr.PipeLoop(diameter=2 * UNITS.kg), "PipeLoop, diameter", "not a length"),
        (lambda p, r: lr.PipeLoop(kind="disk"), "PipeLoop, kind", "pipe-loop"),
        (lambda p, r: lr.Disk(radius="147 mm"), "Disk", '"gap" is missing'),
        (lambda p, r: lr.Fluid(density=0.84, viscosity=4e-6), "Fluid, density", "liquid"),
        (lambda p, r: lr.Fluid(density=840, viscosity=4), "Fluid, viscosity", "not plausible"),
        (lambda p, r: lr.Pipeline(diameter=0.7, flow=2500, density=870, viscosity=15e-6), "Pipeline, flow", "SI units"),
        (lambda p, r: lr.steady_points([1, 2], LOOP, OIL, 5), "source", "a path or a DataFrame"),
        (lambda p, r: lr.steady_points(pd.DataFrame(), LOOP, OIL, 5), "source", "empty"),
        (lambda p, r: lr.steady_points(sheet(0), OIL, LOOP, 5), "rig", "not a Fluid"),
        (lambda p, r: lr.steady_points(sheet(0), LOOP, "diesel", 5), "fluid", "a Fluid"),
        (lambda p, r: lr.steady_points(sheet(0), LOOP, OIL, -5), "steady_points, dose", "zero or more"),
        (lambda p, r: lr.steady_points(sheet(0), LOOP, OIL, 5, colums={}), "steady_points", '"columns"'),
        (lambda p, r: lr.steady_points(sheet(0), LOOP, OIL), "", "dose is not known"),
        (lambda p, r: lr.fit("points.csv", LOOP), "points", "one DataFrame"),
        (lambda p, r: lr.fit(p[p.reynolds > 1e9], LOOP), "points", "empty"),
        (lambda p, r: lr.fit(p.drop(columns="dose_ppm"), LOOP), "points", '"dose_ppm"'),
        (lambda p, r: lr.fit(sheet(0).assign(dose_ppm=0), LOOP), "points", "steady_points"),
        (lambda p, r: lr.fit(p[["dose_ppm", "flow_m3_h", "pressure_drop_kpa"]], LOOP), "points", "viscosity_cst"),
        (lambda p, r: lr.fit(p.assign(dose_ppm="ten"), LOOP), 'points, column "dose_ppm", row 1', "not a number"),
        (lambda p, r: lr.fit(p.assign(doubts="nonsense"), LOOP), 'points, column "doubts", row 1', "cannot be read"),
        (lambda p, r: lr.fit(p.rename(columns={"pressure_drop_kpa": "dp"}), LOOP), "points", '"pressure_drop_kpa"'),
        (lambda p, r: lr.fit(pd.concat([p, p], axis=1), LOOP), "points", "two columns"),
        (lambda p, r: lr.fit(p.groupby("dose_ppm").agg({"noise": ["mean"]}), LOOP), "points", "rows of headings"),
        (lambda p, r: lr.judge(r, LINE, [5, 10], 20), "judge, dose", "not several"),
        (lambda p, r: setattr(LINE, "flow", 1), "Pipeline, flow", "cannot be changed"),
        (lambda p, r: lr.fit(p, ROUGH), 'points, column "rig", row 1', 'no rig is named "loop"'),
        (lambda p, r: lr.fit(p, [LOOP, LOOP]), "rigs", "two rigs"),
        (lambda p, r: lr.fit(p, "loop.toml"), "rigs", "a rig"),
        (lambda p, r: lr.fit(p, LOOP, model="sheer"), "fit, model", '"shear"'),
        (lambda p, r: lr.fit(p, LOOP, fixed={"k4": 1}), "fixed, k4", "not a known key"),
        (lambda p, r: lr.fit(p, LOOP, fixed={"k1": 200}), "fixed", "several doses"),
        (lambda p, r: lr.predict(p, LINE), "fitted", "not a DataFrame"),
        (lambda p, r: lr.predict(r, LOOP), "pipeline", "not a PipeLoop"),
        (lambda p, r: lr.predict(r, LINE, dose=[5, np.nan]), "dose", "not a usable number"),
        (lambda p, r: lr.predict(r, LINE, dose=[5, 10], flow=[0.5, 0.6, 0.7]), "", "dose (2,), flow (3,)"),
        (lambda p, r: lr.predict(r, LINE, flow=2500), "flow", "SI units"),
        (lambda p, r: lr.judge(r, LINE, 10, 0.2), "judge, min_drag_reduction", "fraction or a percentage"),
        (lambda p, r: lr.plot.friction(r, rig="disk"), "rig", 'no fitted rig "disk"'),
        (lambda p, r: lr.plot.log(r), "result", "no raw log"),
        (lambda p, r: r.write(None), "folder", "a path"),
        (lambda p, r: LOOP.pressure_drop(1e-3, lr.Fluid(name="water")), "temperature", "depend on it"),
        (lambda p, r: LOOP.pressure_drop(1e-3, OIL, k1="high"), "", "k1 must be a number"),
        (lambda p, r: lr.Disk(radius=0.1, gap=0.005).torque(25 * UNITS.Hz, OIL), "speed", "not a speed"),
    ],
)
def test_a_wrong_argument_is_named(points, result, call, place, words):
    with pytest.raises(lr.LabreduceError) as raised:
        call(points, result)
    assert raised.value.place == place
    assert words in str(raised.value)
