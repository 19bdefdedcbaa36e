"""The share of small mistakes in the kernels, packers and drivers that the tests notice."""

import sys
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from importlib import resources

from wavetally_hil.bench.figure import Figure, Options, UnavailableError
from wavetally_hil.mutation.mutants import Mutant, mutants_of
from wavetally_hil.mutation.trial import PACKAGE, TESTS, checks_of, judge, warm_up
from wavetally_hil.sim.port import has_micropython

_MUTANTS = 300
_NOT_MUTATED = ("kernels/buffers.py", "kernels/viper.py")  # sizes of buffers, and stand-ins for the host


def measure(options: Options) -> Iterator[Figure]:
    """Those that do not build, and those in equivalent.toml, are drawn but not counted."""
    if not options.long:
        raise UnavailableError("it needs --long")
    if not (has_micropython() and TESTS.is_dir()):
        raise UnavailableError("it needs MicroPython's unix port, and the project's tests")
    mutants = shuffled_mutants()
    check_the_checks(mutants)
    equivalent = tomllib.loads((resources.files("wavetally_hil.mutation") / "equivalent.toml").read_text())
    caught: Counter[str] = Counter()
    survivors: list[Mutant] = []
    equivalent_count = 0
    while caught.total() + len(survivors) < _MUTANTS:
        mutant = mutants.pop()
        if mutant.after in equivalent.get(mutant.file, ()):
            equivalent_count += 1
        elif (verdict := judge(mutant)).caught_by:
            caught[verdict.caught_by] += 1
        elif verdict.builds:
            survivors.append(mutant)
            print(f"Survived: {mutant}", file=sys.stderr, flush=True)
    by_what = ", ".join(f"{count} by {what}" for what, count in caught.most_common())
    yield Figure("mutation.mutants", _MUTANTS, "", f"with {len(mutants):,} more not drawn")
    yield Figure("mutation.caught_pct", 100 * caught.total() / _MUTANTS, "%", by_what, at_least=95)
    yield Figure("mutation.survivors", len(survivors), "", "\n    ".join(map(str, survivors)))
    yield Figure("mutation.equivalent", equivalent_count, "", "more were drawn, and are listed as equivalent")


def shuffled_mutants() -> list[Mutant]:
    """The kernels' constants number their slots, so only the drivers' are mutated."""
    paths = {path.relative_to(PACKAGE).as_posix(): path for path in sorted(PACKAGE.rglob("*.py"))}
    mutants = [
        mutant
        for file, path in paths.items()
        if checks_of(file) and file not in _NOT_MUTATED
        for mutant in mutants_of(
            file, path.read_text("utf-8"), functions_only=not file.startswith("drivers/")
        )
    ]
    return sorted(mutants, key=lambda mutant: mutant.rank)


def check_the_checks(mutants: list[Mutant]) -> None:
    """A check that fails by itself would catch every mutant."""
    warm_up()
    for mutant in {checks_of(mutant.file): mutant for mutant in mutants}.values():
        if judge(replace(mutant, source=(PACKAGE / mutant.file).read_text("utf-8"))) != (True, None):
            raise UnavailableError(f"the checks of {mutant.file} fail with no mutation")
