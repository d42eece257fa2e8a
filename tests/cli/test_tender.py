import json
import re

import openpyxl
import pytest
from pypdf import PdfReader

from labreduce.page.workspace.tenders import TenderForm, tender_of
from labreduce.reports.predictions.handover import write_exports
from labreduce.tasks.tender import load_products
from tests.campaigns import K1, Lab
from tests.deliveries import delivery

TONNES_OF_OIL_A_DAY = 2500 * 24 * 0.870
BRANCH = {"name": "Branch", "diameter_mm": 400, "flow_m3_h": 800, "viscosity_cst": 8, "density_kg_m3": 845}
SEASONS = "Season,Days,Flow [m3/h],Viscosity [cSt]\n=Winter,120,2000,25\nSummer,245,2500,15\n"


@pytest.fixture
def offer(fitted, tmp_path):
    """Return a function that writes the fitted additive under another name, with other particulars."""

    def write(name, lines=(), **additive):
        content = json.loads(fitted.read_text(encoding="utf-8"))
        content["additive"] |= {"name": name, "currency": "EUR", **additive}
        content["tested"]["temperature_c"] = [20, 20]
        content["pipelines"] += lines
        (tmp_path / f"{name}.json").write_text(json.dumps(content))
        return tmp_path / f"{name}.json"

    return write


def answer(run, *words):
    return json.loads(run(*words, "--target-dr", 20, "--json").stdout)


def test_costs_are_on_the_supported_dose_and_cheapest_first(run, offer):
    files = [offer(name, price_per_tonne=price) for name, price in (("Dear", 30000), ("Cheap", 5000), ("Near", 5020))]
    found = answer(run, "compare", *files)
    supported, predicted = (found["additives"][0][key] for key in ("dose_supported_ppm", "dose_ppm"))
    assert supported > predicted
    assert [each["name"] for each in found["costs"]] == ["Cheap", "Near", "Dear"]
    assert found["costs"][0]["cost_per_day"] == pytest.approx(supported * 1e-6 * TONNES_OF_OIL_A_DAY * 5000)
    assert [(each["dearer"], each["real"]) for each in found["savings"][:2]] == [("Near", False), ("Dear", True)]


def test_what_cannot_be_compared_is_said_and_not_ranked(run, offer):
    euros, dollars = offer("A", price_per_tonne=9000), offer("B", price_per_tonne=1, currency="USD")
    mixed = answer(run, "compare", euros, dollars)
    assert (mixed["costs"], mixed["savings"], "EUR, USD" in mixed["not_ranked"][0]["reason"]) == ([], [], True)
    assert "different currencies" in run("compare", euros, dollars, "--target-dr", 20).stdout
    some = answer(run, "compare", euros, offer("C"), offer("D", price_per_tonne=1, dose_basis="volume"))
    assert [each["name"] for each in some["costs"]] == ["A"]
    assert ["price" in some["not_ranked"][0]["reason"], "density" in some["not_ranked"][1]["reason"]] == [True, True]
    far = json.loads(run("compare", euros, dollars, "--target-dr", 70, "--json").stdout)
    assert (far["costs"], "no tested dose" in far["not_ranked"][0]["reason"]) == ([], True)


def test_seasons_give_a_dose_each_and_the_years_tonnes(run, offer, tmp_path):
    (tmp_path / "seasons.csv").write_text(SEASONS)
    file, over = offer("A", price_per_tonne=9000), ("--cases", tmp_path / "seasons.csv", "--pipeline", "Trunk")
    winter, summer = answer(run, "predict", file, *over)
    alone = answer(run, "predict", file)
    assert (summer["dose_ppm"], summer["dose_supported_ppm"]) == (alone["dose_ppm"], alone["dose_supported_ppm"])
    doses = winter["dose_supported_ppm"], summer["dose_supported_ppm"]
    tonnes = 1e-6 * TONNES_OF_OIL_A_DAY * (doses[0] * 120 * 2000 / 2500 + doses[1] * 245)
    assert winter["additive_supported_tonnes"] + summer["additive_supported_tonnes"] == pytest.approx(tonnes)
    cost = answer(run, "compare", file, offer("B"), *over)["costs"][0]
    assert (cost["additive_tonnes"], cost["cost_per_day"]) == pytest.approx((tonnes, tonnes * 9000 / 365))
    run("compare", file, offer("B"), *over, "--target-dr", 20, "-o", tmp_path / "out")
    assert "'=Winter" in (tmp_path / "out/seasons.csv").read_text(encoding="utf-8")


