"""docs/python/reference.md, from the docstrings. `python -m tests.toolkit.reference_page` rewrites it."""

import inspect
import re
from pathlib import Path

import labreduce as lr
from labreduce.result import Result

PAGE = Path(__file__).parents[2] / "docs" / "python" / "reference.md"
OPENING = """# Python reference

<!-- Made from the docstrings by `python -m tests.toolkit.reference_page` -->

These are all the public names. The [guide](guide.ipynb) shows them at work, and [files](../reference/files.md) lists
the keys and the output fields. The tests run every example.
"""
PLOTS = ("coefficients", "friction", "residuals", "drag_reduction", "log")
SECTIONS = {
    "Rigs, fluids and pipelines": ["PipeLoop", "Capillary", "Disk", "Coaxial", "load_rig", "Fluid", "Pipeline"],
    "The steps": ["steady_points", "fit", "predict", "judge", "reduce"],
    "A result": ["Result", "Result.coefficients", "Result.findings", "Result.minimizer_result", "Result.write"],
    "Charts": ["plot", *(f"plot.{name}" for name in PLOTS)],
    "The forward laws": ["friction_factor", "PipeLoop.pressure_drop", "Disk.torque"],
    "Files and errors": ["read_log", "load_parameters", "LabreduceError"],
}


def entry(name):
    first, _, rest = name.partition(".")
    thing = Result if first == "Result" else getattr(lr, first)
    thing = getattr(thing, rest) if rest else thing
    if inspect.isfunction(thing):
        own = [each for each in inspect.signature(thing).parameters.values() if each.name != "self"]
        name += str(inspect.Signature([each.replace(annotation=inspect.Parameter.empty) for each in own]))
    paragraphs = inspect.cleandoc(thing.__doc__).replace("``", "`").split("\n\n")
    body = "\n\n".join(f"```pycon\n{each}\n```" if each.startswith(">>>") else each for each in paragraphs)
    return f"\n### `{name}`\n\n{re.sub('>>> import labreduce as lr.', '', body, flags=re.DOTALL)}\n"


def page():
    return OPENING + "".join(f"\n## {title}\n" + "".join(map(entry, names)) for title, names in SECTIONS.items())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
