"""`estimate_spectra`: every estimate of one recording, in bounded memory."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Unpack, cast, get_args

from wavetally.descriptions.excerpt import Stretch, check_longest_run, excerpt, pieces, recorded_s
from wavetally.descriptions.filtering import band_limited
from wavetally.descriptions.labels import pick_channels, role
from wavetally.descriptions.sides import mirror_pairs
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.tables import Columns
from wavetally.methods.spectra.bispectrum import MOST_STEPS, Bispectrum
from wavetally.methods.spectra.correlation import Correlation
from wavetally.methods.spectra.estimated import EstimatedSignal
from wavetally.methods.spectra.settings import SpectraSettings
from wavetally.methods.spectra.tables import Estimates, TableName
from wavetally.methods.spectra.welch import Welch
from wavetally.methods.spectra.windows import Pair, Windows
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import read_signal

if TYPE_CHECKING:
    from wavetally.ground.report import Page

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


class Spectra(EstimatedSignal, Result[TableName]):
    """What `estimate_spectra` returns."""

    _TABLES = get_args(TableName)

    def _pieces(self, name: str) -> Iterable[Columns]:
        return self._estimates.table(cast(TableName, name))

    def _summary(self) -> dict[str, Any]:
        return {"name": self.signal.name, "duration_s": recorded_s(self.signal), "notes": list(self.notes)}

    def _page(self) -> "Page":
        from wavetally.methods.spectra.page import spectra_page

        return spectra_page(self)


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
