import json

import openpyxl
import pytest

from labreduce.formats.campaign import Pipeline
from labreduce.reports.predictions.comparison import save_comparison
from labreduce.reports.predictions.handover import write_exports
from labreduce.tasks.compare import compare, load_products
from labreduce.transfer.pipes import settings_of
from tests.campaigns import K1, Lab
from tests.deliveries import delivery

TONNES_OF_OIL_A_DAY = 2500 * 24 * 0.870
SEASONS = "Season,Days,Flow [m3/h],Viscosity [cSt]\n=Winter,120,2000,25\nSummer,245,2500,15\n"


@pytest.fixture
def offer(fitted, tmp_path):
    """Return a function that writes the fitted additive under another name, with other particulars."""

    def write(name, **additive):
        content = json.loads(fitted.read_text(encoding="utf-8"))
        content["additive"] |= {"name": name, "currency": "EUR", **additive}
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


def test_tests_are_compared_as_they_stand_and_saved(tmp_path):
    campaigns = [
        Lab(tmp_path / folder, seed).add(walls=K1).campaign(f'[additive]\nname = "{name}"\nprice_per_tonne = {price}')
        for seed, (folder, name, price) in enumerate([("a", "A", 9000), ("b", "=B", 4000)])
    ]
    products = load_products(campaigns)
    comparison = compare(products, Pipeline.model_validate(settings_of(products["A"].pipelines[0])), target=20)
    workbook, pdf = save_comparison(comparison, tmp_path / "out", "Tender: 2026")
    cheapest = openpyxl.load_workbook(workbook)["Costs"]["A2"]
    assert (cheapest.value, cheapest.data_type, pdf.name) == ("=B", "s", "Tender- 2026.pdf")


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
