import hashlib
import re

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

import labreduce
from labreduce.reports.qualification import front
from labreduce.reports.qualification.document import result_files, to_sign
from labreduce.reports.render.content import Note, Table
from labreduce.tasks.reduce import reduce_file
from tests.browser import browser_path, chromium
from tests.campaigns import TRUNK, Lab
from tests.deliveries import delivery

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
    first, second, third = pages(folder)[:3]
    record = result.parameters.requirements[0]
    figures = f"at least {record.drag_reduction_supported_pct:.1f} %; best estimate {record.drag_reduction_pct:.1f} %."
    line = ("Bore 700 mm", "2500 m³/h", "15 cSt", "ppm by mass")
    for text in (*NAMES.values(), *line, "Verdict: pass", figures, "Count on", "Breakdown of the additive"):
        assert text in first
    assert first.count(figures) == 1
    assert f"{record.drag_reduction_possible_pct:.1f}" not in first
    assert not re.search("(?i)k1|virk|colebrook|invariant|cautious", first)
    assert all(text in second for text in ("k1 against dose", "k3 against dose", "Measured: drag reduction on the rig"))
    assert "How far the tests reach" in third


def test_without_a_requirement_the_coefficients_lead_and_each_pipeline_follows(lab):
    result = labreduce.reduce(lab.add().campaign())
    result.write(lab.folder)
    first, second = pages(lab.folder)[:2]
    assert "verdict" not in first.casefold()
    for text in ("wall coefficients", "in any pipe", "k2 against dose", "Assumed", "Untreated law", "Virk's asymptote"):
        assert text in first
    row = result.predictions.iloc[1]
    assert f"10 {row.k1:.1f} {row.k2:.2f} {row.k3:.1f} {row.friction_factor:.5f}" in second


def test_a_k1_that_changes_with_stress_is_given_first_for_the_line_and_never_for_any_pipe(lab):
    lab.add(walls={0: {}, 10: {"exponent": 0.7}}, onset_pa=2.0)
    result = reduce_file(lab.campaign())
    in_line, measured = [block for block in front.first_page(result) if isinstance(block, Table)][:2]
    _, _, stress, k1, *_ = in_line.rows[0]
    assert k1 == pytest.approx(28 * (stress / 2.0) ** 0.7, rel=0.05)
    assert "any pipe" not in measured.note


def test_an_issued_report_without_its_annex_holds_the_rule_and_the_method_and_cites_nothing_else(lab):
    correction = 'log = "loop_10.csv", line = 3, column = "Flow", was = "=1", now = "0.002", at = "2026-12-01"'
    head = HEAD.format(**NAMES).replace("[report]", '[report]\nannex = false\nprocedure = "LP-12"')
    files = result_files(reduce_file(lab.add().campaign(f"correction = [{{ {correction} }}]\n{head}")), is_issued=True)
    (lab.folder / "report.pdf").write_bytes(files["report.pdf"])
    text = " ".join(pages(lab.folder))
    held = ("Decision rule. Guard band", "Method. Friction", "procedure: LP-12", "sample as received", "Signature and")
    assert all(each in text for each in (*held, "loop_10.csv 3 Flow =1 0.002 2026-12-01"))
    assert not re.search(r"DRAFT|Uncertainty budget", text)
    assert "Uncertainty budget" in files["report.html"].decode()
    assert not re.search(r"report\.(html|xlsx)|(points|predictions)\.csv", text + files["report.html"].decode())


def test_a_certificate_names_its_method_and_its_rule(tmp_path):
    blocks = [block for each in to_sign(reduce_file(delivery(tmp_path, "B1"))).sections for block in each.blocks]
    notes = {block.lead: block for block in blocks if isinstance(block, Note)}
    assert {"Verdict: pass", "Method", "Decision rule on the rig"} <= set(notes)
    assert not [note for note in notes.values() if "report.html" in note.text]


def test_figures_in_doubt_are_withheld_and_the_next_step_is_given(lab):
    labreduce.reduce(lab.add(factor=0.5).campaign(HEAD.format(**NAMES))).write(lab.folder)
    first = pages(lab.folder)[0]
    assert all(text in first for text in ("Not assessable.", "no figure to buy on", "check the rig's sizes"))
    assert "Found:" not in first


def test_a_draft_says_so_on_every_page_and_can_be_traced_but_not_signed(written):
    texts = pages(written[0])
    for number, text in enumerate(texts, 1):
        assert all(each in text for each in ("Report R-17", "DRAFT, NOT ISSUED", f"Page {number} of {len(texts)}"))
    assert hashlib.sha256((written[0].parent / "loop_10.csv").read_bytes()).hexdigest() in "".join(texts)
    assert not re.search("Signature and date|accredit", "".join(texts))
    assert "DRAFT, NOT ISSUED" in (written[0] / "report.html").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(written[0] / "report.xlsx")
    assert {sheet.oddHeader.right.text for sheet in book} == {"DRAFT, NOT ISSUED"}


def test_the_workbook_has_real_numbers_native_charts_and_no_formula(written):
    folder, result = written
    book = openpyxl.load_workbook(folder / "report.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f"]
    assert {"=1+1", "=SUM(A1)", "#x"} <= {cell.value for cell in cells}
    dose, k1 = list(book["Coefficients"].iter_cols(values_only=True))[:2]
    assert (dose[0], k1[1:]) == ("Dose [ppm]", pytest.approx(result.coefficients.k1.tolist()))
    assert len(book["Charts"]._charts) == 8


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
    assert len(widths) == 8
    assert min(widths) > 0
    assert all(name in text for name in NAMES.values())


def test_with_many_doses_requirements_and_warnings_the_verdict_and_the_coefficients_keep_a_page_each(lab):
    walls = {dose: {"exponent": dose / (dose + 8)} for dose in range(2, 40, 2)}
    rough = TRUNK.replace("0.05 mm", "0.5 mm") + "doses = [2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 50]\n"
    asked = "".join(f"[[requirement]]\ndose = {dose}\nmin_drag_reduction = 20\n" for dose in range(3, 30, 3))
    labreduce.reduce(lab.add(walls=walls, onset_pa=2.0, factor=1.0).campaign(asked, pipeline=rough)).write(lab.folder)
    first, second = pages(lab.folder)[:2]
    assert first.count("Required: 20 %") == 9
    assert all(text in first for text in ("Figure 1", "Drag reduction is the share"))
    assert all(text in second for text in ("in each pipeline", "Some doses only", "drag reduction on the rig"))
    assert openpyxl.load_workbook(lab.folder / "report.xlsx")["Coefficients"].max_row == 21
