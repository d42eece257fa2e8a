import json

import jsonschema
import numpy as np
import openpyxl
import pandas as pd
import pytest
import wntr

from labreduce.reports.predictions.handover import write_exports
from tests import reference
from tests.conftest import ROOT
from tests.polymers import darcy, scission


def predicted(run, fitted, dose, flow):
    return json.loads(
        run("predict", fitted, "--pipeline", "Trunk", "--dose", dose, "--flow", f"{flow} m3/h", "--json").stdout
    )


def test_the_table_spans_dose_flow_and_viscosity(run, fitted, tmp_path):
    words = (
        "export",
        fitted,
        "--to",
        "table",
        "--pipeline",
        "Trunk",
        "--flow",
        "50, 2500 m3/h",
        "--dose",
        "10,25",
        "-o",
    )
    assert [run(*words, tmp_path / name).exit_code for name in ("t.csv", "t.xlsx", "t.doc")] == [0, 0, 1]
    table = pd.read_csv(tmp_path / "t.csv").set_index(["dose_ppm", "flow_m3_h", "viscosity_cst"])
    assert len(table) == 12
    row = table.loc[10, 2500, 15]
    k1 = json.loads(fitted.read_text())["coefficients"][2]
    expected = [reference.trunk_drag_reduction(k1=k1[end]) for end in ("k1_low", "k1", "k1_high")]
    ours = [row.drag_reduction_low_pct, row.drag_reduction_pct, row.drag_reduction_high_pct]
    assert ours == pytest.approx(expected, abs=0.005)
    assert table["flags"][25, 50, 30] == "laminar;dose-extrapolated"
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["Predictions"]
    column = next(cells for cells in sheet.iter_cols(values_only=True) if cells[0] == "Drag reduction [%]")
    assert column[1:] == pytest.approx(table.drag_reduction_pct.tolist())


def test_a_comma_that_may_be_a_decimal_mark_is_not_taken_for_a_list(run, fitted):
    done = run("export", fitted, "--to", "table", "--pipeline", "Trunk", "--viscosity", "4,5 cSt")
    assert (done.exit_code, '"4.5 cSt"' in done.stderr) == (1, True)


def test_both_forms_of_the_saturation_curve_keep_within_their_stated_error(run, fitted):
    fit = json.loads(run("export", fitted, "--to", "saturation", "--json").stdout)
    c = fit["coefficients"]
    assert fit["max_error_points"] < 0.5
    for dose in (5, 10, 20):
        near = pytest.approx(
            predicted(run, fitted, dose, 2500)["drag_reduction_pct"], abs=fit["max_error_points"] + 1e-9
        )
        assert c["dr_max_pct"] * dose / (dose + c["half_dose_ppm"]) == near
        assert 100 * dose / (c["A"] * dose + c["B"]) == near


def test_burgers_form_keeps_within_its_stated_error_in_its_own_units(run, fitted):
    fit = json.loads(run("export", fitted, "--to", "burger", "--json").stdout)
    errors = []
    for dose in fit["range"]["dose_ppm"]:
        for flow in fit["range"]["flow_m3_h"]:
            feet_per_second = flow * 35.314667 / 3600 / (np.pi / 4 * 2.2965879**2)
            group = np.log(feet_per_second * np.sqrt(dose / 15) / 2.2965879**0.2)
            formula = fit["coefficients"]["a"] * group + fit["coefficients"]["b"]
            errors.append(abs(formula - predicted(run, fitted, dose, flow)["drag_reduction_pct"]))
    assert max(errors) == pytest.approx(fit["max_error_points"], abs=1e-4)
    assert "ft/s" in run("export", fitted, "--to", "burger").stdout


@pytest.mark.parametrize("flow", [700, 1777, 2500, 4100])
def test_epanet_gives_our_head_loss(run, fitted, tmp_path, monkeypatch, flow):
    monkeypatch.chdir(tmp_path)
    assert run("export", fitted, "--to", "epanet", "--dose", 10, "-o", "line.inp").exit_code == 0
    network = wntr.network.WaterNetworkModel("line.inp")
    network.get_node("outlet").demand_timeseries_list[0].base_value = flow / 3600
    heads = wntr.sim.EpanetSimulator(network).run_sim().node["head"].iloc[0]
    ours = 1000 * predicted(run, fitted, 10, flow)["pressure_drop_kpa"] / (870 * 9.80665)
    assert heads["supply"] - heads["outlet"] == pytest.approx(ours, rel=0.01)


def test_the_schema_accepts_our_files_and_refuses_a_broken_one(run, fitted):
    schema = json.loads(run("export", fitted, "--to", "schema").stdout)
    for file in (ROOT / "reports/example/parameters.json", ROOT / "tests/fixtures/format_1/parameters.json", fitted):
        content = json.loads(file.read_text())
        jsonschema.validate(content, schema)
    content["coefficients"][1]["k1"] = -1
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(content, schema)


