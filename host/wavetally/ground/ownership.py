"""Which files may be replaced: those that wavetally wrote, unchanged since, that are no input of this run."""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from wavetally.ground.errors import OutputError
from wavetally.ground.unlisted_results import looks_like_result

MANIFEST = ".wavetally.json"
"""In a result folder: the SHA-256 of each file that wavetally wrote there."""

_inputs: ContextVar[tuple[str | os.PathLike[str], ...]] = ContextVar("inputs", default=())


@contextmanager
def reading(paths: Iterable[str | os.PathLike[str]]) -> Iterator[None]:
    """Within the block, nothing replaces or removes these files, under any of their names."""
    token = _inputs.set((*_inputs.get(), *paths))
    try:
        yield
    finally:
        _inputs.reset(token)


def is_input(path: str | os.PathLike[str]) -> bool:
    """Whether a `reading` block names this file."""
    return os.path.isfile(path) and any(
        os.path.isfile(source) and os.path.samefile(source, path) for source in _inputs.get()
    )


def check_not_input(path: str | os.PathLike[str]) -> None:
    """Refuse to write over an input, even where the user has allowed overwriting."""
    if is_input(path):
        raise OutputError(f"{os.fspath(path)} is the input, or one of them; write the result somewhere else.")


class Manifest:
    """What wavetally has written in one folder. Names are relative to it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._digests: dict[str, object] = {}
        with suppress(OSError, ValueError, RecursionError, KeyError, TypeError):
            self._digests = dict(json.loads((folder / MANIFEST).read_bytes())["sha256"])

    def is_ours(self, name: Path) -> bool:
        """Whether the file is there, as wavetally left it. One that is not listed is told by its content."""
        if not (path := self._folder / name).is_file():
            return False
        if name.as_posix() in self._digests:
            return self._digests[name.as_posix()] == _digest(path)
        return looks_like_result(self._folder, name)

    def check_replaceable(self, name: Path) -> None:
        """Refuse a name that an input or a file of the user's has."""
        path = self._folder / name
        if path.is_dir():
            raise OutputError(f"Cannot write {path}: it is a folder.")
        check_not_input(path)
        if os.path.lexists(path) and not self.is_ours(name):
            is_listed = name.as_posix() in self._digests
            why = "has changed since wavetally wrote it" if is_listed else "was not written by wavetally"
            raise OutputError(f"{path} {why}, and would be replaced; move it, or choose another folder.")

    def write(self, staging: Path, *, added: Iterable[Path], removed: Collection[Path]) -> None:
        """Write into `staging` the manifest that the folder is to have once the files there have moved in."""
        digests = {name: digest for name, digest in self._digests.items() if Path(name) not in removed}
        digests |= {name.as_posix(): _digest(staging / name) for name in added}
        text = json.dumps({"sha256": digests}, indent=2, sort_keys=True)
        (staging / MANIFEST).write_text(text + "\n", encoding="utf-8")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
