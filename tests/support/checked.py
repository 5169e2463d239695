"""The core on CPython, with its viper functions held to what a 32-bit board allows.

`checked.core` is a second copy of the rankcorr package. In its viper functions these raise Fault:
a value beyond a signed 32-bit word, a shift of 32 or more, an index outside its block, a negative
number in memory, and an argument or result beyond 31 bits, which would allocate.
"""

import ast
import importlib
import importlib.machinery
import importlib.util
import sys
from array import array

from rankcorr_host.paths import FIRMWARE

NAME = "checked_rankcorr"
POINTERS = ("ptr8", "ptr16", "ptr32")


class Fault(Exception):
    pass


def word(value):
    if isinstance(value, int) and not -(1 << 31) <= value < 1 << 31:
        raise Fault(f"{value} overflows 32 bits")
    return value


def small(value):
    if isinstance(value, int) and not -(1 << 30) <= value < 1 << 30:
        raise Fault(f"{value} would be allocated")
    return value


def shift(count):
    if not 0 <= count < 32:
        raise Fault(f"a shift by {count}")
    return count


class Pointer:
    def __init__(self, buffer, width):
        if isinstance(buffer, Pointer):
            raise Fault("a pointer as an argument, which would be boxed")
        if not isinstance(buffer, array | bytearray | memoryview):
            raise Fault(f"a pointer to {type(buffer).__name__}")
        self.buffer = buffer
        self.size = len(buffer) if memoryview(buffer).itemsize == width else 0

    def __getitem__(self, index):
        if not 0 <= index < self.size:
            raise Fault(f"a load from {index} of {self.size}")
        return self.buffer[index]

    def __setitem__(self, index, value):
        if not 0 <= index < self.size or value < 0:
            raise Fault(f"a store of {value} at {index} of {self.size}")
        self.buffer[index] = value


class Address:
    def __init__(self, pointer):
        self.buffer = pointer.buffer

    def __add__(self, offset):
        if offset < 0 or offset % 4:
            raise Fault(f"a pointer moved by {offset} bytes")
        return self.buffer[offset >> 2 :]


CHECKS = {
    "_uint": Address,
    "_word": word,
    "_small": small,
    "_shift": shift,
    "_ptr32": lambda buffer: Pointer(buffer, 4),
    "_ptr16": lambda buffer: Pointer(buffer, 2),
    "_ptr8": lambda buffer: Pointer(buffer, 1),
}


def is_viper(node):
    return isinstance(node, ast.FunctionDef) and any(
        ast.unparse(decorator) == "micropython.viper" for decorator in node.decorator_list
    )


def _call(name, argument):
    return ast.Call(ast.Name(name, ast.Load()), [argument], [])


class _Checks(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift | ast.RShift):
            node.right = _call("_shift", node.right)
        return _call("_word", node)

    def visit_AugAssign(self, node):
        loaded = ast.parse(ast.unparse(node.target), mode="eval").body
        value = ast.BinOp(loaded, node.op, node.value)
        return ast.copy_location(self.generic_visit(ast.Assign([node.target], value)), node)

    def visit_Call(self, node):
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id in (*POINTERS, "uint"):
            node.func.id = "_" + node.func.id
        return node

    def visit_Return(self, node):
        self.generic_visit(node)
        node.value = node.value and _call("_small", node.value)
        return node


def with_checks(source):
    tree = ast.parse(source)
    for function in filter(is_viper, ast.walk(tree)):
        function.body = [_Checks().visit(statement) for statement in function.body]
        for argument in function.args.args:
            kind = argument.annotation and argument.annotation.id
            if check := "_" + kind if kind in POINTERS else kind == "int" and "_small":
                function.body[:0] = ast.parse(f"{argument.arg} = {check}({argument.arg})").body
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
state = importlib.import_module(NAME + ".state")
