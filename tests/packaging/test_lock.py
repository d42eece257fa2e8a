"""The Windows bundle's lock must keep up with pyproject.toml. To refresh it, run packaging/windows/relock."""

import re
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from tests.conftest import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
LOCK = tomllib.loads((ROOT / "packaging/windows/lock.toml").read_text("utf-8"))


def versions(*groups):
    return dict(re.split("=+", pin)[:2] for group in groups for pin in LOCK[group])


def unmet(requirements, pinned):
    wanted = {canonicalize_name(each.name): each for each in map(Requirement, requirements) if each.name != "labreduce"}
    return [str(each) for name, each in wanted.items() if name not in pinned or pinned[name] not in each.specifier]


def test_the_bundle_has_every_library_that_the_program_asks_for():
    assert unmet(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["tdms"], versions("libraries")) == []


def test_the_check_has_every_library_that_the_tests_ask_for():
    assert unmet(PROJECT["optional-dependencies"]["test"], versions("libraries", "tests")) == []


def test_the_bundles_python_is_one_that_the_program_supports():
    assert versions("python")["python"] in SpecifierSet(PROJECT["requires-python"])


def test_the_list_of_built_in_parts_is_for_the_versions_in_the_bundle():
    listed = tomllib.loads((ROOT / "packaging/windows/embedded.toml").read_text("utf-8"))["parts"]
    assert listed.keys() <= LOCK["libraries"].keys()


@pytest.mark.parametrize("group", LOCK)
def test_every_package_has_a_version_and_a_hash_and_no_address(group):
    for pin, digest in LOCK[group].items():
        assert re.fullmatch(r"[\w.-]+==[\w.]+(=\w+)?", pin)
        assert re.fullmatch(r"[0-9a-f]{64}", digest)
