import shutil
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from labreduce.formats.campaign import load_campaign
from labreduce.points.logs import LogMemory
from labreduce.reduction import read_and_fit, reduce_campaign
from labreduce.tasks import memory as fit_memory

SAMPLES = Path(__file__).parents[1] / "sample_data"
LINE = """
[[pipeline]]
name = "Added"
diameter = "500 mm"
flow = "1000 m3/h"
density = "850 kg/m3"
viscosity = "6 cSt"
"""


class Edited:
    """A sample that is edited step by step, and each time reduced both with its memories and afresh."""

    def __init__(self, sample, folder, monkeypatch):
        self.folder, self.fits = shutil.copytree(SAMPLES / sample, folder / "test"), 0
        self.memories = LogMemory(), fit_memory.FitMemory()
        monkeypatch.setattr(fit_memory, "read_and_fit", self._counted)
        self.last = reduce_campaign(load_campaign(self.folder), *self.memories)

    def _counted(self, inputs, read):
        self.fits += 1
        return read_and_fit(inputs, read)

    def refits_after(self, old, new, file="campaign.toml"):
        """Replace some text, or with none add to the end."""
        text, fits = (self.folder / file).read_text(encoding="utf-8"), self.fits
        assert old in text
        (self.folder / file).write_text(text.replace(old, new, 1) if old else text + new, encoding="utf-8")
        self.memories[0].forget_changed()
        kept = reduce_campaign(load_campaign(self.folder), *self.memories)
        fresh = reduce_campaign(load_campaign(self.folder))
        assert kept.parameters.to_json() == fresh.parameters.to_json() != self.last.parameters.to_json()
        assert kept.campaign == fresh.campaign
        assert_frame_equal(kept.points, fresh.points, check_exact=True)
        assert_frame_equal(kept.predictions, fresh.predictions, check_exact=True)
        self.last = kept
        return self.fits > fits


@pytest.fixture
def edited(tmp_path, monkeypatch):
    return lambda sample: Edited(sample, tmp_path, monkeypatch)


def test_names_pipelines_requirements_and_references_keep_the_fit(edited):
    test = edited("batch_check")
    assert not test.refits_after('title = "', 'title = "New ')
    assert not test.refits_after('batch = "', 'price_per_tonne = 5\nbatch = "New ')
    assert not test.refits_after("", LINE)
    assert not test.refits_after('"500 mm"', '"400 mm"')
    assert not test.refits_after("", '[[requirement]]\npipeline = "Added"\ndose = 10\nmin_drag_reduction = 20\n')
    assert not test.refits_after('batch = "', 'batch = "Other ', "reference/campaign.toml")
    assert not test.refits_after("", "# A remark\n", "loop.toml")


def test_logs_rigs_fluids_runs_and_the_model_are_fitted_anew(edited):
    test = edited("batch_check")
    last_row = (test.folder / "10ppm.csv").read_text(encoding="utf-8").splitlines()[-1]
    assert test.refits_after(last_row, "", "10ppm.csv")
    assert test.refits_after('"25 mm"', '"25.2 mm"', "loop.toml")
    assert test.refits_after('"4 cSt"', '"4.1 cSt"')
    assert test.refits_after("[additive]", '[additive]\ndensity = "900 kg/m3"')
    assert test.refits_after("[[run]]", '[[run]]\ntemperature = "25 C"')
    assert test.refits_after("", '\n[fit]\nmodel = "invariant"\n')


def test_the_first_pipeline_heads_the_conditions_of_a_kept_fit(edited):
    test = edited("methods/two_temperatures")
    shown = test.last.parameters.conditions_shown
    other = next(each for each in test.last.parameters.conditions if each.label != shown)
    line = LINE.replace("6 cSt", f"{other.viscosity_cst} cSt").replace("850", f"{other.density_kg_m3}")
    assert not test.refits_after("[[pipeline]]", f'{line}temperature = "{other.temperature_c} C"\n[[pipeline]]')
    assert test.last.parameters.conditions_shown == other.label


def test_the_first_temperature_of_a_pipeline_keeps_the_fit(edited):
    assert not edited("batch_check").refits_after("", LINE + 'temperature = "10 C"\n')


def test_a_trial_takes_its_roughness_from_the_edited_pipeline(edited):
    test = edited("methods/field_trial")
    assert test.refits_after('roughness = "0.045 mm"', "", "line.toml")
    evidence = test.last.parameters.evidence
    bore = next(each.trial_diameter_mm for each in evidence if each.trial_diameter_mm)
    assert not test.refits_after("", LINE.replace("500 mm", f"{bore} mm") + 'roughness = "0.001 mm"\n')
    assert test.last.parameters.evidence != evidence
