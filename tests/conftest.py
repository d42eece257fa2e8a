from pathlib import Path

import pytest
from click.testing import CliRunner

from labreduce.cli import main

ROOT = Path(__file__).parent.parent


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
