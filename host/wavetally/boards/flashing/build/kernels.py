"""Writes each `@inline` helper out where it is called, and each kernel as viper compiles it best.

A rewritten function moves to the end of its module, so that all other lines keep their numbers.
"""

import ast
from collections.abc import Mapping
from copy import deepcopy

from wavetally.boards.flashing.build.editing import Edit, apply_edits, importing_only
from wavetally.boards.flashing.build.registers import place_in_registers, take_groups
from wavetally.boards.flashing.build.tuning import order_operands, simplify

_Helpers = Mapping[str, ast.FunctionDef]


def build_kernels(sources: Mapping[str, str]) -> dict[str, str]:
    """Take and return the source of each module of a package, by its dotted name."""
    trees = {name: ast.parse(text, name) for name, text in sources.items() if "\n@" in text}
    helpers = {f.name: f for tree in trees.values() for f in _functions(tree) if _has(f, "inline")}
    return {**sources, **{name: _build(sources[name], tree, helpers) for name, tree in trees.items()}}


def _build(text: str, tree: ast.Module, helpers: _Helpers) -> str:
    edits: list[Edit] = [
        importing_only(statement, [alias for alias in statement.names if alias.name not in helpers])
        for statement in tree.body
        if isinstance(statement, ast.ImportFrom) and any(alias.name in helpers for alias in statement.names)
    ]
    rewritten = []
    for function in _functions(tree):
        calls_helper = any(isinstance(node, ast.Name) and node.id in helpers for node in ast.walk(function))
        if calls_helper or any(_has(function, name) for name in ("inline", "registers", "micropython.viper")):
            function.lineno = min([function.lineno, *(node.lineno for node in function.decorator_list)])
            edits.append((function, ""))
            if not _has(function, "inline"):
                rewritten.append(ast.unparse(ast.fix_missing_locations(_rewrite(function, helpers))) + "\n")
    return apply_edits(text, edits) + "".join(rewritten)


def _rewrite(function: ast.FunctionDef, helpers: _Helpers) -> ast.FunctionDef:
    groups = take_groups(function)
    function.body = _without_docstring(function)
    _Expansion(helpers).visit(function)
    if _has(function, "micropython.viper"):
        simplify(function)
        order_operands(function, {name for group in groups for name in group})
        place_in_registers(function, groups)
    return function


def _functions(tree: ast.Module) -> list[ast.FunctionDef]:
    return [statement for statement in tree.body if isinstance(statement, ast.FunctionDef)]


def _has(function: ast.FunctionDef, decorator: str) -> bool:
    return any(ast.unparse(node).partition("(")[0] == decorator for node in function.decorator_list)


def _without_docstring(function: ast.FunctionDef) -> list[ast.stmt]:
    return function.body[1:] if ast.get_docstring(function) else function.body


class _Expansion(ast.NodeTransformer):
    """A helper is one `return`, or statements with none. An argument is evaluated wherever it is used."""

    def __init__(self, helpers: _Helpers) -> None:
        self._helpers = helpers

    def visit_Expr(self, node: ast.Expr) -> ast.AST | list[ast.stmt]:
        if isinstance(node.value, ast.Call) and ast.unparse(node.value.func) in self._helpers:
            return self._body(node.value)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if ast.unparse(node.func) not in self._helpers:
            return self.generic_visit(node)
        match self._body(node):
            case [ast.Return(ast.expr() as value)]:
                return value
        raise ValueError(f"{ast.unparse(node.func)} gives a value, so it must be a single `return`")

    def _body(self, call: ast.Call) -> list[ast.stmt]:
        helper = deepcopy(self._helpers[ast.unparse(call.func)])
        helper.body = _without_docstring(helper)
        given = dict(zip((parameter.arg for parameter in helper.args.args), call.args, strict=True))
        names = [
            node for statement in helper.body for node in ast.walk(statement) if isinstance(node, ast.Name)
        ]
        own = {name.id for name in names if isinstance(name.ctx, ast.Store)}
        if own & given.keys():
            raise ValueError(f"{helper.name} may not assign to its parameters")
        for name in names:
            name.id = f"{helper.name}_{name.id}" if name.id in own else name.id
        self.generic_visit(_Substitution(given).visit(helper))
        return helper.body


class _Substitution(ast.NodeTransformer):
    def __init__(self, values: Mapping[str, ast.expr]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return deepcopy(self._values.get(node.id, node))
