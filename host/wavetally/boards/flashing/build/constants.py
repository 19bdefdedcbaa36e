"""Replaces the firmware's named constants by their values, across modules, before it is compiled.

MicroPython does this for `_NAME = const(...)` within one module. Every other constant costs RAM for its name
and for a slot in each module that imports it, and a look-up at each use. Lines keep their numbers.
"""

import ast
import re
from collections import Counter
from collections.abc import Iterator, Mapping

from wavetally.boards.flashing.build.editing import Edit, apply_edits, importing_only

_CONSTANT_NAME = re.compile(r"_?[A-Z][A-Z0-9_]*")
_NEED_NO_IMPORT = {"const", "inline", "micropython", "ptr8", "ptr16", "ptr32", "registers"}


def inline_constants(sources: Mapping[str, str]) -> dict[str, str]:
    """Take and return the source of each module of a package, by its dotted name.

    A constant is an upper-case name that is bound once, at the top of a module, to a literal or to arithmetic
    on other constants. One that an f-string uses is left as it is.
    """
    package = _Package(sources)
    return {name: apply_edits(text, package.edits(package.modules[name])) for name, text in sources.items()}


class _Module:
    def __init__(self, name: str, text: str) -> None:
        self.name, self.tree = name, ast.parse(text, name)
        self.nodes = list(ast.walk(self.tree))
        self.imports = [node for node in self.nodes if isinstance(node, ast.ImportFrom)]
        self._origins = {
            alias.asname or alias.name: f"{node.module}.{alias.name}"
            for node in self.imports
            for alias in node.names
        }
        bound = Counter(
            n.id for n in self.nodes if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Load)
        )
        self.definitions: dict[str, ast.Assign] = {}
        for statement in self.tree.body:
            match statement:
                case ast.Assign([ast.Name(target)]) if (
                    _CONSTANT_NAME.fullmatch(target) and bound[target] == 1
                ):
                    self.definitions[f"{name}.{target}"] = statement

    def full_name(self, node: ast.AST) -> str:
        """Return the dotted name of what a node reads, or nothing if it is not a name."""
        match node:
            case ast.Name(name, ast.Load()):
                return self._origins.get(name, f"{self.name}.{name}")
            case ast.Attribute(ast.Name(owner), name, ast.Load()) if owner in self._origins:
                return f"{self._origins[owner]}.{name}"
        return ""


class _Package:
    def __init__(self, sources: Mapping[str, str]) -> None:
        self.modules = {name: _Module(name, text) for name, text in sources.items()}
        self._values: dict[str, str | None] = {
            module.full_name(part): None  # before Python 3.12 these have no true place in the text
            for module in self.modules.values()
            for node in module.nodes
            if isinstance(node, ast.JoinedStr)
            for part in ast.walk(node)
        }

    def edits(self, module: _Module) -> Iterator[Edit]:
        inlined = {statement for name, statement in module.definitions.items() if self._value(name)}
        yield from ((statement, "pass") for statement in inlined)
        still_read = set()
        waiting: list[ast.AST] = [statement for statement in module.tree.body if statement not in inlined]
        while waiting:
            node = waiting.pop()
            if isinstance(node, ast.expr) and (value := self._value(module.full_name(node))):
                yield node, f"({value})"
            else:
                still_read.add(module.full_name(node))
                waiting += ast.iter_child_nodes(node)
        for statement in module.imports:
            kept = [a for a in statement.names if self._is_needed(f"{statement.module}.{a.name}", still_read)]
            if len(kept) < len(statement.names):
                yield importing_only(statement, kept)

    def _is_needed(self, name: str, still_read: set[str]) -> bool:
        if name in self.modules:
            return name in still_read
        return not self._value(name) and name.rpartition(".")[2] not in _NEED_NO_IMPORT

    def _value(self, name: str) -> str | None:
        """Return a constant as a literal, and None for any other name."""
        if name not in self._values:
            self._values[name] = None
            module = self.modules.get(name.rpartition(".")[0])
            if module and name in module.definitions:
                self._values[name] = self._evaluate(module, module.definitions[name].value)
        return self._values[name]

    def _evaluate(self, module: _Module, node: ast.expr) -> str | None:
        match node:
            case ast.Constant(value):
                return repr(value)
            case ast.Call(ast.Name("const"), [inner]):
                return self._evaluate(module, inner)
            case ast.UnaryOp(operator, inner) if operand := self._evaluate(module, inner):
                return _calculate(ast.UnaryOp(operator, _parse(operand)))
            case ast.BinOp(left, operator, right):
                first, second = self._evaluate(module, left), self._evaluate(module, right)
                return first and second and _calculate(ast.BinOp(_parse(first), operator, _parse(second)))
        return self._value(module.full_name(node))


def _parse(literal: str) -> ast.expr:
    return ast.parse(literal, mode="eval").body


def _calculate(operation_on_literals: ast.expr) -> str:
    return repr(eval(ast.unparse(operation_on_literals)))
