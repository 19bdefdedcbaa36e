"""`build_norms`: a lab's own healthy range, from a folder of recordings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from wavetally.descriptions.excerpt import Stretch
from wavetally.ground.errors import InputError
from wavetally.ground.output import result_folder, write_csv
from wavetally.ground.progress import Progress
from wavetally.methods.interpretation.background.measured import background_spectra
from wavetally.methods.interpretation.background.norms import FEWEST_PEOPLE, Norms, Values
from wavetally.methods.interpretation.background.values import Key, measure_values
from wavetally.methods.interpretation.opening import open_awake
from wavetally.methods.interpretation.screening import Screening
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import find_recordings


@dataclass(frozen=True)
class Norming:
    """What `build_norms` returns."""

    norms: Norms
    unusual: tuple[str, ...]
    """The files that lie outside the range of all the others."""
    notes: tuple[str, ...]
    _people: Mapping[str, Values]

    def write(self, folder: str | os.PathLike[str]) -> list[str]:
        """Write norms.json, which holds only summary figures, and people.csv. Returns their names."""
        table = {
            "file": np.array([*self._people]),
            "is_unusual": np.array([name in self.unusual for name in self._people]),
        }
        for key in dict.fromkeys(key for values in self._people.values() for key in values):
            table[str(key)] = np.array([values.get(key, np.nan) for values in self._people.values()]).round(2)
        with result_folder(folder) as staging:
            self.norms.save(staging / "norms.json")
            write_csv(staging / "people.csv", table)
        return ["norms.json", "people.csv"]


@takes_read_options
def build_norms(
    folder: str | os.PathLike[str],
    *,
    ages: str = "",
    credit: str = "",
    intervals: Sequence[Stretch] = (),
    marker: str | None = None,
    screening: Screening | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> Norming:
    """Measure the background of each recording in a folder: one a healthy person, awake with closed eyes.

    `ages`, such as "18 to 35", and `credit` are repeated in each report. A file that cannot be used is noted.
    """
    if not Path(folder).is_dir():
        raise InputError(f"{os.fspath(folder)} is not a folder.")
    paths, people, notes = find_recordings(Path(folder)), {}, []
    for done, path in enumerate(paths, 1):
        name = path.relative_to(folder).as_posix()
        try:
            people[name] = _measure(path, options, intervals, marker, screening or Screening())
        except InputError as error:
            notes.append(f"Left out {name}: {error}")
        if progress:
            progress(done, len(paths))
    if len(people) <= FEWEST_PEOPLE:
        raise InputError(
            f"Norms need more than {FEWEST_PEOPLE} people, and {os.fspath(folder)} has {len(people)} usable "
            f"recordings{f' ({notes[0][:-1]})' if notes else ''}."
        )
    norms = Norms.of([*people.values()], ages, credit)
    if not norms.values:
        raise InputError(f"The recordings in {os.fspath(folder)} share no electrodes, or are all the same.")
    return Norming(norms, unusual_among(people), tuple(notes), people)


def unusual_among(people: Mapping[str, Values]) -> tuple[str, ...]:
    """Hold each person against norms made without them."""
    return tuple(
        name
        for name, values in people.items()
        if Norms.of([others for other, others in people.items() if other != name]).is_unusual(values)
    )


def _measure(
    path: Path, options: ReadOptions, intervals: Sequence[Stretch], marker: str | None, screening: Screening
) -> dict[Key, float]:
    signal, wiring = open_awake(path, options, intervals, marker, "average")
    if not (values := measure_values(background_spectra(signal, wiring, screening, None).densities)):
        raise InputError("it has too few working electrodes, or no clean time.")
    return values
