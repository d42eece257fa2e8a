import tempfile
from pathlib import Path

import pytest

from tests.browser import browser_path, chromium
from tests.campaigns import Lab
from tests.page.desk import Desk, Program
from tests.page.driving import Technician, serving


@pytest.fixture(scope="module")
def browser():
    if browser_path() is None:
        pytest.skip("no Chromium on the PATH or in LABREDUCE_BROWSER")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """One server, on a folder of tests, for all that need none of their own."""
    with serving(tmp_path_factory.mktemp("page") / "tests") as running:
        yield running


@pytest.fixture
def hosted(served):
    """A test of its own in the served folder."""
    return Lab(Path(tempfile.mkdtemp(dir=served.folder)))


@pytest.fixture
def visit(browser):
    """Open a tab. No test may leave an error in its console, or a request to another server."""
    tabs = []

    def open_tab(served, campaign=None):
        tabs.append(Technician(browser, served, campaign and campaign.relative_to(served.folder).as_posix()))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.context.close()
        own = (f"{tab.served.origin}/", f"ws://127.0.0.1:{tab.served.port}/", "data:")
        assert [url for url in tab.requests if not url.startswith(own)] == []
        assert len(tab.requests) > 5
        assert tab.complaints == []


@pytest.fixture
def desk(tmp_path):
    """Open a tab with no browser, on a folder of tests. ``restart`` starts the program again first."""
    programs = []

    def open_tab(test=None, *, restart=False):
        if restart or not programs:
            programs.append(Program(tmp_path))
        return Desk(programs[-1], test)

    yield open_tab
    for program in programs:
        program.stop()