def test_a_season_out_of_reach_has_no_dose_and_the_year_no_total(run, fitted, tmp_path):
    (tmp_path / "seasons.csv").write_text("Flow [m3/h],Viscosity [cSt]\n2500,15\n1000,900\n")
    words = ("predict", fitted, "--cases", tmp_path / "seasons.csv", "--pipeline", "Trunk")
    usual, laminar = answer(run, *words)
    assert (usual["reachable"], usual["days"]) == (True, 182.5)
    assert [laminar[key] for key in ("reachable", "dose_ppm", "additive_kg_per_day")] == [False, None, None]
    assert "No total" in run(*words, "--target-dr", 20).stdout


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [("Duration [h]", "48", 2), ("Days", "2", 2), ("Days", "-2", "line 2"), ("Duration", "2", "unit")],
)
def test_a_seasons_length_is_read_or_refused(run, fitted, tmp_path, column, cell, expected):
    (tmp_path / "seasons.csv").write_text(f"Flow [m3/h],{column}\n2500,{cell}\n2400,{cell}\n")
    done = run(
        "predict", fitted, "--cases", tmp_path / "seasons.csv", "--pipeline", "Trunk", "--target-dr", 20, "--json"
    )
    assert expected in done.stderr if done.exit_code else json.loads(done.stdout)[0]["days"] == expected


def test_tests_are_compared_as_they_stand_and_saved(run, tmp_path):
    campaigns = [
        Lab(tmp_path / folder, seed).add(walls=K1).campaign(f'[additive]\nname = "{name}"\nprice_per_tonne = {price}')
        for seed, (folder, name, price) in enumerate([("a", "A", 9000), ("b", "=B", 4000)])
    ]
    assert run("compare", *campaigns, "--target-dr", 20, "-o", tmp_path / "out").exit_code == 0
    cheapest = openpyxl.load_workbook(tmp_path / "out/tender.xlsx")["Costs"]["A2"]
    assert (cheapest.value, cheapest.data_type) == ("=B", "s")


def test_the_costs_in_all_the_lines_can_be_checked_from_the_pdf_alone(run, offer, tmp_path):
    by_mass = offer("A", [BRANCH], price_per_tonne=9000, supplier="Acme")
    by_volume = offer("B", price_per_tonne=4321.5, dose_basis="volume", density_kg_m3=920)
    rows = "Winter,Trunk,120,2000\nSummer,Trunk,245,2500\nWinter,Branch,120,700\nSummer,Branch,245,820\n"
    (tmp_path / "seasons.csv").write_text("Season,Pipeline,Days,Flow [m3/h]\n" + rows)
    found = answer(run, "compare", by_mass, by_volume, "--cases", tmp_path / "seasons.csv", "-o", tmp_path / "out")
    text = PdfReader(tmp_path / "out/tender.pdf").pages[0].extract_text()
    assert "Acme" in text and "Approved by" in text

    def figures(start):
        return [float(word) for word in re.search(rf"^{start} ([\d. ]+)", text, re.M)[1].split()]

    for each in found["all_lines"]["costs"]:
        total = 0.0
        for season in ("Trunk Winter", "Trunk Summer", "Branch Winter", "Branch Summer"):
            days, flow, *_ = figures(season)
            _, density, dose, _, price, _ = figures(f"{each['name']} {season}")
            total += days * 24 * flow * density * dose / 1e9 * price
        assert total == pytest.approx(each["cost"], rel=1e-3)
        assert float(re.search(rf"^{each['name']} [\d. ]+ EUR \S+ (\d+)", text, re.M)[1]) == pytest.approx(
            total, rel=1e-3
        )
    doses = list(openpyxl.load_workbook(tmp_path / "out/tender.xlsx")["Doses"].values)
    assert doses[1][doses[0].index("Supported dose [ppm]")] == pytest.approx(
        found["costs"][0]["seasons"][0]["dose_supported_ppm"]
    )
    released = "costs differences dose_for_target drag_reduction savings seasons supported_by_the_tests"
    assert sorted(path.stem for path in (tmp_path / "out").glob("*.csv")) == released.split()


