"""The program reads a message's code and values, never its words. These tests read the program."""

import ast
from collections.abc import Iterator
from pathlib import Path

import pytest

import labreduce
from labreduce.core.messages import fields_of

_PACKAGE = Path(labreduce.__file__).parent
_TREES = {path.relative_to(_PACKAGE).as_posix(): ast.parse(path.read_bytes()) for path in _PACKAGE.rglob("*.py")}
_SENTENCES = {"cause", "remedy", "message", "reason", "detail", "advice", "next_test", "sentence", "outcome"}
_SEARCHES = {"startswith", "endswith", "partition", "rpartition", "removeprefix", "removesuffix", "find", "index"}
_SEARCHES |= {"search", "match", "fullmatch", "findall", "finditer", "sub"}


def _holds_a_sentence(node: ast.AST) -> bool:
    return any(
        (isinstance(part, ast.Attribute) and part.attr in _SENTENCES and not _is_read_further(part, node))
        or (isinstance(part, ast.Call) and ast.unparse(part) == "str(error)")
        for part in ast.walk(node)
    )


def _is_read_further(part: ast.Attribute, whole: ast.AST) -> bool:
    """``point.reason.code`` is a code, and ``keys_of("run", problem.remedy)`` reads values."""
    return any(
        (isinstance(outer, ast.Attribute) and outer.value is part and not hasattr(str, outer.attr))
        or (isinstance(outer, ast.Call) and part in outer.args and ast.unparse(outer.func) in ("keys_of", "pointers"))
        for outer in ast.walk(whole)
    )


def matches_of_english(tree: ast.AST) -> Iterator[int]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            has_words = any(
                isinstance(side, ast.Constant) and isinstance(side.value, str) and side.value for side in sides
            )
            looks_within = isinstance(node.ops[0], ast.In | ast.NotIn) and _holds_a_sentence(node.comparators[0])
            if looks_within or (has_words and any(map(_holds_a_sentence, sides))):
                yield node.lineno
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            is_search = node.func.attr in _SEARCHES
            if is_search and any(map(_holds_a_sentence, [node.func.value, *node.args])):
                yield node.lineno


@pytest.mark.parametrize(
    "code",
    [
        '"holds" in problem.remedy',
        'name in f"{error.cause} {error.remedy}".casefold()',
        'error.cause.startswith("no table")',
        'finding.message == "No blank."',
        're.findall(r"\\w+ = ", problem.remedy)',
        '"Excel" in str(error)',
    ],
)
def test_the_guard_sees_a_match(code):
    assert list(matches_of_english(ast.parse(code)))


def test_no_code_matches_the_text_of_a_message():
    assert not [f"{name}:{line}" for name, tree in _TREES.items() for line in matches_of_english(tree)]


def _templates() -> Iterator[tuple[str, ast.expr, ast.Call]]:
    for name, tree in _TREES.items():
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            called = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
            if called in ("found", "noted", "Message") and name != "core/messages.py":
                yield from ((f"{name}:{call.lineno}", text, call) for text in call.args)


def test_a_template_is_never_an_f_string():
    """It would hide its values, and a brace in a user's text would break it."""
    assert not [place for place, text, _ in _templates() if any(isinstance(n, ast.JoinedStr) for n in ast.walk(text))]


def test_every_name_in_a_template_is_given_a_value():
    for place, text, call in _templates():
        given = {keyword.arg for keyword in call.keywords}
        if isinstance(text, ast.Constant) and None not in given:
            assert set(fields_of(text.value)) <= given, place
