"""Gives the firmware's private names and parameters a few short names to share, before it is compiled.

MicroPython keeps each distinct name in RAM, at about 25 bytes.
"""

import ast
import io
import re
import tokenize
from collections.abc import Iterable, Iterator, Mapping

_PRIVATE = re.compile(r"_[A-Za-z]\w*")

_Names = dict[str, str]


def shorten_names(sources: Mapping[str, str]) -> dict[str, str]:
    """Take and return the source of each module of a package, by its dotted name.

    A name stays if an import, an f-string or a keyword argument uses it. So does a private attribute of
    anything but `self`. Nothing may reach a private name through a string, as `getattr` does.
    """
    trees = {name: ast.parse(text, name) for name, text in sources.items()}
    nodes = {name: list(ast.walk(tree)) for name, tree in trees.items()}
    fixed = {name for each in nodes.values() for node in each for name in _fixed_names(node)}
    bases = {name: _base_module(each, sources) for name, each in nodes.items()}
    private: dict[str | None, _Names] = {}
    functions: _Names = {}  # these may be joined into one module, so no two share a name
    shortened = {}
    for name, text in sources.items():
        root = name
        while base := bases[root]:  # a subclass shares its instances with its base
            root = base
        parameters = dict(_parameters_by_line(trees[name].body, fixed))
        own = private.setdefault(root, {})
        for word in _private_definitions(trees[name]):
            own[word] = functions.setdefault(f"{name}.{word}", f"_f{len(functions)}")
        shortened[name] = _rename(text, own, parameters, fixed)
    return shortened


def _private_definitions(tree: ast.Module) -> Iterator[str]:
    for statement in tree.body:
        match statement:
            case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Assign([ast.Name(name)]) if (
                _PRIVATE.fullmatch(name)
            ):
                yield name


def _fixed_names(node: ast.AST) -> Iterable[str]:
    match node:
        case ast.keyword(str(name)):
            return [name]
        case ast.alias(name):
            return name.split(".")
        case ast.Attribute(owner, name) if _PRIVATE.fullmatch(name) and ast.unparse(owner) != "self":
            return [name]
        case ast.JoinedStr():  # one token before Python 3.12
            return re.findall(r"\w+", " ".join(ast.unparse(v) for v in node.values if _is_field(v)))
    return ()


def _is_field(part: ast.expr) -> bool:
    return isinstance(part, ast.FormattedValue)


def _base_module(nodes: list[ast.AST], package: Mapping[str, str]) -> str | None:
    """Return the other module of the package from which this one's classes inherit."""
    bases = {ast.unparse(base) for node in nodes if isinstance(node, ast.ClassDef) for base in node.bases}
    modules = {
        node.module
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module in package
        for alias in node.names
        if (alias.asname or alias.name) in bases
    }
    if len(modules) > 1 or any("." in base for base in bases):
        raise ValueError(f"a firmware module may inherit from one other, by plain names, not {sorted(bases)}")
    return modules.pop() if modules else None


def _parameters_by_line(body: list[ast.stmt], fixed: set[str]) -> Iterator[tuple[int, _Names]]:
    for statement in body:
        if isinstance(statement, ast.ClassDef):
            yield from _parameters_by_line(statement.body, fixed)
        elif isinstance(statement, ast.FunctionDef):
            outer = {node.id for node in ast.walk(statement.args) if isinstance(node, ast.Name)}
            kept = fixed | outer | {"self", statement.name}
            names = [parameter.arg for parameter in statement.args.args if parameter.arg not in kept]
            short = {name: f"_0{place}" for place, name in enumerate(names)}
            yield from ((line, short) for line in range(statement.lineno, (statement.end_lineno or 0) + 1))


def _rename(text: str, private: _Names, parameters: Mapping[int, _Names], fixed: set[str]) -> str:
    lines = io.StringIO(text).readlines()
    edits, previous = [], ""
    for kind, word, (line, column), _, _ in tokenize.generate_tokens(iter(lines).__next__):
        if kind == tokenize.NAME and previous != "." and word in parameters.get(line, ()):
            edits.append((line, column, word, parameters[line][word]))
        elif kind == tokenize.NAME and _PRIVATE.fullmatch(word) and word not in fixed:
            edits.append((line, column, word, private.setdefault(word, f"_{len(private) + 1}")))
        previous = word
    for line, column, word, short in reversed(edits):
        lines[line - 1] = lines[line - 1][:column] + short + lines[line - 1][column + len(word) :]
    return "".join(lines)
