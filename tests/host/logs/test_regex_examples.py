"""Each regular expression of the log reader has examples in a comment, and matches them."""

import ast
import importlib
import re
from itertools import takewhile
from pathlib import Path

import pytest

from rankcorr_host import logs

FOLDER = Path(logs.__file__).parent
MARKER = "# Matches: "
NO_EXPRESSION = {"PATTERN_ADVICE"}  # a sentence, which is a raw string because it quotes one


def calls_of_re(tree):
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    return [call for call in calls if re.fullmatch(r"re\.\w+", ast.unparse(call.func))]


def expressions():
    """Each constant that is compiled or is a raw string, and each pattern that has no name."""
    for path in sorted(FOLDER.rglob("*.py")):
        module = ".".join(path.relative_to(FOLDER).with_suffix("").parts)
        source = path.read_text(encoding="utf-8")
        lines = source.split("\n")
        for node in ast.parse(source).body:
            if not isinstance(node, ast.Assign | ast.AnnAssign):
                for call in calls_of_re(node):
                    if not isinstance(call.args[0], ast.Name):
                        yield pytest.param(module, None, [], id=f"{module}:{call.lineno}")
                continue
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            is_raw = re.search(
                r"""\br[bf]?["']""", "\n".join(lines[node.lineno - 1 : node.end_lineno])
            )
            if (calls_of_re(node) or is_raw) and name not in NO_EXPRESSION:
                above = reversed(lines[: node.lineno - 1])
                comments = takewhile(lambda line: line.startswith(MARKER), above)
                texts = [
                    x for line in comments for x in ast.literal_eval(f"[{line[len(MARKER) :]}]")
                ]
                yield pytest.param(module, name, texts, id=f"{module}.{name}")


def matches(pattern, example):
    """Whether the pattern matches all of the example, or else first finds the part in «»."""
    text = example.replace("«", "").replace("»", "")
    text = text.encode("latin-1") if isinstance(pattern.pattern, bytes) else text
    if "«" not in example:
        return bool(pattern.fullmatch(text))
    found = pattern.search(text)
    return bool(found) and found.span() == (example.index("«"), example.index("»") - 1)


@pytest.mark.parametrize(("module", "name", "examples"), list(expressions()))
def test_expression_matches_its_examples(module, name, examples):
    assert name, "Make this pattern a constant of its module."
    assert examples, f'Put a comment such as {MARKER}"21.5" on the line above {name}.'
    value = getattr(importlib.import_module(f"{logs.__name__}.{module}"), name)
    value = list(value.values()) if isinstance(value, dict) else value
    patterns = list(map(re.compile, value if isinstance(value, list | tuple) else [value]))
    assert [x for x in examples if not any(matches(pattern, x) for pattern in patterns)] == []
    assert [pattern for pattern in patterns if not any(matches(pattern, x) for x in examples)] == []
