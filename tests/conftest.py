import tests.quick  # noqa: F401

# isort: split

import gc
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import labreduce
from labreduce.cli import main
from tests.campaigns import Lab
from tests.polymers import scission_parameters

ROOT = Path(__file__).parent.parent


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker("browser")


def pytest_collection_finish():
    gc.freeze()  # what has been loaded by now never dies


@pytest.fixture(scope="session")
def shared():
    """Reference data that is kept beside the checkout, not in it."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the reference data is not beside this checkout")
    return folder


@pytest.fixture
def run(monkeypatch):
    """Run the command line. A fault in the program is raised, not turned into a message."""
    monkeypatch.setenv("LABREDUCE_DEBUG", "1")
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path / "lab")


@pytest.fixture(scope="session")
def fitted(tmp_path_factory):
    """The parameters.json of a clean synthetic loop with k1 = 115, 230 and 428 at 5, 10 and 20 ppm."""
    lab = Lab(tmp_path_factory.mktemp("fitted")).add()
    return lab.write("parameters.json", labreduce.reduce(lab.campaign()).parameters.to_json())


@pytest.fixture(scope="session")
def curved(tmp_path_factory):
    """The parameters.json of a polymer whose slip rises and falls, tested from about 2.5 to 25 Pa."""
    return scission_parameters(Lab(tmp_path_factory.mktemp("curved")), np.geomspace(0.9, 3.0, 9))
