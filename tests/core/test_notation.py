"""What keeps the firmware readable: parentheses, docstrings, and examples that run."""

import ast
import doctest
import inspect
import re
from collections import Counter

import pytest

import rankcorr
from rankcorr.alarm import Alarm
from rankcorr.band_alarm import BandAlarm
from rankcorr.correlator import Counting, Pair
from rankcorr.pearson import PearsonResults
from rankcorr_host.paths import FIRMWARE
from support import checked
from support.running import ROOT, micropython

HOST = ROOT / "host_tools"
SOURCES = {path: path.read_text(encoding="utf-8") for path in FIRMWARE.glob("rankcorr*/**/*.py")}
BIT_OPERATORS = (ast.LShift, ast.RShift, ast.BitAnd, ast.BitOr, ast.BitXor)
PUBLIC = [getattr(rankcorr, name) for name in rankcorr.__all__]
PUBLIC += [Pair, Counting, PearsonResults, Alarm, BandAlarm]
CLASSES = list(filter(inspect.isclass, PUBLIC))


def without_types(tree):
    """The `|` of an annotation is no bit operator."""
    for node in ast.walk(tree):
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = []
        for field in ("annotation", "returns"):
            if hasattr(node, field):
                setattr(node, field, None)
    return tree


def unclear_operands(source):
    """The operands whose place only the precedence of a bit operator decides."""
    lines = source.encode().splitlines(keepends=True)

    def is_bits(node):
        return isinstance(getattr(node, "op", None), BIT_OPERATORS)

    def is_operation(node):
        return isinstance(node, ast.BinOp | ast.Compare | ast.BoolOp | ast.UnaryOp | ast.IfExp)

    def in_parentheses(node):
        before = b"".join(lines[: node.lineno - 1]) + lines[node.lineno - 1][: node.col_offset]
        after = b"".join(lines[node.end_lineno - 1 :])[node.end_col_offset :]
        return re.search(rb"\(\s*(#.*\s*)*\Z", before[-200:]) and re.match(
            rb"\s*(#.*\s*)*\)", after
        )

    found = []
    for parent in filter(is_operation, ast.walk(without_types(ast.parse(source)))):
        for child in filter(is_operation, ast.iter_child_nodes(parent)):
            chain = is_bits(parent) and isinstance(getattr(child, "op", None), type(parent.op))
            if (is_bits(parent) or is_bits(child)) and not (chain or in_parentheses(child)):
                found.append(f"{child.lineno}: {ast.unparse(child)}")
    return found


@pytest.mark.parametrize(
    "unclear", ["a + b >> 1", "a | b >= 0", "not a >> 1", "a << b >> c", "(a) & b - (c)"]
)
def test_a_missing_parenthesis_is_noticed(unclear):
    assert unclear_operands(unclear) and not unclear_operands("((a + b) >> 1) | c | d")


def test_a_bit_operator_has_parentheses_wherever_it_meets_another_operator():
    found = {path.name: unclear_operands(source) for path, source in SOURCES.items()}
    assert {name: operands for name, operands in found.items() if operands} == {}


def test_every_kernel_has_a_docstring():
    nodes = [node for source in SOURCES.values() for node in ast.walk(ast.parse(source))]
    kernels = list(filter(checked.is_viper, nodes))
    assert len(kernels) > 40
    assert [kernel.name for kernel in kernels if not ast.get_docstring(kernel)] == []


def examples(thing):
    """A list of (source, output) for the docstring of a class, and for each of its members'."""
    members = vars(thing).items() if inspect.isclass(thing) else ()
    texts = [thing.__doc__] + [it.__doc__ for name, it in members if not name.startswith("_")]
    found = [doctest.DocTestParser().get_examples(text or "") for text in texts]
    return [("".join(e.source for e in one), "".join(e.want for e in one)) for one in found if one]


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__name__)
def test_a_public_names_examples_print_what_they_show(thing, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert ">>>" in thing.__doc__
    for source, output in examples(thing):
        exec(source, {})
        assert capsys.readouterr().out == micropython(source) == output


@pytest.mark.parametrize("thing", CLASSES, ids=lambda thing: thing.__name__)
def test_every_public_member_has_a_docstring_and_is_in_an_example(thing):
    shown = "".join(source for source, _ in examples(thing))
    for name, member in vars(thing).items():
        if not name.startswith("_") and (callable(member) or isinstance(member, property)):
            assert inspect.getdoc(member), name
            inherited = any(hasattr(base, name) for base in thing.__bases__)
            assert inherited or re.search(rf"\.{name}\b", shown), name


@pytest.mark.parametrize("name", ["rankcorr_node/node.py", "rankcorr_formats/config.py"])
def test_the_examples_outside_the_core_print_what_they_show(name):
    found = doctest.DocTestParser().get_examples(SOURCES[FIRMWARE / name].replace('"""', "\n"))
    assert found and micropython("".join(e.source for e in found)) == "".join(e.want for e in found)


def test_no_two_files_and_no_two_classes_share_a_name():
    paths = [*FIRMWARE.rglob("*.py"), *HOST.rglob("*.py")]
    texts = "".join(path.read_text(encoding="utf-8") for path in paths)
    files = [path.name for path in paths if path.parent.name != "commands"]  # named for commands
    names = Counter(files + re.findall(r"^class (\w+)", texts, re.M))
    assert names["matrix.py"] == names["Replay"] == 1
    assert [name for name, count in names.items() if count > 1] == ["__init__.py"]
