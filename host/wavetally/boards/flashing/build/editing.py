"""Replaces parts of a module's text so that every other line keeps its number."""

import ast
from collections.abc import Iterable
from itertools import accumulate

Edit = tuple[ast.expr | ast.stmt, str]


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    """Put each replacement, of one line, in the place of its node."""
    content = bytearray(text.encode())  # columns count bytes
    starts = [0, 0, *accumulate(map(len, content.splitlines(keepends=True)))]
    for node, replacement in sorted(
        edits, key=lambda edit: (edit[0].lineno, edit[0].col_offset), reverse=True
    ):
        last_line = node.end_lineno or node.lineno
        span = slice(starts[node.lineno] + node.col_offset, starts[last_line] + (node.end_col_offset or 0))
        content[span] = (replacement + "\n" * (last_line - node.lineno)).encode()
    return content.decode()


def importing_only(statement: ast.ImportFrom, kept: list[ast.alias]) -> Edit:
    return statement, ast.unparse(ast.ImportFrom(statement.module, kept, 0)) if kept else "pass"
