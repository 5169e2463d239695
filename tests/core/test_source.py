"""Rules that the firmware's text keeps."""

import ast
import graphlib
import importlib.util
import re

from rankcorr.engine import no_viper
from rankcorr_host.paths import FIRMWARE, FIRMWARE_PACKAGES
from support import checked
from support.running import micropython

CORE = sorted((FIRMWARE / "rankcorr").rglob("*.py"))


def module_name(path):
    return ".".join(path.relative_to(FIRMWARE).with_suffix("").parts).removesuffix(".__init__")


def kernels(path):
    return [node for node in ast.walk(ast.parse(path.read_text())) if checked.is_viper(node)]


def imports(path, modules):
    """The modules that a file imports anywhere: also for types, or in a function."""
    package = ".".join(path.parent.relative_to(FIRMWARE).parts)
    found = set()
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
    assert {"rankcorr.binned.following_axis", "rankcorr.channel"} <= graph[
        "rankcorr.binned.window_axis"
    ]
    graphlib.TopologicalSorter(graph).prepare()  # raises an error that names a circle


def test_the_core_imports_only_built_in_modules():
    imported = set()
    for path in CORE:
        tree = ast.parse(re.sub(r"if TYPE_CHECKING:\n(\n|    .*\n)+", "", path.read_text()))
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                imported |= {(path.name, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add((path.name, node.module))
    for_loading = {("factory.py", "sys")}
    for_loading |= {("no_viper.py", "sys"), ("__init__.py", "sys"), ("__init__.py", "gc")}
    for_files = {("frame.py", name) for name in ("binascii", "json", "struct")}
    for_files |= {("save.py", name) for name in ("binascii", "io", "os")} | {("safe_file.py", "os")}
    assert {name for _, name in imported - for_loading - for_files} == {"array", "micropython"}


def test_a_port_with_no_emitter_knows_every_viper_module():
    listed = {"rankcorr." + name for name in no_viper._VIPER_MODULES.split()}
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


FRAMES = """
import struct, sys, uctypes
from rankcorr.engine import load
def words(function):  # from the signature that starts its bytecode
    bytecode = struct.unpack("4P", uctypes.bytes_at(id(function), struct.calcsize("4P")))[3]
    first, *more = uctypes.bytes_at(bytecode, 8)
    state, handlers, shift = first >> 3 & 15, first >> 2 & 1, 0
    while first & 128:
        first = more[shift]
        state |= (first & 48) << 2 * shift
        handlers |= (first & 2) << shift
        shift += 1
    return state + 1 + 3 * handlers
def walk(owner):
    for name, value in owner.__dict__.items():
        if type(value) is type(load) and words(value) > 11:
            print(name)
        elif isinstance(value, type) and getattr(value, "__module__", "").startswith("rankcorr"):
            walk(value)
for module in MODULES:
    walk(load(module))
"""


def test_no_function_of_an_update_or_a_read_has_a_frame_that_goes_on_the_heap():
    large = set(
        micropython(FRAMES.replace("MODULES", str(no_viper._VIPER_MODULES.split()))).split()
    )
    building = {"__init__", "block", "build", "pair", "absorb", "recount", "load", "alarm"}
    with_long_numbers = {"_correlation", "update_units"}
    assert "__init__" in large and large <= building | with_long_numbers
