"""Source for a board that must compile it, without what is only there for a reader.

A board keeps every name that it has compiled, even a constant's, and comments take its flash.
"""

import ast
import io
import tokenize


def compact(source: str) -> str:
    """Drop comments and docstrings, and write each private integer `const` as its number.

    The result compiles to the same code, and every line keeps its number for tracebacks.
    """
    lines = source.encode().split(b"\n")  # the parser counts columns in bytes
    tree = ast.parse(source)
    numbers: dict[str, int] = {}
    unneeded: list[ast.stmt] = []
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [argument])):
                value = eval(ast.unparse(argument), dict(numbers))
                if name.startswith("_") and type(value) is int:
                    numbers[name] = value
                    unneeded.append(statement)
    edits: list[tuple[ast.stmt | ast.expr, str]] = [(statement, "") for statement in unneeded]
    definitions = {node for statement in unneeded for node in ast.walk(statement)}
    for node in ast.walk(tree):
        match node:
            case ast.Expr(ast.Constant(str())):
                edits.append((node, "pass"))  # a docstring may be all that its block has
            case ast.Name(name) if name in numbers and node not in definitions:
                edits.append(
                    (node, f"({numbers[name]})" if numbers[name] < 0 else str(numbers[name]))
                )

    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT:
            row = token.start[0] - 1
            lines[row] = lines[row].removesuffix(token.string.encode()).rstrip()
    for node, text in sorted(edits, key=lambda edit: (edit[0].lineno, -edit[0].col_offset)):
        first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
        line = lines[first][: node.col_offset] + text.encode() + lines[last][node.end_col_offset :]
        lines[first : last + 1] = [line] + [b""] * (last - first)
    return b"\n".join(lines).decode()
