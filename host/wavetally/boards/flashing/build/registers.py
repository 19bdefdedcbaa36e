"""Gives viper's two registers to the names that a kernel lists in `@registers`.

Viper keeps the first two parameters in registers, and all else on the stack. So those two are copied out,
and the listed names are written in their place, with casts, which cost no instruction.
"""

import ast
from collections.abc import Sequence

_Groups = Sequence[set[str]]


def take_groups(kernel: ast.FunctionDef) -> _Groups:
    """Remove the `@registers` decorator, and return the names that it gives to each register."""
    for decorator in kernel.decorator_list:
        if isinstance(decorator, ast.Call) and ast.unparse(decorator.func) == "registers":
            kernel.decorator_list.remove(decorator)
            return [set(ast.literal_eval(names).split()) for names in decorator.args]
    return []


def place_in_registers(kernel: ast.FunctionDef, groups: _Groups) -> None:
    _Sharing(kernel, groups).check()
    types = {
        parameter.arg: ast.unparse(parameter.annotation or ast.Name("int")) for parameter in kernel.args.args
    }
    homes: dict[str, str] = {}
    copies, loads = [], []
    for number, (parameter, group) in enumerate(zip(kernel.args.args[: len(groups)], groups, strict=True)):
        given, register = parameter.arg, f"register{number}"
        parameter.arg, types[register] = register, types[given]
        homes |= dict.fromkeys(group, register)
        copies += [] if given in group else [f"{given} = {register}"]
        loads += [f"{register} = {types[given]}({name})" for name in group & types.keys() - {given}]
    _Renaming(homes, types).visit(kernel)
    kernel.body[:0] = ast.parse("\n".join(copies + loads)).body


class _Renaming(ast.NodeTransformer):
    def __init__(self, homes: dict[str, str], types: dict[str, str]) -> None:
        self._homes, self._types = homes, types

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id not in self._homes:
            return node
        register = ast.Name(self._homes[node.id], node.ctx)
        return register if isinstance(node.ctx, ast.Store) else self._cast(register, register.id, node.id)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        target, value = (ast.unparse(part) for part in (node.targets[0], node.value))
        if len(node.targets) == 1 and self._homes.get(target, target) == self._homes.get(value, value):
            return None
        self.generic_visit(node)
        if target in self._homes:
            node.value = self._cast(node.value, target, self._homes[target])
        return node

    def visit_If(self, node: ast.If) -> ast.AST:
        self.generic_visit(node)
        node.body = node.body or [ast.Pass()]
        return node

    def _cast(self, value: ast.expr, like: str, to_be_like: str) -> ast.expr:
        has, needs = (self._types.get(name, "int") for name in (like, to_be_like))
        return value if has == needs else ast.Call(ast.Name(needs, ast.Load()), [value], [])


class _Sharing:
    """Refuses names that share a register while both are needed, by working back from the kernel's end."""

    def __init__(self, kernel: ast.FunctionDef, groups: _Groups) -> None:
        self._kernel, self._groups = kernel, groups

    def check(self) -> None:
        if unknown := set().union(*self._groups) - _names(self._kernel, ast.Load):
            raise ValueError(f"{self._kernel.name} does not use {', '.join(sorted(unknown))}")
        needed = self._needed_before(self._kernel.body, set(), set(), set())
        self._write(needed, needed)

    def _needed_before(
        self, body: list[ast.stmt], needed: set[str], at_continue: set[str], at_break: set[str]
    ) -> set[str]:
        for statement in reversed(body):
            match statement:
                case ast.If(test, chosen, other):
                    either = (self._needed_before(b, needed, at_continue, at_break) for b in (chosen, other))
                    needed = _names(test, ast.Load).union(*either)
                case ast.While(test, loop) | ast.For(_, test, loop):
                    at_top = _names(test, ast.Load) | (set() if isinstance(test, ast.Constant) else needed)
                    for _ in range(2):  # the second time with what the next turn needs
                        at_top = at_top | self._needed_before(loop, at_top, at_top, needed)
                    needed = at_top
                case ast.Continue():
                    needed = at_continue
                case ast.Break():
                    needed = at_break
                case ast.Return():
                    needed = _names(statement, ast.Load)
                case _:
                    written = _names(statement, ast.Store)
                    self._write(written, needed)
                    needed = needed - written | _names(statement, ast.Load)
        return needed

    def _write(self, written: set[str], needed: set[str]) -> None:
        for group in self._groups:
            if group & written and len(rivals := group & (written | needed)) > 1:
                raise ValueError(f"{self._kernel.name} needs {' and '.join(sorted(rivals))} at the same time")


def _names(node: ast.AST, use: type[ast.expr_context]) -> set[str]:
    return {name.id for name in ast.walk(node) if isinstance(name, ast.Name) and isinstance(name.ctx, use)}
