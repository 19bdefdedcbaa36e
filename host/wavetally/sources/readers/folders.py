"""Tell the recordings in a folder from the files that lie beside them."""

import os
import re
from pathlib import Path

from wavetally.sources.readers.marks import MARKS_SUFFIX
from wavetally.sources.readers.mne_files import MNE_SUFFIXES

_TEXT_SUFFIXES = (".txt", ".csv", ".tsv")
_SUFFIXES = (".wtr", ".edf", ".bdf", ".rec", ".xdf", ".easy", *_TEXT_SUFFIXES, *MNE_SUFFIXES)
_EDITS = (MARKS_SUFFIX, ".stages.csv")
_BIDS_SIDE_FILE = re.compile(
    r"(participants|samples|(sub|task)-\w+(_\w+-\w+)*_(events|channels|electrodes|scans|sessions|beh))\.tsv"
)
_BIDS_SIDE_FOLDERS = ("code", "derivatives", "phenotype", "sourcedata", "stimuli")


def is_folder_of_recordings(path: Path) -> bool:
    """False for a file, and for a folder that is one recording, as EGI's are."""
    return path.is_dir() and not path.name.lower().endswith(MNE_SUFFIXES)


def find_recordings(folder: Path) -> list[Path]:
    """List, by their endings, the recordings in a folder and below it.

    Hidden ones are passed over, and so are the tables and folders that BIDS keeps beside its recordings.
    """
    found = []
    for parent, folders, files in os.walk(folder):
        names = [name for name in (*folders, *files) if not name.startswith(".")]
        if "dataset_description.json" in files and any(name.startswith("sub-") for name in folders):
            names = [
                name for name in names if name not in _BIDS_SIDE_FOLDERS and not name.endswith(_TEXT_SUFFIXES)
            ]
        recordings = [name for name in names if _is_recording(name.lower())]
        folders[:] = [name for name in folders if name in names and name not in recordings]
        found += [Path(parent, name) for name in recordings]
    return sorted(found)


def _is_recording(name: str) -> bool:
    return name.endswith(_SUFFIXES) and not name.endswith(_EDITS) and not _BIDS_SIDE_FILE.fullmatch(name)