def test_each_line_is_costed_once_and_the_released_fields_are_the_firsts(run, offer):
    renamed, other = BRANCH | {"name": "Spur"}, BRANCH | {"viscosity_cst": 9}
    files = [
        offer(name, [line], price_per_tonne=9000) for name, line in zip("ABC", (BRANCH, renamed, other), strict=True)
    ]
    found = answer(run, "compare", *files)
    trunk, branch = found["lines"]
    assert (found["pipeline"], branch["pipeline"], found["costs"]) == ("Trunk", "Branch", trunk["costs"])
    assert found["all_lines"]["costs"][0]["cost"] == pytest.approx(
        trunk["costs"][0]["cost"] + branch["costs"][0]["cost"]
    )
    assert "Left out: Branch, as in C." in run("compare", *files).stdout
    assert [line["pipeline"] for line in answer(run, "compare", *files, "--pipeline", "Branch")["lines"]] == ["Branch"]


def test_one_tests_word_on_its_oil_does_not_speak_for_another(run, offer):
    found = answer(run, "compare", offer("A", [BRANCH | {"own_oil": True}]), offer("B"), "--pipeline", "Branch")
    assert [each["own_oil"] for each in found["additives"]] == [True, False]


def test_the_page_gives_its_seasons_to_their_lines_and_runs_the_others_all_year(offer):
    products = load_products([offer(name, [BRANCH], price_per_tonne=9000) for name in "AB"])
    seasons = [["Winter", "120", "2000", "", "", ""], ["Summer", "245", "", "", "", "", "Trunk"]]
    form = TenderForm(tests=["a", "b"], target="20", seasons=seasons)
    found = [(each.line, each.days, round(3600 * each.pipe.flow)) for each in tender_of(form, products).year.seasons]
    assert found == [("Trunk", 120, 2000), ("Trunk", 245, 2500), ("Branch", 365, 800)]


def test_a_misspelt_line_in_the_seasons_is_named(run, offer, tmp_path):
    (tmp_path / "seasons.csv").write_text("Season,Pipeline,Flow [m3/h],Days\nA,Trunk,2000,120\nB,Trunck,2500,245\n")
    done = run("compare", offer("A"), offer("B"), "--cases", tmp_path / "seasons.csv", "--target-dr", 20)
    assert (done.exit_code, "Trunck" in done.stderr) == (1, True)


def test_a_season_far_colder_than_the_tests_names_its_temperature(run, offer, tmp_path):
    (tmp_path / "seasons.csv").write_text("Season,Days,Temperature [C]\nWinter,120,9\nSummer,245,18\n")
    found = answer(run, "compare", offer("A"), offer("B"), "--cases", tmp_path / "seasons.csv", "--pipeline", "Trunk")
    assert all(words in found["not_ranked"][0]["reason"] for words in ("Winter", "9 °C", "20 °C"))


def test_exports_are_named_after_the_test(run, lab, tmp_path):
    handover = write_exports(lab.add().campaign('title = "Slick 17"'))
    files = {file.name: file for file in handover.files}
    assert (handover.left_out, {name[:9] for name in files}) == ([], {"Slick 17 "})
    valve = run("export", files["Slick 17 parameters.json"], "--to", "epanet", "--dose", 10, "--supported").stdout
    assert files["Slick 17 Trunk 10 ppm supported.inp"].read_text(encoding="utf-8") == valve
    without_pipeline = write_exports(delivery(tmp_path, "B1"))
    assert ([file.name for file in without_pipeline.files], len(without_pipeline.left_out)) == (
        ["B1 parameters.json"],
        1,
    )
