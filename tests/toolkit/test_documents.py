"""The README's Python, the guide and the reference say what the package does."""

import json
import re
import shutil

import matplotlib.pyplot as plt
import pytest

import labreduce as lr
from tests.conftest import ROOT
from tests.toolkit import reference_page

TRUTH = {"k1": [115, 230, 430], "k2": [0.8, 1.3, 1.9], "k3": [4.4, 4.0, 3.6]}  # of the synthetic sample


def run(code, folder, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data/three_rigs", tmp_path / "sample_data/three_rigs")
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    monkeypatch.chdir(tmp_path / folder)
    plt.switch_backend("agg")
    names = {}
    exec(code, names)
    plt.close("all")
    return names


def assert_holds_the_truth(fitted):
    for name, values in TRUTH.items():
        rows = fitted.coefficients[1:]
        assert ((rows[f"{name}_low"] < values) & (rows[f"{name}_high"] > values)).all()


def test_the_readmes_python_fits_all_three_coefficients(tmp_path, monkeypatch):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    assert_holds_the_truth(run(code, ".", tmp_path, monkeypatch)["fitted"])


def test_the_guide_runs(tmp_path, monkeypatch):
    cells = json.loads((ROOT / "docs/python/guide.ipynb").read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    names = run(code, "docs/python", tmp_path, monkeypatch)
    assert_holds_the_truth(names["fitted"])
    assert names["again"].coefficients.k1.tolist() == pytest.approx(names["fitted"].coefficients.k1.tolist())
    assert names["verdict"].verdict == "pass"


def test_the_reference_is_current_and_has_every_public_name():
    assert reference_page.PAGE.read_text(encoding="utf-8") == reference_page.page()
    assert {name for names in reference_page.SECTIONS.values() for name in names} >= set(lr.__all__)


def test_the_manual_describes_every_column_of_the_points():
    described = set(re.findall(r"`(\w+)`", (ROOT / "docs/python/points.md").read_text(encoding="utf-8")))
    assert set(lr.reduce(ROOT / "sample_data/methods/two_temperatures").points) <= described
