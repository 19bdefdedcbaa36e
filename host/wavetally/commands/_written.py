"""The last line of a command that fills a folder."""

from collections.abc import Sequence
from pathlib import Path

from wavetally.commands._options import printable


def print_written(folder: Path, names: Sequence[str]) -> None:
    """Give the path of the first file, which is the one to open, and name the rest."""
    first, *others = names
    print(printable(f"Wrote {folder / first}") + (f", with {', '.join(others)}." if others else "."))
