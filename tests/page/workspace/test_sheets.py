"""Typed and pasted readings. The samples are synthetic."""

import csv
import shutil
import tomllib
from pathlib import Path

import pytest

import labreduce
from labreduce.core.errors import LabreduceError
from labreduce.page.workspace import sheets
from labreduce.page.workspace.draft import read_draft
from labreduce.page.workspace.pasting import pasted
from labreduce.page.workspace.planning import plan_of, start
from labreduce.page.workspace.sheet_columns import every_way
from labreduce.rigs import KINDS
from tests.campaigns import FLUID, RIGS, TRUNK
from tests.conftest import ROOT
from tests.held import hold
from tests.page.workspace.test_edits import make

METHODS = ROOT / "sample_data" / "methods"
CAPILLARY = 'kind = "capillary"\ndiameter = "6 mm"\nlength = "1.5 m"\n'


class Typist:
    def __init__(self, campaign):
        self.campaign, self.draft = campaign, read_draft(campaign)
        self.rig = self.draft.rigs[0]
        self.sheet = sheets.new_sheet(self.draft, self.rig)
        self.log = campaign.parent / "logs" / self.sheet.name

    def paste(self, text, at=(0, 0)):
        self.sheet, remark = pasted(self.sheet, text, at, every_way(self.rig))
        return remark

    def type(self, row, column, text):
        rows = [[*cells] for cells in self.sheet.rows]
        rows[row][column] = text
        self.sheet = self.sheet.with_rows(rows)

    def save(self):
        make(self.campaign, [sheets.keep(self.campaign.parent, self.sheet)])
        make(self.campaign, sheets.save(read_draft(self.campaign), self.sheet, self.rig))
        self.sheet = sheets.saved_sheet(self.campaign.parent, self.sheet.name, self.rig)
        return tomllib.loads(self.campaign.read_text("utf-8"))


@pytest.fixture
def typist(lab):
    lab.write("rig.toml", CAPILLARY)
    return Typist(lab.write("campaign.toml", "# mine\n" + FLUID))


def as_excel_copies(file, decimal=","):
    lines = [line for line in file.read_text("utf-8").splitlines() if not line.startswith("#")]
    return "".join(line.replace(",", "\t").replace(".", decimal) + "\r\n" for line in lines)


@pytest.mark.parametrize("name", ["capillary", "bucket_and_manometer", "wide_disk", "inner_cylinder", "supplier_table"])
@pytest.mark.parametrize("rig_keys", ["", 'decimal = ","\nencoding = "cp1251"\n'], ids=["plain", "commas"])
def test_a_pasted_sheet_gives_the_numbers_of_its_file(name, rig_keys, tmp_path):
    folder = shutil.copytree(METHODS / name, tmp_path / name)
    campaign = folder / "campaign.toml"
    (log,) = read_draft(campaign).logs
    text = as_excel_copies(log.path)
    log.rig.address.file.write_text(rig_keys + log.rig.address.file.read_text("utf-8"), "utf-8")
    typist = Typist(campaign)
    assert typist.paste(text) == ""
    typist.type(0, -1, '=1+1, "10 ppm"; blank')
    typist.type(2, -1, "12")
    typist.save()
    by_hand = campaign.read_text("utf-8").replace(f'"{log.name}"', '"?"').split("[[run]]")
    campaign.write_text("[[run]]".join([by_hand[0], by_hand[2]]) + "\n" + by_hand[1].partition("\n\n")[2], "utf-8")
    typed, filed = (labreduce.reduce(each).points for each in (campaign, METHODS / name))
    assert list(typed.log.unique()) == ["logs/readings (typed).csv"]
    for column in ("dose_ppm", "reynolds", "drag_reduction_pct"):
        assert list(typed[column]) == pytest.approx(list(filed[column]), nan_ok=True)


@pytest.mark.parametrize("kind", [*KINDS, "taps"])
def test_the_reduction_reads_every_way_of_every_rig(kind, lab):
    rig = (ROOT / "rigs" / f"{kind}.toml").read_text("utf-8") if kind in KINDS else ""
    lab.write("rig.toml", rig or 'kind = "pipe-loop"\ndiameter = "25 mm"\ntaps = { A = "2 m", B = "9 m", C = "20 m" }')
    typist = Typist(lab.write("campaign.toml", FLUID))
    for way in every_way(typist.rig):
        rows = [[f"{40 - 3 * index + row * (9 - index)}" for index in range(len(way) - 1)] for row in (1, 3, 2)]
        typist.log.unlink(missing_ok=True)
        typist.sheet = sheets.TypedSheet(typist.sheet.name, "", way, []).with_rows(rows)
        typist.save()
        (block,) = labreduce.read_log(typist.log).blocks
        signals = typist.rig.parsed().signals(block, "rig.toml")
        assert len(signals.drive.values) == len(signals.response.values) == 3
        assert typist.sheet.columns == way


@pytest.mark.parametrize(
    "text",
    [
        "0\t4,276\t17,5\t500\r\n10\t6,8\t12\t500\r\n",
        "0;4.276;17.5;500\n10;6.8;12;",
        "Test of 3 May\n\nNo.\tTime (s)\tP, kPa\tVolume [mL]\tDose\n1\t17,5\t4,276\t500\t0\n2\t12\t6,8\t500\t10\n",
        "Доза\tДавление\tВремя истечения\tОбъем\nppm\tкПа\tс\tмл\n0\t4,276\t17,5\t500\n\n10\t6,8\t12\t500\n",
    ],
)
def test_cells_come_with_or_without_headings_in_any_order_and_either_decimal_mark(typist, text):
    typist.paste(text)
    typist.save()
    assert typist.sheet.rows == [["0", "4.276", "17.5", "500", "", ""], ["10", "6.8", "12", "500", "", ""]]
    assert labreduce.read_log(typist.log).blocks[0].data.driving_pressure.tolist() == pytest.approx([4276, 6800])


