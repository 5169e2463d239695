"""Rules that the firmware's text keeps."""

import ast
import graphlib
import importlib.util
import re
from collections import defaultdict
from pathlib import Path

from rankcorr import plain
from rankcorr_host.paths import FIRMWARE, FIRMWARE_PACKAGES
from support import checked

CORE = sorted((FIRMWARE / "rankcorr").rglob("*.py"))


def module_name(path):
    return ".".join(path.relative_to(FIRMWARE).with_suffix("").parts).removesuffix(".__init__")


def kernels(path):
    return [node for node in ast.walk(ast.parse(path.read_text())) if checked.is_viper(node)]


def imports(path, modules):
    """The modules that a file imports anywhere: for types, in a function, or through `load`."""
    package = ".".join(path.parent.relative_to(FIRMWARE).parts)
    found = {"rankcorr." + name for name in re.findall(r'\bload\("([\w.]+)"\)', path.read_text())}
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            home = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                found.add(f"{home}.{alias.name}" if f"{home}.{alias.name}" in modules else home)
    return found & set(modules)


def test_no_import_goes_in_a_circle():
    paths = [path for package in FIRMWARE_PACKAGES for path in (FIRMWARE / package).rglob("*.py")]
    modules = {module_name(path): path for path in paths}
    graph = {name: imports(path, modules) for name, path in modules.items()}
    assert {"rankcorr.binned.repair", "rankcorr.channel"} <= graph["rankcorr.binned.counter"]
    graphlib.TopologicalSorter(graph).prepare()  # raises an error that names a circle


def test_the_core_imports_only_array_and_micropython():
    imported = set()
    for path in CORE:
        tree = ast.parse(re.sub(r"if TYPE_CHECKING:\n(\n|    .*\n)+", "", path.read_text()))
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                imported |= {(path.name, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add((path.name, node.module))
    assert {name for _, name in imported - {("plain.py", "sys")}} == {"array", "micropython"}


def test_no_slot_is_defined_twice():
    # A mask is no slot. It is repeated because only a module's own const is compiled in.
    masks = {"WORD": 0x3FFFFFFF, "HALF": 0x7FFF, "MAX_COUNT": 1 << 29}
    homes = defaultdict(list)
    for path in CORE:
        for name, value in re.findall(
            r"^_?(\w+) = const\((.+?)\)(?:  #|$)", path.read_text(), re.M
        ):
            if name in masks:
                assert eval(value) == masks[name], (path.name, name)
            elif name != "TYPE_CHECKING":
                homes[name].append(path.relative_to(FIRMWARE / "rankcorr"))
    assert homes["HEAD"] == [Path("stream.py")]
    for other_method in ("exact", "binned"):  # the two share no array, so each may have a _SCORE
        for name, files in homes.items():
            assert sum(file.parts[0] != other_method for file in files) <= 1, (name, files)


def test_a_port_with_no_emitter_knows_every_viper_module():
    listed = {"rankcorr." + name for name in plain._VIPER_MODULES.split()}
    assert listed >= {module_name(path) for path in CORE if kernels(path)}


def test_kernels_avoid_what_some_releases_miscompile():
    functions = [function for path in CORE for function in kernels(path)]
    assert len(functions) > 15
    faults = []
    for function in functions:
        stored = [n for n in ast.walk(function) if isinstance(getattr(n, "ctx", None), ast.Store)]
        stored = sorted(stored, key=lambda node: (node.lineno, node.col_offset))
        names = [a.arg for a in function.args.args] + [
            n.id for n in stored if isinstance(n, ast.Name)
        ]
        in_registers = list(dict.fromkeys(names))[:3]
        for node in ast.walk(function):
            indexes = isinstance(node, ast.Subscript) and ast.unparse(node.slice) in in_registers
            negates = isinstance(node, ast.UnaryOp) and not isinstance(node.op, ast.Not)
            if indexes or (negates and not isinstance(node.operand, ast.Constant)):
                faults.append((function.name, ast.unparse(node)))
    assert faults == []
