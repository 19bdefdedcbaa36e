"""Says the same in the forms that cost viper the fewest instructions. It has no optimiser of its own."""

import ast
from collections.abc import Set

_COMMUTATIVE = (ast.Add, ast.Mult, ast.BitAnd, ast.BitOr, ast.BitXor)
_MIRRORED: dict[type, type[ast.cmpop]] = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}


def simplify(kernel: ast.FunctionDef) -> None:
    _Simplification().visit(kernel)


def order_operands(kernel: ast.FunctionDef, in_registers: Set[str]) -> None:
    """Put the cheaper operand on the right: the left one is spilled to the stack while that is worked out."""

    def cost(operand: ast.expr) -> int:
        if isinstance(operand, ast.Name):
            return 0 if operand.id in in_registers else 2
        if not any(isinstance(node, ast.Name) for node in ast.walk(operand)):
            return 1
        return 3

    for node in ast.walk(kernel):
        match node:
            case ast.BinOp(left, operator, right) if isinstance(operator, _COMMUTATIVE):
                if cost(left) < cost(right):
                    node.left, node.right = right, left
            case ast.Compare(left, [relation], [right]) if type(relation) in _MIRRORED:
                if cost(left) < cost(right):
                    node.left, node.ops, node.comparators = right, [_MIRRORED[type(relation)]()], [left]


class _Simplification(ast.NodeTransformer):
    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        current = ast.parse(ast.unparse(node.target), mode="eval").body
        return self.visit(ast.Assign([node.target], ast.BinOp(current, node.op, node.value)))

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        """A conditional expression passes its value through the stack, and a statement does not."""
        match node:
            case ast.Assign([ast.Name(name)], ast.IfExp(test, chosen, other)):
                branches: list[list[ast.stmt]] = [
                    [ast.Assign([ast.Name(name, ast.Store())], value)] for value in (chosen, other)
                ]
                return self.visit(ast.If(test, *branches))
        return self.generic_visit(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        """Up to MicroPython 1.28, `-x` and `~x` can overwrite `x`."""
        if isinstance(node.op, ast.USub | ast.Invert):
            minuend = ast.Constant(0 if isinstance(node.op, ast.USub) else -1)
            return ast.BinOp(minuend, ast.Sub(), self.visit(node.operand))
        return self.generic_visit(node)

    def visit_If(self, node: ast.If | ast.While) -> ast.AST:
        node.test = _without_equality(node.test)
        return self.generic_visit(node)

    visit_While = visit_If


def _without_equality(test: ast.expr) -> ast.expr:
    """A comparison first makes a 0 or a 1, and tests that. A difference is tested as it is."""
    match test:
        case ast.BoolOp(operator, parts):
            return ast.BoolOp(operator, [_without_equality(part) for part in parts])
        case ast.Compare(left, [ast.Eq() | ast.NotEq() as relation], [right]):
            differs = left if ast.unparse(right) == "0" else ast.BinOp(left, ast.BitXor(), right)
            return differs if isinstance(relation, ast.NotEq) else ast.UnaryOp(ast.Not(), differs)
    return test
