"""Joins the modules that are always loaded together, since each costs a board some 250 bytes of RAM."""

import ast
from collections import Counter
from collections.abc import Iterator, Mapping

from wavetally.boards.flashing.build.editing import Edit, apply_edits

_ROOTS = ("wavetally_firmware.app", "wavetally_firmware.session")


def homes_of(sources: Mapping[str, str]) -> dict[str, str]:
    """Return the root that each joined module goes into, with every module after those that it imports."""
    homes: dict[str, str] = {}

    def visit(name: str, root: str) -> None:
        is_package = any(other.startswith(f"{name}.") for other in sources)
        if name in sources and name not in homes and not is_package:
            for statement in ast.parse(sources[name]).body:
                if isinstance(statement, ast.ImportFrom):
                    for imported in (
                        statement.module,
                        *(f"{statement.module}.{a.name}" for a in statement.names),
                    ):
                        visit(str(imported), root)
            homes[name] = root

    for root in _ROOTS:
        visit(root, root)
    return homes


def link(sources: Mapping[str, str], homes: Mapping[str, str]) -> dict[str, str]:
    """Take and return the source of each module of a package, by its dotted name."""
    texts = {name: redirect_imports(text, homes, homes.get(name)) for name, text in sources.items()}
    linked = {name: text for name, text in texts.items() if name not in homes}
    for root in set(homes.values()):
        linked[root] = "".join(f"# {name}\n{texts[name]}\n" for name, home in homes.items() if home == root)
        definitions = ast.parse(linked[root]).body
        names = Counter(each.name for each in definitions if isinstance(each, ast.FunctionDef | ast.ClassDef))
        if twice := [name for name, count in names.items() if count > 1]:
            raise ValueError(f"two modules that go into {root} define {twice[0]}")
    return linked


def redirect_imports(text: str, homes: Mapping[str, str], own_home: str | None = None) -> str:
    """Import what has been joined from where it now is."""
    return apply_edits(text, _edits(ast.parse(text), homes, own_home))


def _edits(tree: ast.Module, homes: Mapping[str, str], own_home: str | None) -> Iterator[Edit]:
    for node in ast.walk(tree):
        if not isinstance(node, ast.ImportFrom):
            continue
        modules = [alias for alias in node.names if f"{node.module}.{alias.name}" in homes]
        if modules or node.module in homes:
            lines = [_bind(a.asname or a.name, homes[f"{node.module}.{a.name}"], own_home) for a in modules]
            home = homes.get(str(node.module), node.module)
            if (others := [alias for alias in node.names if alias not in modules]) and home != own_home:
                lines.append(ast.unparse(ast.ImportFrom(home, others, 0)))
            yield node, "; ".join(lines) or "pass"


def _bind(name: str, home: str, own_home: str | None) -> str:
    """A module cannot import itself: its package has it only once it has run."""
    return f"{name} = __import__('sys').modules[__name__]" if home == own_home else f"import {home} as {name}"
