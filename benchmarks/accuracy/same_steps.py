"""Whether the steps, taken one by one, give what reduce gives on every reference case. The tests try a few of them.

    python -m benchmarks.accuracy.same_steps [WORD ...]

It needs the reference data beside the checkout. With words, it tries only the cases whose path has one.
"""

import sys

import pytest

from tests.toolkit.test_same_as_reduce import ROOT, check


def main() -> None:
    folders = sorted(path.parent for path in ROOT.parent.glob("shared/cases/**/campaign.toml"))
    folders = [folder for folder in folders if any(word in folder.as_posix() for word in sys.argv[1:] or [""])]
    differing = 0
    for folder in folders:
        try:
            check(folder)
        except pytest.skip.Exception as reason:
            print(f"{folder.relative_to(ROOT.parent).as_posix()}: not compared, as {reason}")
        except AssertionError as difference:
            differing += 1
            print(f"{folder.relative_to(ROOT.parent).as_posix()}: differs. {difference}")
    print(f"{differing} of {len(folders)} cases differ.")
    sys.exit(bool(differing) or not folders)


if __name__ == "__main__":
    main()
