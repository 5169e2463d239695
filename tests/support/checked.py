"""The core on CPython, with its viper functions held to what a 32-bit board allows.

`checked.core` is a second copy of the rankcorr package. In its viper functions these raise Fault:
a value beyond a signed 32-bit word, a shift of 32 or more, an index outside its block, a negative
number in memory, and an argument or result beyond 31 bits, which would allocate.

The checks are written into each function's text, since a call for each would take most of the time.
"""

import ast
import importlib
import importlib.machinery
import importlib.util
import sys
from array import array

from rankcorr_host.paths import FIRMWARE

NAME = "checked_rankcorr"
WIDTHS = {"ptr8": 1, "ptr16": 2, "ptr32": 4}


class Fault(Exception):
    pass


def fault(message, value):
    raise Fault(message.format(value))


def small(value):
    if isinstance(value, int) and not -(1 << 30) <= value < 1 << 30:
        raise Fault(f"{value} would be allocated")
    return value


def pointer(buffer, width):
    """What a kernel holds for a pointer: the buffer itself, which knows where it ends."""
    if type(buffer) is not memoryview:
        if not isinstance(buffer, array | bytearray):
            raise Fault(f"a pointer to {type(buffer).__name__}")
        buffer = memoryview(buffer)
    return watched(buffer if buffer.itemsize == width else buffer[:0])


def watched(buffer):
    """A cast's pointer comes through here, for a test that wants to see the loads."""
    return buffer


CHECKS = {"_Fault": Fault, "_fault": fault, "_small": small, "_pointer": pointer}
WORD = "_ if -0x80000000 <= (_ := _X) <= 0x7FFFFFFF else _fault('{} overflows 32 bits', _)"
SHIFT = "_ if 0 <= (_ := _X) < 32 else _fault('a shift by {}', _)"
INDEX = "_ if (_ := _X) >= 0 else _fault('an index of {}', _)"
STORED = "_ if (_ := _X) >= 0 else _fault('a store of {}', _)"
MOVE = "_ >> 2 if (_ := _X) >= 0 and not _ & 3 else _fault('a pointer moved by {} bytes', _)"
BOXED = "_fault('a pointer as a value, which would be boxed', _X)"
BOUNDED = """
try:
    pass
except IndexError as error:
    raise _Fault("an index beyond its block") from error
"""


def is_viper(node):
    return isinstance(node, ast.FunctionDef) and any(
        ast.unparse(decorator) == "micropython.viper" for decorator in node.decorator_list
    )


def _check(template, node):
    """The template's expression, with the node in place of _X."""

    class Fill(ast.NodeTransformer):
        def visit(self, part):
            if getattr(part, "id", None) == "_X":
                return node
            return ast.copy_location(self.generic_visit(part), node)

    return Fill().visit(ast.parse(template, mode="eval").body)


def _called(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", None)


class _Checks(ast.NodeTransformer):
    """For one function. As in viper, a local is a pointer throughout or not at all."""

    def __init__(self, function):
        self.pointers = {arg.arg: _kind(arg) for arg in function.args.args if _kind(arg) in WIDTHS}
        for node in ast.walk(function):
            if isinstance(node, ast.Assign) and _called(node.value) in WIDTHS:
                for target in node.targets:
                    kind = self.pointers.setdefault(target.id, _called(node.value))
                    assert kind == _called(node.value), f"line {node.lineno} changes a type"

    def is_pointer(self, node):
        return _called(node) in WIDTHS or getattr(node, "id", None) in self.pointers

    def is_memory(self, node):
        return isinstance(node, ast.Subscript) and self.is_pointer(node.value)

    def pointer(self, node):
        """A pointer, in one of the places where there may be one."""
        assert self.is_pointer(node), f"line {node.lineno} needs a pointer"
        if isinstance(node, ast.Name):
            return node
        (buffer,) = node.args
        if isinstance(buffer, ast.BinOp) and _called(buffer.left) == "uint":
            assert isinstance(buffer.op, ast.Add), f"line {node.lineno} moves a pointer backwards"
            onwards = ast.Slice(_check(MOVE, self.visit(buffer.right)))
            (start,) = buffer.left.args
            buffer = ast.Subscript(self.pointer(start), onwards, ast.Load())
            if self.pointers.get(getattr(start, "id", None)) == node.func.id:
                return ast.copy_location(buffer, node)
            ast.copy_location(buffer, node)
        else:
            buffer = self.visit(buffer)
        return _check(f"_pointer(_X, {WIDTHS[node.func.id]})", buffer)

    def visit_Name(self, node):
        return _check(BOXED, node) if self.is_pointer(node) else node

    def visit_Call(self, node):
        assert _called(node) != "uint", f"line {node.lineno} has a uint that moves no pointer"
        return _check(BOXED, node.func) if self.is_pointer(node) else self.generic_visit(node)

    def visit_Subscript(self, node):
        if not self.is_memory(node):
            return self.generic_visit(node)
        node.value, node.slice = self.pointer(node.value), _check(INDEX, self.visit(node.slice))
        return node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift | ast.RShift):
            node.right = _check(SHIFT, node.right)
        return _check(WORD, node)

    def visit_Assign(self, node):
        if all(map(self.is_pointer, node.targets)):
            node.value = self.pointer(node.value)
            return node
        unpacked = [part for target in node.targets for part in getattr(target, "elts", ())]
        assert not any(map(self.is_memory, unpacked)), f"line {node.lineno} unpacks into memory"
        stores = any(map(self.is_memory, node.targets))
        self.generic_visit(node)
        node.value = _check(STORED, node.value) if stores else node.value
        return node

    def visit_AugAssign(self, node):
        loaded = _check(ast.unparse(node.target), node)
        value = ast.copy_location(ast.BinOp(loaded, node.op, node.value), node)
        return self.visit(ast.copy_location(ast.Assign([node.target], value), node))

    def visit_Return(self, node):
        self.generic_visit(node)
        node.value = node.value and _check("_small(_X)", node.value)
        return node


def _kind(argument):
    return argument.annotation and argument.annotation.id


def with_checks(source):
    tree = ast.parse(source)
    for function in filter(is_viper, ast.walk(tree)):
        (bounded,) = ast.parse(BOUNDED).body
        bounded.body = list(map(_Checks(function).visit, function.body))
        function.body = [bounded]
        for argument in function.args.args:
            name, kind = argument.arg, _kind(argument)
            if kind in WIDTHS:
                function.body[:0] = ast.parse(f"{name} = _pointer({name}, {WIDTHS[kind]})").body
            elif kind == "int":
                function.body[:0] = ast.parse(f"_small({name})").body
    return ast.fix_missing_locations(tree)


class _Loader(importlib.machinery.SourceFileLoader):
    def exec_module(self, module):
        vars(module).update(CHECKS)
        exec(compile(with_checks(self.get_data(self.path)), self.path, "exec"), vars(module))

    @classmethod
    def find_spec(cls, name, path=None, target=None):
        package, *parts = name.split(".")
        if package != NAME:
            return None
        place = FIRMWARE.joinpath("rankcorr", *parts)
        file = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
        if not file.is_file():
            return None
        return importlib.util.spec_from_file_location(name, file, loader=cls(name, str(file)))


sys.meta_path.insert(0, _Loader)
core = importlib.import_module(NAME)
contents = importlib.import_module(NAME + ".snapshots.contents")
