"""Add a recording to a BIDS data set: our BDF+, with the side files that MNE-BIDS writes."""

import os
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from wavetally.descriptions.intervals import trigger_code
from wavetally.descriptions.labels import role
from wavetally.descriptions.marks import UNUSABLE_CHANNEL
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError, OutputError
from wavetally.ground.output import scratch_folder
from wavetally.ground.ownership import check_not_input
from wavetally.ground.progress import Progress
from wavetally.tools.exporting.annotations import Annotation, one_line
from wavetally.tools.exporting.edf import padding_of, write_edf
from wavetally.tools.exporting.mne_raw import annotate

_PARTICIPANTS = Path("participants.tsv")
_FIRST_OTHER_VALUE = 100_001  # above the 16 bits of a trigger's code


@dataclass(frozen=True)
class BidsName:
    """The labels that place a recording in a data set. `sub-01` may stand for `01`."""

    subject: str
    task: str
    session: str | None = None
    run: str | None = None

    def path_in(self, root: Path) -> Any:
        """Return the `BIDSPath` of the samples."""
        try:
            from mne_bids import BIDSPath
        except ImportError as error:
            raise InputError("A BIDS data set needs MNE-BIDS; install wavetally[bids].") from error
        labels = {}
        for field, prefix in zip(fields(self), ("sub", "task", "ses", "run"), strict=True):
            if (typed := getattr(self, field.name)) is not None:
                pattern, what = (
                    ("[0-9]+", "digits") if prefix == "run" else ("[0-9A-Za-z]+", "letters and digits")
                )
                labels[field.name] = str(typed).removeprefix(f"{prefix}-")
                if not re.fullmatch(pattern, labels[field.name]):
                    raise InputError(
                        f"BIDS allows only {what} in the {field.name}, so {typed!r} will not do."
                    )
        return BIDSPath(**labels, root=root, datatype="eeg", suffix="eeg", extension=".bdf")

    def check_free(self, root: Path, *, overwrite: bool) -> None:
        """Refuse a name that is taken. It is quick, so it can come before long work."""
        target = self.path_in(root).fpath
        check_not_input(target)
        stem = target.stem.removesuffix("eeg")
        for file in sorted(_files_of(target)):
            if file.name.startswith(f"{stem}eeg.") and file.suffix not in (".bdf", ".json"):
                raise OutputError(f"{file} has this name in another format; give --run or --session.")
            if not overwrite:
                raise OutputError(f"{file} already exists; give --run or --session, or pass --overwrite.")


def write_bids(
    signal: Signal,
    annotations: Sequence[Annotation],
    root: Path,
    name: BidsName,
    mains_hz: float | None,
    progress: Progress | None,
) -> tuple[str, ...]:
    """Return notes on what the format forced.

    MNE-BIDS works in a scratch folder, since it would reset what the user has entered about the subject.
    """
    from mne_bids import update_sidecar_json, write_raw_bids

    if "eeg" not in map(role, signal.labels):
        raise InputError(f"{signal.name} has no EEG channel, which BIDS needs; name them with --labels.")
    with scratch_folder(root) as scratch:
        staging, samples = scratch / "root", scratch / "samples.bdf"
        notes = write_edf(signal, samples, annotations, is_bdf=True, progress=progress)
        raw = _as_raw(samples, signal, [*annotations, *padding_of(signal)], mains_hz)
        path = name.path_in(staging).mkdir()
        scans = path.copy().update(task=None, run=None, datatype=None, suffix="scans", extension=".tsv")
        lists = [_PARTICIPANTS, scans.fpath.relative_to(staging)]
        for listing in lists:
            if (root / listing).is_file():
                shutil.copyfile(root / listing, staging / listing)
        try:
            write_raw_bids(
                raw, path, event_id=_values(raw.annotations.description), overwrite=True, verbose="error"
            )
        except (ValueError, KeyError, IndexError) as error:
            raise InputError(
                f"MNE-BIDS cannot add to {root}; check its participants and scans: {error}"
            ) from error
        # MNE-BIDS takes every BDF for a BioSemi's.
        update_sidecar_json(path.copy().update(extension=".json"), {"Manufacturer": "n/a"}, verbose="error")
        if _lists_subject(root / _PARTICIPANTS, path.subject):
            lists.remove(_PARTICIPANTS)
        _move_in(staging, root, name.path_in(root).fpath, lists)
    return notes


def _as_raw(samples: Path, signal: Signal, annotations: Sequence[Annotation], mains_hz: float | None) -> Any:
    from mne.io import read_raw_bdf

    raw = read_raw_bdf(samples, stim_channel=None, verbose="error")
    raw.set_channel_types(dict(zip(raw.ch_names, map(role, signal.labels), strict=True)), verbose="error")
    raw.info["line_freq"] = mains_hz
    # Only the BDF says on which channel an event is: with one more column, `mne.Epochs` cannot pick a kind.
    events = (
        note
        if note.text == UNUSABLE_CHANNEL
        else Annotation(note.onset_s, note.duration_s, one_line(note.text))
        for note in annotations
    )
    annotate(raw, signal.start_time, list(dict.fromkeys(events)))
    return raw


def _values(texts: Sequence[str]) -> dict[str, int] | None:
    """The column `value` of events.tsv, in which a trigger keeps its code."""
    numbered = enumerate(sorted({*map(str, texts)}), _FIRST_OTHER_VALUE)
    return {text: trigger_code(text) or number for number, text in numbered} or None


def _lists_subject(participants: Path, subject: str) -> bool:
    return participants.is_file() and f"sub-{subject}".encode() in participants.read_bytes().split()


def _files_of(target: Path) -> list[Path]:
    """The files that a data set has for the recording whose samples are `target`."""
    stem = target.stem.removesuffix("eeg")
    return [file for kind in ("eeg", "events", "channels") for file in target.parent.glob(f"{stem}{kind}.*")]


def _move_in(staging: Path, root: Path, target: Path, lists: Sequence[Path]) -> None:
    """Of the files that recordings share, only `lists` are replaced. The samples come last."""
    for old in _files_of(target):
        old.unlink()
    has_readme = any(root.glob("README*"))
    files = [file for file in staging.rglob("*") if file.is_file() and file.suffix != ".lock"]
    for file in sorted(files, key=lambda file: file.suffix == ".bdf"):
        name = file.relative_to(staging)
        if name in lists or not ((root / name).exists() or (has_readme and name.stem == "README")):
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            os.replace(file, root / name)
