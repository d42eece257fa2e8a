import hashlib
import re

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

import labreduce
from tests.browser import browser_path, chromium
from tests.campaigns import TRUNK, Lab

NAMES = {"additive": "=1+1", "batch": "<b>", "customer": "#x", "laboratory": "Лаборатория $a$ *b* </style>"}
HEAD = """[additive]
name = "{additive}"
batch = "{batch}"
[report]
number = "R-17"
customer = "{customer}"
laboratory = "{laboratory}"
[[requirement]]
dose = 10
min_drag_reduction = 20
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("report")).add(keys='name = "@rig $x^$"')
    result = labreduce.reduce(lab.campaign(HEAD.format(**NAMES), pipeline=TRUNK.replace("Trunk", "=SUM(A1)")))
    result.write(lab.folder / "out")
    return lab.folder / "out", result


def pages(folder):
    return [re.sub(r"\s+", " ", page.extract_text()) for page in PdfReader(folder / "report.pdf").pages]


def test_the_first_page_answers_the_question_and_names_stay_text(written):
    folder, result = written
    first, second = pages(folder)[:2]
    record = result.parameters.requirements[0]
    figures = (getattr(record, f"drag_reduction{name}_pct") for name in ("_supported", "", "_possible"))
    for text in (
        *NAMES.values(),
        "Verdict: pass",
        f"{' '.join(f'{figure:.1f}' for figure in figures)} pass",
        "fresh, dissolved additive",
        "Measured: drag reduction on the rig",
        "The test that would close it",
    ):
        assert text in first
    assert "k1" not in first
    assert "How far the tests reach" in second
    assert not re.search("(?i)virk|colebrook|invariant|cautious", first + second)


def test_the_annex_can_be_left_out_and_corrections_are_listed(lab):
    correction = 'log = "loop_10.csv", line = 3, column = "Flow", was = "=1", now = "0.002", at = "2026-12-01"'
    head = f"correction = [{{ {correction} }}]\n[report]\nannex = false\n"
    labreduce.reduce(lab.add().campaign(head)).write(lab.folder)
    _, second = pages(lab.folder)
    assert "loop_10.csv 3 Flow =1 0.002 2026-12-01" in second
    assert "Uncertainty budget" in (lab.folder / "report.html").read_text(encoding="utf-8")


def test_figures_in_doubt_are_shown_as_withheld(lab):
    labreduce.reduce(lab.add(factor=0.5).campaign(HEAD.format(**NAMES))).write(lab.folder)
    assert "withheld withheld withheld not assessable" in pages(lab.folder)[0]


def test_every_page_is_numbered_and_the_report_can_be_traced_and_signed(written):
    texts = pages(written[0])
    for number, text in enumerate(texts, 1):
        assert "Report R-17" in text
        assert f"Page {number} of {len(texts)}" in text
    assert hashlib.sha256((written[0].parent / "loop_10.csv").read_bytes()).hexdigest() in "".join(texts)
    assert "Signature and date" in texts[1]
    assert "accredit" not in "".join(texts)


def test_the_workbook_has_real_numbers_native_charts_and_no_formula(written):
    folder, result = written
    book = openpyxl.load_workbook(folder / "report.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f"]
    assert {"=1+1", "=SUM(A1)", "#x"} <= {cell.value for cell in cells}
    dose, k1 = list(book["Coefficients"].iter_cols(values_only=True))[:2]
    assert (dose[0], k1[1:]) == ("Dose [ppm]", pytest.approx(result.coefficients.k1.tolist()))
    assert len(book["Charts"]._charts) == 9


def test_csv_cells_cannot_run_as_formulas(written):
    assert set(pd.read_csv(written[0] / "predictions.csv").pipeline) == {"'=SUM(A1)"}
    assert set(pd.read_csv(written[0] / "points.csv").rig) == {"'@rig $x^$"}


def test_a_browser_shows_the_page_with_no_network_and_no_error(written):
    if browser_path() is None:
        pytest.skip("no Chromium on the PATH or in LABREDUCE_BROWSER")
    address, requests, complaints = (written[0] / "report.html").as_uri(), [], []
    with chromium() as browser:
        page = browser.new_context(offline=True).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.goto(address)
        text, widths = page.inner_text("body"), page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth)")
        page.set_viewport_size({"width": 380, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert len(widths) == 9
    assert min(widths) > 0
    assert all(name in text for name in NAMES.values())


def test_with_many_doses_requirements_and_warnings_the_report_is_still_signed_on_its_second_page(lab):
    walls = {dose: {"exponent": dose / (dose + 8)} for dose in range(2, 40, 2)}
    rough = TRUNK.replace("0.05 mm", "0.5 mm") + "doses = [2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 50]\n"
    asked = "".join(f"[[requirement]]\ndose = {dose}\nmin_drag_reduction = 20\n" for dose in range(3, 30, 3))
    labreduce.reduce(lab.add(walls=walls, onset_pa=2.0, factor=1.0).campaign(asked, pipeline=rough)).write(lab.folder)
    first, second = pages(lab.folder)[:2]
    assert all(text in first for text in ("5 least favourable of 9", "Figure 1", "What the tests leave open"))
    assert all(text in second for text in ("k1 varied with wall stress", "How far the tests", "Signature and date"))
    assert openpyxl.load_workbook(lab.folder / "report.xlsx")["Coefficients"].max_row == 21