def test_a_pasted_unit_is_taken_and_one_that_is_missing_is_asked_for(typist):
    assert "“Operator”" in typist.paste("Dose\tPressure [bar]\tTime\tVolume [L]\tOperator\n0\t0,5\t17\t0,5\tAB\n")
    assert [column.unit for column in typist.sheet.columns[:4]] == ["ppm", "bar", "", "L"]
    with pytest.raises(LabreduceError, match="Efflux time: choose its unit"):
        typist.save()
    with pytest.raises(LabreduceError, match="is in bar here, but was pasted in kPa"):
        typist.paste("Dose\tPressure [kPa]\n0\t50\n", (1, 0))


@pytest.mark.parametrize(
    "text", ["Dear Sir,\nthe readings follow.\n", "\t\n\t\n", "0,4.2,17.5\n5,4.2,12.5", "1\t2\n" * 9000, "1\t" * 9]
)
def test_text_that_is_no_table_for_this_sheet_is_refused(typist, text):
    with pytest.raises(LabreduceError, match=r"no table|more than a sheet|there is room for 6"):
        typist.paste(text)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("1O.5", "“1O.5” is not a number"), ("4 bar", "not a number"), ("1,250", "thousands"), ("", "it is empty")],
)
def test_a_cell_that_is_no_number_is_named_and_nothing_is_lost(typist, cell, message):
    typist.paste("0\t4.2\t17.5\t500\n0\t6.8\t13.6\t500\n")
    typist.type(1, 1, cell)
    with pytest.raises(LabreduceError, match=f"Line 3, Pressure: .*{message}"):
        typist.save()
    assert not typist.log.exists()
    assert sheets.waiting_sheet(typist.campaign.parent, typist.sheet.name) == typist.sheet


def test_a_changed_cell_or_unit_is_a_correction_and_a_new_row_is_none(typist):
    typist.paste("0\t4.2\t17.5\t500\n0\t6.8\t31.6\t500\n")
    assert "correction" not in typist.save()
    typist.type(1, 2, "13,6")
    typist.type(0, 1, "4,2")
    typist.paste("10\t4.2\t14\n", (2, 0))
    typist.sheet = typist.sheet.with_unit(1, "psi")
    saved = typist.save()
    assert [[each[key] for key in ("line", "column", "was", "now")] for each in saved["correction"]] == [
        [1, "Pressure", "Pressure [kPa]", "Pressure [psi]"],
        [3, "Efflux time [s]", "31.6", "13.6"],
    ]
    assert typist.log.read_text("utf-8-sig").splitlines()[2:] == ["0,6.8,13.6,500", "10,4.2,14,500"]
    assert saved["run"] == [{"rig": "rig.toml", "log": "logs/readings (typed).csv", "layout": "points"}]
    assert typist.campaign.read_text().startswith("# mine")
    assert read_draft(typist.campaign).problems == []
    typist.sheet = typist.sheet.with_rows(typist.sheet.rows[:-1])
    with pytest.raises(LabreduceError, match="a saved row cannot be removed"):
        typist.save()


def test_no_cell_changes_without_its_correction(typist, monkeypatch):
    typist.paste("0\t4.2\t17.5\t500\n")
    typist.save()
    before = typist.log.read_bytes()
    typist.type(0, 1, "4.3")
    monkeypatch.setattr("labreduce.core.retry._PAUSES", ())
    hold(monkeypatch, "replace", "campaign.toml")
    with pytest.raises(LabreduceError, match="cannot be written"):
        typist.save()
    assert typist.log.read_bytes() == before


@pytest.mark.parametrize("note", ["=HYPERLINK(1)", "-2+3", "@x", "'=kept", 'a, "b"; <i>'])
def test_a_note_stays_text_for_a_spreadsheet_and_comes_back_as_typed(typist, note):
    typist.paste("0\t4.2\t17.5\t500\n")
    typist.type(0, -1, note)
    typist.save()
    (row,) = csv.DictReader(typist.log.read_text("utf-8-sig").splitlines())
    assert row["Note"][0] not in "=+-@"
    assert typist.sheet.rows[0][-1] == note


def test_a_rigs_scaled_logger_column_does_not_scale_what_is_typed(lab):
    lab.write("loop.toml", RIGS["loop"] + '\n[columns]\nflow = { name = "AI0", unit = "L/min", scale = 6.25 }\n')
    typist = Typist(lab.write("campaign.toml", FLUID))
    typist.paste("0\t30\t3.65\n0\t60\t12.1\n0\t90\t24.6\n")
    typist.save()
    assert list(labreduce.reduce(typist.campaign).points.flow_m3_h) == pytest.approx([1.8, 3.6, 5.4])


def test_a_plan_fills_in_what_is_set_and_never_what_is_read(lab):
    lab.write("loop.toml", RIGS["loop"])
    draft = read_draft(
        lab.write("campaign.toml", "[[requirement]]\ndose = 10\nmin_drag_reduction = 20\n" + FLUID + TRUNK)
    )
    plan = plan_of(draft, None)
    make(draft.path, start(draft, plan, typed=True))
    names = sheets.waiting_names(draft.folder)
    for name, run in zip(names, plan.sessions[0].runs, strict=True):
        doses, flows, drops, *_ = zip(*sheets.waiting_sheet(lab.folder, name).rows, strict=True)
        assert name.startswith(Path(run.log).stem)
        assert (set(doses), set(drops)) == ({f"{run.dose:g}"}, {""})
        assert list(map(float, flows)) == pytest.approx([60_000 * point.drive for point in run.points], rel=1e-3)
