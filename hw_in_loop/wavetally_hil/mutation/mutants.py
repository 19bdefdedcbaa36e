"""Lists the mutants of a module. Python's mutation tools rewrite code in ways that viper cannot compile."""

import ast
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

_SWAPS: dict[type[ast.AST], tuple[str, str]] = {
    ast.Add: ("+", "-"),
    ast.Sub: ("-", "+"),
    ast.Mult: ("*", "+"),
    ast.FloorDiv: ("//", "*"),
    ast.Mod: ("%", "//"),
    ast.LShift: ("<<", ">>"),
    ast.RShift: (">>", "<<"),
    ast.BitAnd: ("&", "|"),
    ast.BitOr: ("|", "&"),
    ast.BitXor: ("^", "&"),
    ast.Lt: ("<", "<="),
    ast.LtE: ("<=", "<"),
    ast.Gt: (">", ">="),
    ast.GtE: (">=", ">"),
    ast.Eq: ("==", "!="),
    ast.NotEq: ("!=", "=="),
    ast.And: ("and", "or"),
    ast.Or: ("or", "and"),
}

_Place = tuple[int, int]
"""A line, from 1, and a byte within it."""
_Edit = tuple[_Place, _Place, str]


@dataclass(frozen=True)
class Mutant:
    """`before` and `after` are the line that differs."""

    file: str
    line: int
    before: str
    after: str
    source: str = field(repr=False)

    @property
    def rank(self) -> int:
        """A place in a shuffled order, which edits to other lines do not change."""
        return zlib.crc32(f"{self.file} {self.before} {self.after}".encode())

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: `{self.before}` to `{self.after}`"


def mutants_of(file: str, source: str, *, functions_only: bool) -> Iterator[Mutant]:
    """Yield each with one operator swapped, one integer raised by 1, or one statement left out."""
    lines = source.encode().splitlines(keepends=True)
    for statement in ast.parse(source).body:
        is_code = isinstance(statement, ast.FunctionDef | ast.ClassDef)
        if not is_code and (functions_only or b"TYPE_CHECKING" in lines[statement.lineno - 1]):
            continue
        for (first, start), (last, end), text in _edits(statement, lines):
            changed = lines[first - 1][:start] + text.encode() + lines[last - 1][end:]
            whole = b"".join([*lines[: first - 1], changed, b"\n" * (last - first), *lines[last:]])
            yield Mutant(
                file, first, lines[first - 1].decode().strip(), changed.decode().strip(), whole.decode()
            )


def _edits(node: ast.AST, lines: list[bytes]) -> Iterator[_Edit]:
    match node:
        case (
            ast.BinOp(left, op, right)
            | ast.AugAssign(left, op, right)
            | ast.Compare(left, [op, *_], [right, *_])
        ):
            yield from _swapped(op, left, right, lines)
        case ast.BoolOp(joint, [left, right, *_]):
            yield from _swapped(joint, left, right, lines)
        case ast.UnaryOp(ast.Not()):
            yield _start(node), (node.lineno, node.col_offset + len("not ")), ""
        case ast.Constant(bool(truth)):
            yield _start(node), _end(node), str(not truth)
        case ast.Constant(int(number)):
            yield _start(node), _end(node), str(number + 1)
    match node:
        case ast.AugAssign() | ast.Assign([ast.Subscript()]) | ast.Expr(ast.Call()) | ast.Break():
            yield _start(node), _end(node), "pass"
    for name, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and name not in ("annotation", "returns", "exc", "decorator_list"):
                yield from _edits(child, lines)


def _swapped(op: ast.AST, left: ast.expr, right: ast.expr, lines: list[bytes]) -> Iterator[_Edit]:
    if type(op) not in _SWAPS:
        return
    old, new = _SWAPS[type(op)]
    for line, start in (_end(left), (right.lineno, 0)):
        if (at := lines[line - 1].partition(b"#")[0].find(old.encode(), start)) >= 0:
            yield (line, at), (line, at + len(old)), new
            return


def _start(node: ast.expr | ast.stmt) -> _Place:
    return node.lineno, node.col_offset


def _end(node: ast.expr | ast.stmt) -> _Place:
    return node.end_lineno or 0, node.end_col_offset or 0
