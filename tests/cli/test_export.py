import json

import jsonschema
import numpy as np
import openpyxl
import pandas as pd
import pytest
import wntr

from tests import reference
from tests.conftest import ROOT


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
