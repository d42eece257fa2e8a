"""How soon the page answers in a real browser, against a warm ``labreduce.reduce`` of the example.

Each time runs from the user's key to the first frame that shows the answer. It needs Chromium on the PATH.
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import labreduce
from benchmarks.speed.timing import best_of, show
from labreduce.tasks import init
from tests.browser import browser_path, chromium
from tests.campaigns import REYNOLDS, Lab, reading
from tests.page.driving import SETTLED, Technician, serving

ROWS, REPEATS = 2_000_000, 11
TIMED = """async (element, [text, key, settled]) => {
    const frame = () => new Promise(requestAnimationFrame);
    const start = performance.now();
    if (text) {
        element.value = text;
        element.dispatchEvent(new Event("input"));
    }
    element.dispatchEvent(new KeyboardEvent("keydown", { key }));
    do await frame(); while (!document.querySelector(settled));
    return (performance.now() - start) / 1000;
}"""


def long_loop(folder: Path) -> Path:
    """Write a synthetic loop with a blank of two million rows."""
    lab = Lab(folder)
    levels = np.repeat([reading("loop", value) for value in REYNOLDS[:5]], ROWS // 5, axis=0)
    flow, drop = (levels * np.random.default_rng(0).normal(1, 0.005, levels.shape)).T
    table = pd.DataFrame({"Time [s]": np.arange(ROWS) / 1000, "Flow [m3/s]": flow, "Pressure drop [Pa]": drop})
    table.to_csv(folder / "blank.csv", index=False, float_format="%.7g")
    lab.runs = '[[run]]\nrig = "loop.toml"\nlog = "blank.csv"\n'
    return lab.add(walls={10: 230.0}, factor=1.0).campaign()


def main(root: Path) -> None:
    init.start_campaign(root / "example", init.example())
    long_loop(root / "long")
    labreduce.reduce(root / "example")

    def against_reduce(element: object, keys: list[tuple[str, str]]) -> float:
        """Return the median ratio. The two take turns, so that a busy spell slows them both."""
        pairs = [
            (element.evaluate(TIMED, [text, key, SETTLED]), best_of(lambda: labreduce.reduce(root / "example"), 1))
            for text, key in keys
        ]
        return median(page / call for page, call in pairs)

    with serving(root) as served, chromium() as browser:
        tab = Technician(browser, served, "example/campaign.toml")
        tab.go("Rig and fluid")
        pipelines = [(f"{700 + 10 * number} mm", "Enter") for number in range(1, REPEATS + 1)]
        loops = [(f"{32 + number / 10:.1f} mm", "Enter") for number in range(1, REPEATS + 1)]
        show("The result after an edit of a rig", against_reduce(tab.field("Bore"), loops), "at most 1.5")
        tab.go("Requirements")
        show("After an edit of a pipeline", against_reduce(tab.field("Bore"), pipelines), "at most 0.3")

        tab = Technician(browser, served, "long/campaign.toml")
        tab.go("Traces")
        zooms = [("", key) for key in "+-" * REPEATS]  # between the whole log and half of it, the slowest views
        show("A zoom of two million rows", against_reduce(tab.page.locator(".trace"), zooms), "at most 1.5")


if __name__ == "__main__":
    if browser_path() is None:
        sys.exit("There is no Chromium on the PATH or in LABREDUCE_BROWSER.")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
