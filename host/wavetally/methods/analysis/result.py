"""`analyze`: everything that the wave methods say about one recording."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

import numpy as np

from wavetally.descriptions.profile import ProfileSource
from wavetally.descriptions.recording import Level, Recording
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.settings import settings_to_mapping
from wavetally.ground.tables import Columns
from wavetally.methods.analysis.band_time import band_time_warnings
from wavetally.methods.analysis.clock import clock_times
from wavetally.methods.analysis.events import marker_table
from wavetally.methods.analysis.measures import as_columns, as_tree, measures
from wavetally.methods.analysis.opening import open_in_epochs
from wavetally.methods.analysis.standouts import Standouts, find_standouts
from wavetally.methods.analysis.tables import COUNT_TABLES, count_table
from wavetally.methods.analysis.totals import Totals, epoch_totals, pool_all
from wavetally.sources.options import ReadOptions, takes_read_options

if TYPE_CHECKING:
    from wavetally.ground.report import Page
    from wavetally.methods.analysis.fujimori import Fujimori
    from wavetally.methods.analysis.sequences import Sequences

TableName = Literal[
    "epochs", "bands", "categories", "symmetry", "periods", "standouts",
    "sequences", "fujimori", "waves", "decisions", "markers",
]  # fmt: skip

_LEVELS: tuple[Level, ...] = get_args(Level)
_HISTOGRAMS, _LISTINGS = ("sequences", "fujimori"), ("waves", "decisions")


@takes_read_options
def analyze(
    source: Any,
    *,
    profile: ProfileSource | None = None,
    epoch_s: int | None = None,
    recompute: bool = False,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> "Analysis":
    """Describe a file, an array, an MNE `Raw` or a `Recording` wave by wave.

    `profile` is a shipped profile's name, a TOML file or a `Profile`; a `.wtr` recording has its own.
    `epoch_s` replaces the profile's. `recompute` reduces a `raw` recording's samples again on the host.
    """
    recording = open_in_epochs(
        source, epoch_s, **options, profile=profile, recompute=recompute, progress=progress
    )
    return Analysis(recording)


class Analysis(Result[TableName]):
    """The results of one recording. Each is worked out when first asked for, in bounded memory."""

    _TABLES = get_args(TableName)
    _SUMMARY_FILE = "summary.json"

    def __init__(self, recording: Recording) -> None:
        if not recording.epoch_count:
            raise InputError(f"{recording.name} holds no signal to analyse.")
        self.recording = recording
        self._histograms: tuple[Sequences, Fujimori] | None = None

    @property
    def table_names(self) -> tuple[str, ...]:
        """The tables that the recording's level allows."""
        level = _LEVELS.index(self.recording.level)
        return tuple(name for name in self._TABLES if level >= _LEVELS.index(_least_level(name)))

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        report: bool = True,
        waves: bool = False,
        progress: Progress | None = None,
    ) -> list[str]:
        """Write summary.json, the tables that the level allows and report.html. Returns their names.

        `waves` adds the two listings of single waves. Sequences and Fujimori's histogram take a second pass
        over the recording, so they are left out where neither `report` nor `waves` asks for one.
        """
        if waves:
            self._check_table("waves")
        left_out = () if waves else _LISTINGS if report else _LISTINGS + _HISTOGRAMS
        tables = {name: self._pieces(name, progress) for name in self.table_names if name not in left_out}
        return self._write(folder, tables, report)

    def _summary(self) -> dict[str, Any]:
        recording, values = self.recording, measures(self._totals)
        return {
            "name": recording.name,
            "level": recording.level,
            "start_time": recording.start_time and recording.start_time.isoformat(),
            "duration_s": recording.duration_s,
            "gaps_s": recording.gaps_s,
            "sample_rate_hz": recording.sample_rate_hz,
            "notes": [*recording.notes, *band_time_warnings(recording)],
            "channels": {
                label: {"role": role, **as_tree(values, 0, channel)}
                for channel, (label, role) in enumerate(zip(recording.labels, recording.roles, strict=True))
            },
            "profile": settings_to_mapping(recording.profile),
        }

    def _page(self) -> "Page":
        from wavetally.methods.analysis.page import analysis_page

        standouts = self._standouts if "standouts" in self.table_names else None
        return analysis_page(self.recording, self._totals, standouts, self._histograms)

    @cached_property
    def _totals(self) -> Totals:
        return pool_all(self.recording)

    @cached_property
    def _standouts(self) -> Standouts:
        return find_standouts(self.recording, self._totals)

    def _check_table(self, name: str) -> None:
        if name in self._TABLES and name not in self.table_names:
            enough = " or ".join(_LEVELS[_LEVELS.index(_least_level(name)) :])
            raise InputError(
                f"{self.recording.name} was recorded at the level {self.recording.level}; "
                f"the table of {name} needs {enough}."
            )
        super()._check_table(name)

    def _pieces(self, name: str, progress: Progress | None = None) -> Iterator[Columns]:
        recording = self.recording
        if name == "epochs":
            yield from _epoch_table(recording, progress)
        elif name in COUNT_TABLES:
            yield count_table(name, self._totals, recording.labels)
        elif name == "markers":
            yield marker_table(recording)
        elif name == "standouts":
            yield self._standouts.table
        else:
            from wavetally.methods.analysis import (
                single_waves,  # loads the kernels, which counts alone do not need
            )

            if name in _LISTINGS:
                listing = single_waves.wave_table if name == "waves" else single_waves.decision_table
                yield from listing(recording, progress)
            else:
                self._histograms = self._histograms or single_waves.count_single_waves(recording, progress)
                table = self._histograms[_HISTOGRAMS.index(name)].table()
                yield table | {"missing_s": np.full(len(table["channel"]), round(recording.gaps_s, 3))}


def write_analysis(
    path: str | os.PathLike[str], folder: str | os.PathLike[str], *, report: bool, waves: bool, **options: Any
) -> list[dict[str, Any]]:
    """Analyse one file of a folder, and return its rows of the cohort table: one for each channel."""
    analysis = analyze(path, **options)
    analysis.write(folder, report=report, waves=waves)
    recording, columns = analysis.recording, as_columns(measures(analysis._totals))
    return [
        {"channel": label, "role": recording.roles[channel], "duration_s": recording.duration_s}
        | {name: column[channel] for name, column in columns.items()}
        for channel, label in enumerate(recording.labels)
    ]


def _least_level(name: str) -> Level:
    if name in ("epochs", "markers"):
        return "trend"
    return "waves" if name in _HISTOGRAMS + _LISTINGS else "counts"


def _epoch_table(recording: Recording, progress: Progress | None) -> Iterator[Columns]:
    epoch_s, channel_count = recording.profile.epoch_s, len(recording.labels)
    for epochs, totals in epoch_totals(recording):
        onsets_s = np.arange(epochs.start, epochs.stop) * epoch_s
        yield {
            "onset_s": onsets_s.repeat(channel_count),
            "duration_s": np.minimum(recording.duration_s - onsets_s, epoch_s).round(3).repeat(channel_count),
            "clock_time": clock_times(recording, onsets_s).repeat(channel_count),
            "channel": np.tile(recording.labels, len(onsets_s)),
            **as_columns(measures(totals)),
        }
        if progress:
            progress(min(epochs.stop * epoch_s, recording.duration_s), recording.duration_s)
