"""Tests keep their identity, and a trend tells the truth. All deliveries are synthetic."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook

import labreduce
from labreduce.formats.campaign import load_campaign
from labreduce.page.tab import Later
from labreduce.reduction import reduce_campaign
from labreduce.register import issuing
from labreduce.register.identity import identities
from labreduce.reports.register import report_text, trend_chart
from labreduce.tasks.register import read_register
from tests.campaigns import Lab
from tests.conftest import ROOT
from tests.deliveries import deliveries, delivery, edit, log
from tests.page.desk import words

SHARE = '[[requirement]]\nrig = "Loop"\ndose = 10\nreference = "{}"\nmin_share = 90\n'
DRIFT = [43, 43, 43, 43, 43, 41, 40, 39, 38.5]


def rows(tab):
    return [words(node) for node in tab.find("th", scope="row")]


def reports(root):
    return {test.name: report_text(test.entry) for test in read_register(root).tests}


def issue(campaign, reason=""):
    """The documents are stand-ins, which are quick to make."""
    documents = dict.fromkeys(["report.pdf", "report.xlsx", "parameters.json"], b"a document")
    issuing.issue(reduce_campaign(load_campaign(campaign)), lambda _: documents, reason)


def bid(root, name, price):
    additive = f'[additive]\nname = "{name} DRA"\nprice_per_tonne = {price}\ncurrency = "EUR"\n'
    return Lab(root / name).add().campaign(additive)


def prices(tab):
    """Return the price by which each bid is judged."""
    tab.press("Tender")
    result, _ = tab.tab.state(Later, "tender").value
    return {each.additive.name: each.additive.price_per_tonne for each in result.products.values()}


@pytest.mark.parametrize("is_released", [True, False])
def test_a_tender_is_the_same_after_its_tests_are_renamed_copied_and_archived(tmp_path, desk, is_released):
    bid(tmp_path, "Acme", 9000), bid(tmp_path, "Borg", 8000)
    tab = desk()
    if is_released:
        (tmp_path / "reports/tenders").mkdir(parents=True)
        form = {"tests": ["Acme", "Borg"], "prices": {"Acme": "5000"}, "target": "15"}
        (tmp_path / "reports/tenders/.tender.json").write_text(json.dumps(form))
    else:
        tab.press("Tender")
        second = desk()
        second.press("Tender")
        tab.fill({"Compare Acme": True, "Price of Acme": "5000"})
        second.fill({"Compare Borg": True})
        tab.press("Tests")
    tab.rename("Acme", "Zenith")
    shutil.copytree(tmp_path / "Zenith", tmp_path / "A copy")
    bid(tmp_path, "Acme", 7000)
    tab.press("Archive Borg")
    tab.press("Archive")
    tab.rename("Borg", "Borg 2026")
    assert prices(tab) == {"Acme DRA": 5000, "Borg DRA": 8000}
    ticked = {name for name in rows(tab)[:4] if tab.field(f"Compare {name}")["value"]}
    assert ticked == {"Zenith", "Borg 2026 (archived)"}
    tab.fill({"Compare Acme": True})
    assert tab.field("Price of Acme")["value"] == ""

    shutil.rmtree(tmp_path / "Zenith")
    tab = desk(restart=True)
    tab.press("Tender")
    assert "no longer in this folder" in tab.text
    assert not tab.field("Compare A copy")["value"]


def test_an_id_follows_a_folder_that_is_renamed_by_hand_and_no_new_test_takes_it(tmp_path, desk):
    tab = desk()
    tab.fill({"Name of the test": "B1"})
    tab.press("Start")
    (first,) = identities(tmp_path).values()
    (tmp_path / "B1").rename(tmp_path / "B2")
    assert identities(tmp_path) == {tmp_path / "B2/campaign.toml": first}
    shutil.copytree(tmp_path / "B2", tmp_path / "B1")
    ids = identities(tmp_path)
    assert ids[tmp_path / "B2/campaign.toml"] == first != ids[tmp_path / "B1/campaign.toml"]


def test_moving_an_issued_test_or_its_reference_leaves_every_report_standing(tmp_path, desk):
    first = delivery(tmp_path, "B1", 44)
    second = delivery(tmp_path, "B2", 42, week=1, more=SHARE.format("../B1"))
    for campaign in (first, second):
        issue(campaign)
    tab = desk()
    tab.rename("B1", "Approved")
    tab.rename("B2", "Second")
    tab.press("Archive Second")
    tab.press("Archive")
    tab.press("Bring back Second")
    assert reports(tmp_path) == {"Approved": "issued R-B1", "Second": "issued R-B2"}
    tab = desk("Approved")
    tab.press("Undo")
    assert reports(tmp_path)["Approved"] == "issued R-B1"
    edit(tmp_path / "Second/campaign.toml", "840", "845")
    assert reports(tmp_path)["Second"] == "issued R-B2, out of date"

    with pytest.raises(labreduce.LabreduceError) as refusal:
        issue(shutil.copytree(tmp_path / "Second", tmp_path / "B2") / "campaign.toml", "a copy under the old name")
    issue(tmp_path / "Second/campaign.toml", "another density")
    assert (refusal.value.code, reports(tmp_path)["Second"]) == ("number-taken", "issued R-B2 revision 1")


@pytest.mark.parametrize("is_released", [True, False])
def test_a_delivery_says_that_its_reference_has_changed(tmp_path, desk, is_released):
    first, second = delivery(tmp_path, "B1", 44), delivery(tmp_path, "B2", 42, week=1, more=SHARE.format(""))
    tab = desk("B2")
    tab.press("Requirements")
    tab.do(tab.field("Reference batch", 1)["on_commit"], "B1")
    if is_released:
        (second.parent / "references/B1/source.json").unlink()
    edit(first, "[report]", '[report]\ncustomer = "no figure rests on this"')
    listing = desk()
    listing.rename("B1", "Approved")
    assert "has changed" not in listing.text + desk("B2").text
    (tmp_path / "Approved/10ppm.csv").write_text(log(0.5, np.random.default_rng(0)))
    assert "Its reference, Approved, has changed" in desk().text
    tab = desk("B2")
    tab.press("Take its result as it now is")
    assert tab.result.parameters.requirements[-1].share_pct == pytest.approx(100 * 42 / 50, abs=2)
    assert "has changed" not in tab.text + desk().text


def test_each_saved_verification_is_kept_and_listed(tmp_path, desk):
    Lab(tmp_path / "Lab").add().campaign()
    trial = shutil.copytree(ROOT / "sample_data/methods/field_trial", tmp_path / "Trial")
    head, *runs = (trial / "campaign.toml").read_text("utf-8").split("[[run]]")
    (trial / "campaign.toml").write_text(f"{head}[[run]]{runs[-1]}", "utf-8")
    tab = desk()
    tab.press("Save as a workbook")
    tab.press("Field trial")
    tab.fill({"Laboratory's test": "Lab", "Trial": "Trial"})
    tab.press("Save the report")
    tab.press("Save the report")
    tab = desk(restart=True)
    assert "Register.xlsx" in tab.text
    tab.press("Field trial")
    assert {"Lab verification.pdf", "Lab (2) verification.pdf"} <= {words(link.children[0]) for link in tab.find("a")}


@pytest.fixture(scope="module")
def drifting(tmp_path_factory):
    """Nine deliveries that lose ground, already reduced."""
    root = tmp_path_factory.mktemp("drift")
    for campaign in deliveries(root, DRIFT):
        edit(campaign, "[fluid]", 'supplier = "Acme"\n[fluid]')
    read_register(root)
    return root


@pytest.fixture
def root(drifting, tmp_path):
    return shutil.copytree(drifting, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(("again", "said"), [(43, "The drift is confirmed"), (38.5, "The rig or the method may")])
def test_a_retest_of_a_kept_sample_tells_the_product_from_the_rig(root, desk, again, said):
    tab, random = desk(), np.random.default_rng(5)
    tab.press("See the trend")
    tab.press("Retest a kept sample of B1")
    tab.drop("blank.csv", log(1, random))
    tab.drop("10ppm.csv", log(1 - again / 100, random))
    tab.press("Report")
    tab.fill({"Date tested": "2026-06-01"})
    tab.press("All tests")
    tab.press("See the trend")
    (trend,) = read_register(root).trends
    assert (said in tab.text, trend.drifting, len(trend.deliveries)) == (True, True, len(DRIFT))


def test_a_date_is_picked_and_one_written_month_first_redates_no_other_test(root, desk):
    for name, iso, written in [("B1", "2026-01-05", "5/1/2026"), ("B2", "2026-01-12", "12/1/2026")]:
        edit(root / name / "campaign.toml", iso, written)
    before = [(test.name, test.date) for test in read_register(root).tests]
    edit(root / "B3/campaign.toml", "2026-01-19", "1/19/2026")
    assert [(test.name, test.date) for test in read_register(root).tests] == before
    tab = desk("B1")
    tab.press("Report")
    assert (tab.field("Date tested")["type"], tab.field("Date tested")["value"]) == ("date", "2026-01-05")
    assert "Written as “5/1/2026”" in tab.text


def test_near_names_are_offered_and_pointed_out(root, desk):
    edit(root / "B9/campaign.toml", "Acme", "Acme Ltd")
    assert "“Acme” and “Acme Ltd”" in desk().text
    tab = desk("B9")
    tab.press("Report")
    assert {"Slick", "Acme"} == {option.attributes["value"] for option in tab.find("option")}
    tab.press("Use that")
    register = read_register(root)
    assert (register.near_names, len(register.trends[0].deliveries)) == ([], len(DRIFT))


def test_each_drifting_product_has_its_own_link(root, desk):
    for name in [folder.name for folder in root.glob("B*")]:
        edit(shutil.copytree(root / name, root / f"Z{name}") / "campaign.toml", "Slick", "Zip")
    tab = desk()
    tab.press("See the trend", 1)
    assert [words(each)[:3] for each in tab.find("h2")] == ["Zip"]


def test_a_minimum_that_is_a_share_is_drawn(tmp_path):
    reference = labreduce.reduce(delivery(tmp_path, "B0", 44)).parameters.rig_results[0].drag_reduction_pct
    edit(delivery(tmp_path, "B1", 42, week=1, more=SHARE.format("../B0")), "reduction = 37", "reduction = 1")
    (trend,) = read_register(tmp_path).trends
    (line,) = (series for series in trend_chart(trend).series if series.label == "Minimum")
    assert line.y == pytest.approx([0.9 * reference] * 2, abs=0.1)


def test_a_search_finds_what_the_rows_show_and_the_workbook_follows_it(root, desk):
    for number in (1, 2, 3):
        (root / f"B{number}").rename(root / f"Delivery {number}")
    (root / "B4").rename(root / "Delivery 21")
    issue(root / "B5/campaign.toml")
    tab = desk()
    tab.fill({"Name of the test": "Begun"})
    tab.press("Start")
    tab.press("All tests")
    tab.fill({"Search": "not finished"})
    assert rows(tab) == ["Begun"]
    for search, found in {"Delivery 2": ["Delivery 2"], "issued": ["B5"], "acme delivery 3": ["Delivery 3"]}.items():
        tab.fill({"Search": search})
        assert rows(tab) == found
    tab.fill({"Search": "delivery"})
    tab.press("Save as a workbook")
    saved = list(load_workbook(Path(root, "reports/Register.xlsx"))["Tests"].values)[1:]
    assert [row[1] for row in saved] == rows(tab) == [f"Delivery {number}" for number in (21, 3, 2, 1)]
    assert saved[-1][0] == datetime(2026, 1, 5)
