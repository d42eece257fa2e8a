"""Every command that the manuals show runs on the example, and writes its tables and a figure."""

import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "docs/pipeline/section.md", ROOT / "docs/pipeline/special-service.md"]
LINES = [line.strip() for page in PAGES for line in page.read_text("utf-8").replace("\\\n", "").splitlines()]
EXAMPLES = [line for line in LINES if line.startswith("labreduce pipeline ")]


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_runs_and_says_that_it_is_synthetic(run, tmp_path, monkeypatch, example):
    monkeypatch.chdir(ROOT)
    exports = " export " in example
    result = run(*shlex.split(example)[1:], "-o", tmp_path / "line.inp" if exports else tmp_path)
    assert result.exit_code == 0, result.output
    assert "the section is invented" in result.stdout
    assert ({".inp"} if exports else {".csv", ".png"}) <= {path.suffix for path in tmp_path.iterdir()}


def test_every_command_has_an_example():
    from labreduce.cli.pipeline import pipeline

    assert {example.split()[2] for example in EXAMPLES} == set(pipeline.commands)
