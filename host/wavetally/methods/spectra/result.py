"""`estimate_spectra`: every estimate of one recording, in bounded memory."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Unpack, get_args

from wavetally.descriptions.excerpt import Stretch, check_longest_run, excerpt, pieces, recorded_s
from wavetally.descriptions.filtering import band_limited
from wavetally.descriptions.labels import pick_channels, role
from wavetally.descriptions.sides import mirror_pairs
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.ground.output import result_folder, write_csv
from wavetally.ground.progress import Progress
from wavetally.methods.analysis.tables import check_table_name, data_frame
from wavetally.methods.spectra.bispectrum import MOST_STEPS, Bispectrum
from wavetally.methods.spectra.correlation import Correlation
from wavetally.methods.spectra.settings import SpectraSettings
from wavetally.methods.spectra.tables import Estimates, TableName
from wavetally.methods.spectra.welch import Welch
from wavetally.methods.spectra.windows import Pair, Windows
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import read_signal

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_CYCLES = 8  # of the highest frequency in a window
_FEW_WINDOWS = 10
_LONGEST_LAG_SHARE = 0.1


@takes_read_options
def estimate_spectra(
    source: Any,
    *,
    intervals: Sequence[Stretch] = (),
    marker: str | None = None,
    pairs: Sequence[Sequence[str]] | None = None,
    settings: SpectraSettings | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> "Spectra":
    """Estimate the spectra of whatever `read_signal` reads. No artifact is rejected.

    `intervals`, each a start and a stop in seconds, and `marker`, a marker's text, choose the time.
    `pairs` names the channels to relate; the default is left with right, or else each with the next.
    """
    settings = settings or SpectraSettings()
    signal = read_signal(source, **options)
    signal = band_limited(excerpt(signal, intervals, marker), settings.band_hz)
    rate_hz, rows = signal.sample_rate_hz, _rows(signal.labels, pairs)
    window, max_lag = round(settings.window_s * rate_hz), round(settings.max_lag_s * rate_hz)
    highest_hz = min(settings.highest_hz, rate_hz / 2)
    if highest_hz * window / rate_hz < _FEWEST_CYCLES or max_lag < 2:
        raise InputError(
            f"Up to {highest_hz:g} Hz the window must last {_FEWEST_CYCLES / highest_hz:.3g} s or more, "
            f"and at {rate_hz:g} Hz the longest lag {2 / rate_hz:.3g} s or more."
        )
    reach = max(window, max_lag + 1)
    check_longest_run(signal, reach, "with this --window and --max-lag, a spectrum")
    parts = (
        Welch(signal, Windows(window, rate_hz), rows, highest_hz),
        Correlation(signal, max_lag, rows),
        Bispectrum(len(signal.labels), Windows(window // 2, rate_hz), highest_hz),
    )
    for piece in pieces(signal, after=reach):
        for part in parts:
            part.add(piece)
        if progress:
            progress(piece.stop / rate_hz, signal.duration_s)
    estimates = Estimates(signal.labels, rows, *parts)
    return Spectra(settings, (*signal.notes, *_doubts(signal, estimates, highest_hz)), signal, estimates)


@dataclass(frozen=True, eq=False)
class Spectra:
    """The estimates of one recording."""

    settings: SpectraSettings
    notes: tuple[str, ...]
    signal: Signal = field(repr=False)
    """The chosen time, filtered."""
    _estimates: Estimates = field(repr=False)

    def table(self, name: TableName = "power") -> "pd.DataFrame":
        """Return the table that `write` saves as `<name>.csv`."""
        check_table_name(name, get_args(TableName))
        return data_frame(self._estimates.table(name))

    def write(self, folder: str | os.PathLike[str], *, report: bool = True) -> list[str]:
        """Write the tables and report.html. Returns their names."""
        with result_folder(folder, replaces=["report.html"]) as staging:
            for name in get_args(TableName):
                write_csv(staging / f"{name}.csv", self._estimates.table(name))
            if report:
                from wavetally.methods.spectra.page import spectra_page

                spectra_page(self).write(staging / "report.html")
        return ["report.html"] * report + [f"{name}.csv" for name in get_args(TableName)]


def _rows(labels: Sequence[str], pairs: Sequence[Sequence[str]] | None) -> list[Pair]:
    if pairs is None:
        return mirror_pairs(labels) or [
            *pairwise(row for row, label in enumerate(labels) if role(label) == "eeg")
        ]
    found = [pick_channels(labels, pair) for pair in pairs]
    if any(len(rows) != 2 for rows in found):
        raise InputError("Each pair must name two different channels.")
    return [*dict.fromkeys((one, other) for one, other in found)]


def _doubts(signal: Signal, estimates: Estimates, highest_hz: float) -> Iterator[str]:
    if (count := estimates.welch.window_count) < _FEW_WINDOWS:
        yield (
            f"The signal fills only {count} of Welch's windows, "
            "so chance alone gives high coherence and bicoherence."
        )
    if estimates.correlation.lags_s[-1] > _LONGEST_LAG_SHARE * recorded_s(signal):
        yield "The longest lag is over a tenth of the signal, so the correlations are rough."
    if estimates.bispectrum.highest_hz + estimates.bispectrum.step_hz <= highest_hz:
        yield f"The bispectrum ends after {MOST_STEPS} steps, at {estimates.bispectrum.highest_hz:.3g} Hz."
