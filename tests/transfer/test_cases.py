"""Tables of cases: each column is used or named."""

import pytest

from labreduce import LabreduceError
from labreduce.transfer.pipes import read_cases

DEFAULTS = {"diameter": "700 mm", "flow": "2500 m3/h", "viscosity": "15 cSt", "density": "870 kg/m3"}


def cases_in(folder, text):
    (folder / "cases.csv").write_text(text, encoding="utf-8")
    return read_cases(folder / "cases.csv", DEFAULTS, [10.0])


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("k [mm]", 0.5, "roughness", 5e-4),
        ("ε (µm)", 45, "roughness", 45e-6),
        ("Шероховатость [мм]", 0.2, "roughness", 2e-4),
        ("Visc [cSt]", 600, "kinematic_viscosity", 6e-4),
        ("mu [cP]", 87, "kinematic_viscosity", 1e-4),
        ("Rho [kg/m3]", 930, "density", 930),
        ("ID [in]", 20, "diameter", 0.508),
        ("Throughput [m3/h]", 1800, "flow", 0.5),
        ("L [km]", 80, "length", 8e4),
        ("Temperature [°C]", 8, "temperature", 281.15),
        ("Flow temp [°F]", 50, "temperature", 283.15),
    ],
)
def test_a_column_is_known_by_its_symbol_or_its_unit(tmp_path, heading, cell, key, value):
    cases = cases_in(tmp_path, f"Name,Dose [ppm],{heading}\nWinter,5,{cell}\n")
    ((pipe, dose),) = cases.pipes
    assert (getattr(pipe, key), dose, cases.unused) == (pytest.approx(value), 5, [])


@pytest.mark.parametrize(
    "heading", ["Outer diameter [mm]", "Wall [mm]", "Additive density [kg/m3]", "Ambient temperature [°C]", "Price"]
)
def test_any_other_column_is_named_and_changes_nothing(tmp_path, heading):
    cases = cases_in(tmp_path, f"Name,Dose [ppm],{heading}\nWinter,5,320\n")
    assert (cases.pipes, cases.unused) == (cases_in(tmp_path, "Name,Dose [ppm]\nWinter,5\n").pipes, [heading])


@pytest.mark.parametrize(
    ("headings", "cause"),
    [
        ("Flow [kg],k [mm]", "not a unit of flow"),
        ("Flow x 1000 [m3/h],k [mm]", "the factor"),
        ("Flow [м3/год],k [mm]", "per year"),
        ("ν [cSt],μ [cP]", "may be the viscosity"),
    ],
)
def test_a_doubtful_column_is_not_made_up_for_by_an_option(tmp_path, headings, cause):
    with pytest.raises(LabreduceError, match=cause):
        cases_in(tmp_path, f"Name,{headings}\nWinter,2000,1\n")


@pytest.mark.parametrize("names", [["1", "2a", "B"], ["Min", "Average", "Max"]])
def test_a_case_may_have_any_name(tmp_path, names):
    cases = cases_in(tmp_path, "Case,Flow [m3/h],Dose [ppm]\n" + "".join(f"{name},2000,5\n" for name in names))
    assert [pipe.name for pipe, _ in cases.pipes] == names


def test_the_command_names_unused_columns_beside_its_json(run, fitted, tmp_path):
    (tmp_path / "cases.csv").write_text("Flow [m3/h],Wall [mm]\n2000,9\n")
    done = run("predict", fitted, "--cases", tmp_path / "cases.csv", "--pipeline", "Trunk", "--dose", 10, "--json")
    assert (done.exit_code, '"Wall [mm]"' in done.stderr, "Wall" in done.stdout) == (0, True, False)


def test_a_list_of_flows_with_thousands_is_not_four_flows(run, fitted):
    done = run("export", fitted, "--to", "table", "--pipeline", "Trunk", "--flow", "12,500, 15,500 bbl/h")
    assert (done.exit_code, '"12500, 15500 bbl/h"' in done.stderr) == (1, True)


def test_a_flow_by_mass_takes_its_own_rows_density(tmp_path):
    ((pipe, _),) = cases_in(tmp_path, "Name,Flow [t/h],Density [kg/m3]\nWinter,2000,800\n").pipes
    assert pipe.flow == pytest.approx(2500 / 3600)
