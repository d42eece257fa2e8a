import json

import pytest

from tests.pipeline.sections import write


@pytest.fixture
def ask(run, tmp_path):
    """Run a pipeline command on a file, or on a section given as its tables, and return its JSON."""

    def ask(command, section, *words, status=0):
        path = write(tmp_path, section) if isinstance(section, dict) else section
        result = run("pipeline", command, path, *words, "--json")
        assert result.exit_code == status, result.output
        return json.loads(result.stdout)

    return ask


@pytest.fixture
def refusal(run, tmp_path):
    """Run a pipeline command that must fail, and return its one message."""

    def refusal(command, section, *words):
        result = run("pipeline", command, write(tmp_path, section) if isinstance(section, dict) else section, *words)
        assert (result.exit_code, result.stdout, result.stderr.count("error: ")) == (1, "", 1), result.output
        return result.stderr

    return refusal
