"""Settings for speed, which must be made before the tests load any library, and the mark of the slow browser tests."""

import gc
import os
import sys

import pytest

# Our matrices are small, so threads that share them out only take the processor from the other workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Containers often turn bytecode off. Each of the dozens of programs that the tests start would then compile all anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
gc.set_threshold(600_000)  # as the program sets it


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker("browser")


def pytest_collection_finish():
    gc.freeze()  # what has been loaded by now never dies
