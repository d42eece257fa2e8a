import pytest

import labreduce
from labreduce import LabreduceError
from labreduce.core.settings import read_document
from labreduce.formats.campaign import Pipeline
from tests.campaigns import FLUID, HEADERS, TRUNK


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_files_saved_from_notepad_give_the_same_result(lab, encoding):
    campaign = lab.add(keys='roughness = "0.002 mm"').campaign('title = "Испытание присадки в дизельном топливе"')
    clean = labreduce.reduce(campaign)
    (lab.folder / "new").mkdir()
    for log in lab.folder.glob("*.csv"):
        log.rename(lab.folder / "new" / log.name)
    for file in (campaign, lab.folder / "loop.toml"):
        text = file.read_text(encoding="utf-8").replace("0.002", "0,002").replace('log = "loop', 'log = "new\\LOOP')
        file.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    result = labreduce.reduce(campaign)
    assert result.coefficients.equals(clean.coefficients)
    assert result.parameters.title == "Испытание присадки в дизельном топливе"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ({"more": "format = 2"}, "line 1, format: this labreduce reads format 1, not 2"),
        ({"more": '[fit]\nmodel = "sheer"'}, 'Did you mean "shear"'),
        ({"more": '[[requirement]]\npipeline = "Trunc"\npreset = "gel"'}, 'Did you mean "Trunk"'),
        ({"more": "[[requirement]]\ndose = 10"}, "either a dose with min_drag_reduction, or a preset"),
        ({"more": "[[requirement]]\ndose = 10\nmin_drag_reduction = 0.35"}, "a fraction or a percentage"),
        ({"more": "title = “x”"}, "straight quotes"),
        ({"fluid": ""}, "without the fluid's properties"),
        ({"fluid": FLUID.replace('"4 cSt"', '{ "10 C" = "3 cSt", "40 C" = "5 cSt" }')}, "rises with temperature"),
        ({"pipeline": TRUNK + TRUNK}, 'two pipelines are named "Trunk"'),
        ({"pipeline": TRUNK.replace("0.05 mm", "9 mm").replace("700 mm", "80 mm")}, "more than a tenth of the bore"),
        ({"pipeline": TRUNK.replace("2500", "2,500")}, "may be a decimal mark"),
    ],
)
def test_a_bad_campaign_says_what_is_wrong(lab, text, expected):
    with pytest.raises(LabreduceError) as error:
        labreduce.reduce(lab.add(walls={0: 28}).campaign(**text))
    assert expected in str(error.value)
    assert error.value.file
    assert error.value.remedy


def test_a_name_that_may_mean_two_doses_is_refused(lab):
    lab.add(walls={}).log("loop", "loop_2_5ppm.csv", HEADERS["loop"], [(1e-3, 1e4), (2e-3, 3e4)], "")
    with pytest.raises(LabreduceError, match="can be read in two ways"):
        labreduce.reduce(lab.campaign())


def test_a_rig_file_is_not_taken_for_a_campaign(lab):
    with pytest.raises(LabreduceError, match="a rig file, not a campaign"):
        labreduce.reduce(lab.add(walls={}).folder / "loop.toml")


def test_the_public_names_are_few_and_all_there():
    released = {"LabreduceError", "friction_factor", "load_parameters", "read_log", "reduce"}
    steps = {"load_rig", "steady_points", "fit", "predict", "judge", "plot"}
    assert set(labreduce.__all__) == released | steps | {
        "PipeLoop",
        "Capillary",
        "Disk",
        "Coaxial",
        "Fluid",
        "Pipeline",
    }
    assert all(callable(getattr(labreduce, name)) for name in labreduce.__all__ if name != "plot")
    assert all(">>>" in getattr(labreduce, name).__doc__ for name in labreduce.__all__)


def test_a_pipelines_flow_may_be_by_mass():
    keys = {"diameter": "700 mm", "flow": "2175 т/ч", "density": "870 kg/m3", "viscosity": "15 cSt"}
    assert Pipeline.model_validate(keys).flow == pytest.approx(2500 / 3600)


@pytest.mark.parametrize(
    ("head", "ppm"), [("", 11.9), ('[additive]\ndose_basis = "volume"\ndensity = "950 kg/m3"', 10.5)]
)
def test_a_runs_dose_may_be_in_milligrams_a_litre(lab, head, ppm):
    lab.add(walls={0: 28, 10: 230})
    lab.runs = lab.runs.replace("dose = 10", 'dose = "10 mg/L"')
    assert labreduce.reduce(lab.campaign(head)).parameters.doses == [0, ppm]


@pytest.mark.parametrize(
    ("written", "meant"), [(r"logs\2\" pipe.csv", 'logs/2" pipe.csv'), (r"logs\\new\run.csv", "logs/new/run.csv")]
)
def test_a_backslash_in_a_path_parts_folders_unless_it_escapes_a_quote(tmp_path, written, meant):
    (path := tmp_path / "campaign.toml").write_text(f'run = [{{ log = "{written}", block = "a" }}]')
    assert read_document(path).data == {"run": [{"log": meant, "block": "a"}]}