SMOOTH = ["--roughness", "0 mm"]


def true_friction(dose, flow_m3_h, viscosity_cst=15):
    velocity = flow_m3_h / 3600 / (np.pi / 4 * 0.7**2)
    return darcy(lambda stress: scission(stress, dose), velocity, 0.7, 870, 1e-6 * viscosity_cst)


def test_a_table_follows_a_curve_where_it_was_tested_and_supports_no_more_than_the_truth(run, curved):
    words = ["--pipeline", "Trunk", *SMOOTH, "--dose", "5, 10", "--viscosity", "10, 15 cSt", "--json"]
    rows = json.loads(run("export", curved, "--to", "table", *words).stdout)
    assert {"stress-extrapolated" in row["flags"] for row in rows} == {True, False}
    for row in rows:
        truth = true_friction(row["dose_ppm"], row["flow_m3_h"], row["viscosity_cst"])
        assert row["friction_factor_supported"] >= truth
        if "stress-extrapolated" not in row["flags"]:
            assert row["friction_factor"] == pytest.approx(truth, rel=0.015)


@pytest.mark.parametrize("form", ["saturation", "burger"])
def test_a_formula_says_how_far_it_passes_the_supported_figure_and_where_it_is_untested(run, curved, form):
    words = ["--pipeline", "Trunk", *SMOOTH, "--dose", "3, 5, 10", "--json"]
    result = json.loads(run("export", curved, "--to", form, *words).stdout)
    (outside,) = result["untested"]
    assert (outside["flag"], outside["dose_ppm"]) == ("dose-below-tested", [3, 3])
    fitted = result["coefficients"]
    for point in result["supported"]:
        dose, feet = point["dose_ppm"], point["flow_m3_h"] / 3600 / (np.pi / 4 * 0.7**2) / 0.3048
        if form == "saturation":
            formula = 100 * dose / (fitted["A"] * dose + fitted["B"])
        else:
            formula = fitted["a"] * np.log(feet * np.sqrt(dose / 15) / (0.7 / 0.3048) ** 0.2) + fitted["b"]
        assert formula - result["max_above_supported_points"] <= point["drag_reduction_supported_pct"] + 1e-6


def test_a_valve_has_a_supported_curve_and_names_the_flows_that_were_tested(run, curved):
    words = ["--pipeline", "Trunk", *SMOOTH, "--dose", "10", "--json"]
    valve = json.loads(run("export", curved, "--to", "epanet", *words).stdout)
    ((slowest, fastest),) = valve["tested_flow_m3_h"]
    assert 1200 < slowest < 2200
    assert fastest == pytest.approx(5000)
    assert (np.diff(valve["head_loss_supported_m"]) > 0).all()
    for flow, head in list(zip(valve["flow_m3_h"], valve["head_loss_supported_m"], strict=True))[20::4]:
        velocity = flow / 3600 / (np.pi / 4 * 0.7**2)
        assert head >= 0.9999 * true_friction(10, flow) * 1e5 / 0.7 * velocity**2 / (2 * 9.80665)
    written = json.loads(run("export", curved, "--to", "epanet", *words, "--supported").stdout)["inp"]
    heads = [float(line.split()[2]) for line in written.splitlines() if line.startswith("treated_loss")]
    assert heads == pytest.approx(valve["head_loss_supported_m"])


def test_a_saturation_curve_that_the_doses_cannot_pin_is_left_out_with_the_reason(lab):
    handover = write_exports(lab.add(walls={0: 28, 10: 230, 20: 230}).campaign())
    assert [file.name for file in handover.files if "saturation" in file.name] == []
    assert ["half dose" in why for why in handover.left_out] == [True]


def test_exports_of_a_renamed_pipeline_are_removed_and_nothing_else_is(lab):
    campaign = lab.add(walls={0: 28, 10: 230}).campaign()
    folder = write_exports(campaign).files[0].parent
    (folder / "lab Trunk notes.txt").write_text("mine")
    campaign.write_text(campaign.read_text().replace('"Trunk"', '"North"'))
    written = write_exports(campaign).files
    assert {file.name for file in folder.glob("lab*")} == {"lab Trunk notes.txt", *(file.name for file in written)}


def test_a_figure_that_is_withheld_is_never_exported_as_zero(run, curved):
    def exported(*words):
        cold = ["--pipeline", "Trunk", "--temperature", "2 C", "--json"]
        return json.loads(run("export", curved, "--to", *words, *cold).stdout)

    assert {row["drag_reduction_supported_pct"] for row in exported("table") if row["dose_ppm"]} == {None}
    assert {point["drag_reduction_supported_pct"] for point in exported("burger")["supported"]} == {None}
    valve = exported("epanet", "--dose", 10)
    assert (valve["drag_reduction_supported_pct"], "withheld" in valve["inp"][:400]) == (None, True)
    assert "WITHHELD" in exported("python")["source"]
