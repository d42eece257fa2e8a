import re

import labreduce
from labreduce.core.version import digest_of


def test_any_change_to_the_program_changes_its_digest_but_line_ends_do_not(tmp_path):
    digests = []
    for text in (b"LIMIT = 2\n", b"LIMIT = 2\r\n", b"LIMIT = 3\n"):
        (tmp_path / "rules.py").write_bytes(text)
        digests.append(digest_of(tmp_path))
    assert digests[0] == digests[1] != digests[2]


def test_results_and_the_command_line_give_the_release_and_the_digest(run, fitted):
    version = labreduce.load_parameters(fitted).program_version
    assert re.fullmatch(re.escape(labreduce.__version__) + r"\+[0-9a-f]{8}", version)
    assert version in run("--version").stdout
