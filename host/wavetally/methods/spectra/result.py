"""`estimate_spectra`: every estimate of one recording, in bounded memory."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Unpack, cast, get_args

import numpy as np

from wavetally.descriptions.clean_time import blanked
from wavetally.descriptions.excerpt import (
    Stretch,
    as_interval,
    check_longest_run,
    excerpt,
    pieces,
    recorded_s,
)
from wavetally.descriptions.filtering import band_limited
from wavetally.descriptions.intervals import MOST_CONDITIONS, condition_names, marked_intervals
from wavetally.descriptions.labels import pick_channels, role
from wavetally.descriptions.profile import ProfileSource
from wavetally.descriptions.sides import mirror_pairs
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.ground.limits import check_holds_waves
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.tables import Columns
from wavetally.methods.spectra.band_power import measure_band_power
from wavetally.methods.spectra.bispectrum import MOST_STEPS, Bispectrum
from wavetally.methods.spectra.correlation import Correlation
from wavetally.methods.spectra.estimated import EstimatedSignal
from wavetally.methods.spectra.settings import SpectraSettings
from wavetally.methods.spectra.spans import Spans, by_epoch, by_name, by_stage, whole
from wavetally.methods.spectra.tables import Estimates, TableName
from wavetally.methods.spectra.usable import usable_time
from wavetally.methods.spectra.welch import Welch
from wavetally.methods.spectra.windows import Pair, Windows
from wavetally.sources.judging import flags_for_spectra, judged
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import read_signal

if TYPE_CHECKING:
    from wavetally.ground.report import Page

_FEWEST_CYCLES = 8  # of the highest frequency in a window
_EPOCH_S = 30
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
    stages: Sequence[str] | None = None,
    keep_flagged: bool = False,
    profile: ProfileSource | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> "Spectra":
    """Estimate the spectra of whatever `read_signal` reads, on each channel's clean time.

    `intervals`, each a start and a stop in seconds, and `marker`, a marker's text, choose the time.
    They are also the conditions of the band power; without them, the recording's markers are.
    `pairs` names the channels to relate; the default is left with right, or else each with the next.
    `stages` names a sleep stage for each 30 s, as `score_sleep` does.
    `keep_flagged` keeps the time that the artifact rules of `profile` flag. Marked time always stays out.
    """
    settings = settings or SpectraSettings()
    opened = read_signal(source, **options)
    check_holds_waves(opened.name, opened.sample_rate_hz)
    signal = excerpt(opened, intervals, marker)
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
    band_limited(signal, settings.band_hz)  # refuses a wrong band before the long work
    spans = _spans(signal, intervals, marker, stages, settings)
    flags = (
        None
        if keep_flagged
        else flags_for_spectra(judged(opened, source, options, profile, progress), signal)
    )
    usable = usable_time(signal, flags, reach)
    filtered = band_limited(blanked(signal, usable.runs), settings.band_hz)
    parts = (
        Welch(filtered, usable.runs, Windows(window, rate_hz), rows, highest_hz),
        Correlation(filtered, max_lag, rows),
        Bispectrum(usable.runs, Windows(window // 2, rate_hz), highest_hz),
    )
    for piece in pieces(filtered, after=reach):
        for part in parts:
            part.add(piece)
        if progress:
            progress(piece.stop / rate_hz, signal.duration_s)
    band_power = {
        name: (
            columns,
            measure_band_power(signal, usable.runs, runs, settings.power_bands_hz, settings.window_s),
        )
        for name, (runs, columns) in spans.items()
        if runs
    }
    clean_s = [np.array(runs, float).reshape(-1, 2) / rate_hz for runs in usable.runs]
    estimates = Estimates(signal.labels, rows, *parts, band_power, clean_s)
    notes = (*signal.notes, *usable.notes, *_doubts(signal, estimates, highest_hz))
    return Spectra(settings, notes, filtered, estimates, usable.keeps_flagged)


class Spectra(EstimatedSignal, Result[TableName]):
    """What `estimate_spectra` returns."""

    _TABLES = get_args(TableName)

    @property
    def table_names(self) -> tuple[str, ...]:
        """Band power by stage and by condition are there if the recording has those."""
        return tuple(n for n in self._TABLES if "band_power" not in n or n in self._estimates.band_power)

    def _pieces(self, name: str) -> Iterable[Columns]:
        return self._estimates.table(cast(TableName, name))

    def _summary(self) -> dict[str, Any]:
        return {"name": self.signal.name, "duration_s": recorded_s(self.signal), "notes": list(self.notes)}

    def _page(self) -> "Page":
        from wavetally.methods.spectra.page import spectra_page

        return spectra_page(self)


def _spans(
    signal: Signal,
    intervals: Sequence[Stretch],
    marker: str | None,
    stages: Sequence[str] | None,
    settings: SpectraSettings,
) -> dict[str, Spans]:
    """Return how each table of band power cuts the time."""
    conditions = [as_interval(one) for one in intervals]
    if marker is not None or (not conditions and 0 < len(condition_names(signal)) <= MOST_CONDITIONS):
        conditions += marked_intervals(signal, None if marker is None else [marker])
    return {
        "band_power": whole(signal),
        "band_power_by_stage": by_stage(signal, () if stages is None else stages),
        "band_power_by_epoch": by_epoch(signal, settings.epoch_s or max(_EPOCH_S, settings.window_s), stages),
        "band_power_by_condition": by_name(signal, "condition", conditions),
    }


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
    counts = estimates.welch.window_counts
    if (count := counts[counts > 0].min()) < _FEW_WINDOWS:
        where = "" if (counts == count).all() else f" on {signal.labels[np.argmax(counts == count)]}"
        yield (
            f"The signal fills only {count:g} of Welch's windows{where}, "
            "so chance alone gives high coherence and bicoherence."
        )
    if estimates.correlation.lags_s[-1] > _LONGEST_LAG_SHARE * recorded_s(signal):
        yield "The longest lag is over a tenth of the signal, so the correlations are rough."
    if estimates.bispectrum.highest_hz + estimates.bispectrum.step_hz <= highest_hz:
        yield f"The bispectrum ends after {MOST_STEPS} steps, at {estimates.bispectrum.highest_hz:.3g} Hz."
