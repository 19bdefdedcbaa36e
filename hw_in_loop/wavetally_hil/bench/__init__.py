"""Benchmarks. Each module here that has `measure(options) -> Iterator[Figure]` is a group."""

import pkgutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from importlib import import_module
from typing import Any

from wavetally.ground.errors import InputError
from wavetally_hil.bench.figure import Figure, Options, UnavailableError

Measure = Callable[[Options], Iterator[Figure]]


def find_groups(only: Sequence[str] | None = None) -> dict[str, Measure]:
    """Return the groups by name: those in `only`, or all."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if not only or module.name in only]
    modules = {name: import_module(f"{__name__}.{name}") for name in names}
    groups = {name: module.measure for name, module in modules.items() if hasattr(module, "measure")}
    for name in only or ():
        if name not in groups:
            raise InputError(f"There is no benchmark group {name!r}; choose from {', '.join(find_groups())}.")
    return groups


def measure_groups(groups: dict[str, Measure], options: Options) -> Iterator[Figure]:
    """Yield each figure as it is measured. A group that cannot go on ends with a skipped figure."""
    for name, measure in groups.items():
        try:
            yield from measure(options)
        except UnavailableError as reason:
            yield Figure.skipped(name, str(reason))


def as_json(figures: Iterable[Figure]) -> dict[str, Any]:
    """Nest the values by their dotted keys, and list everything else about them under "figures"."""
    tree: dict[str, Any] = {}
    details = []
    for figure in figures:
        details.append(asdict(figure) | {"meets_target": figure.meets_target})
        *parents, leaf = figure.key.split(".")
        if parents or figure.value is not None:
            branch = tree
            for parent in parents:
                branch = branch.setdefault(parent, {})
            branch[leaf] = figure.value
    return tree | {"figures": details}
