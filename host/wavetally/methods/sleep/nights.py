"""Pair the recordings in a folder with their hypnograms, and tell whose they are."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from wavetally.descriptions.labels import list_labels
from wavetally.ground.errors import InputError
from wavetally.sources.readers import find_recordings

_HYPNOGRAM_WORD = re.compile(r"hypno(gram)?|(sleep)?[-_. ]?stag(es|ing)")
_EDITED = ".stages.csv"
_RECORDING_WORD = re.compile(r"psg|eeg")
_SLEEP_EDF = re.compile(r"(s[ct]\d{3})\d[a-z]")
"""Study and subject, then the night and a letter. The character after that differs within a pair."""
_NIGHT = re.compile(r"[-_. ]*(night|session|ses|visit|run|(?<=[-_. \d])n)[-_. ]?\d.*")


class Night(NamedTuple):
    """`hypnogram` is the recording itself where no other file matches: EDF+ can hold both."""

    recording: Path
    hypnogram: Path
    subject: str


def is_hypnogram(path: Path) -> bool:
    """Whether the name says so: `night.hypno.txt`, `Hypnogram_night.txt`, `night_stages.csv`."""
    return bool(_HYPNOGRAM_WORD.search(path.name.casefold()))


def find_hypnograms(folder: Path) -> list[Path]:
    """List the hypnograms in a folder and below it, with those that the viewer saved."""
    edited = (path for path in folder.rglob(f"*{_EDITED}") if not path.name.startswith("."))
    return [*filter(is_hypnogram, find_recordings(folder)), *sorted(edited)]


def find_hypnogram(recording: Path, files: Sequence[Path]) -> Path | None:
    """Pick the file whose name is the recording's, but for the word hypnogram.

    One beside it comes first, and then one that the viewer saved.
    """
    matches = [path for path in files if is_hypnogram(path) and _key(path) == _key(recording)]
    matches = [path for path in matches if path.parent == recording.parent] or matches
    matches = [path for path in matches if path.name.endswith(_EDITED)] or matches
    if len(matches) > 1:
        names = list_labels([str(path) for path in matches])
        raise InputError(f"{recording.name} has several hypnograms ({names}); keep one.")
    return matches[0] if matches else None


def find_nights(folder: Path, subject_pattern: str | None = None) -> list[Night]:
    """List the recordings in a folder and below it."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    hypnograms = find_hypnograms(folder)
    return [
        Night(
            path,
            find_hypnogram(path, hypnograms) or path,
            _subject(path.relative_to(folder), subject_pattern),
        )
        for path in find_recordings(folder)
        if not is_hypnogram(path)
    ]


def _key(path: Path) -> str:
    name = path.stem.casefold()
    if sleep_edf := _SLEEP_EDF.match(name):
        name = sleep_edf[0] + name[sleep_edf.end() + 1 :]
    return re.sub(r"[\W_]", "", _RECORDING_WORD.sub("", _HYPNOGRAM_WORD.sub("", name)))


def _subject(path: Path, pattern: str | None) -> str:
    if pattern is not None:
        try:
            found = re.search(pattern, path.as_posix())
        except re.error as error:
            raise InputError(
                f"The subject pattern {pattern!r} is not a regular expression: {error}."
            ) from error
        if not found:
            raise InputError(f"The subject pattern {pattern!r} matches nothing in {path}.")
        return found[found.lastindex or 0]
    name = path.stem.casefold()
    if sleep_edf := _SLEEP_EDF.match(name):
        return sleep_edf[1]
    if bids := re.search(r"sub-[^\W_]+", path.as_posix()):
        return bids[0]
    return path.parts[0] if len(path.parts) > 1 else _NIGHT.sub("", name) or name
