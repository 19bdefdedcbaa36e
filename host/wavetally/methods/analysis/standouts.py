"""What stood out: Lee's proposal to list the times at which categories are far from the record's mean."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.ground.tables import Columns, rows_where
from wavetally.methods.analysis.band_time import CONFIRMED, band_times_pct
from wavetally.methods.analysis.classes import Classes, figure_6_classes, figure_6_counts
from wavetally.methods.analysis.clock import clock_times
from wavetally.methods.analysis.opening import in_enough_epochs
from wavetally.methods.analysis.tables import class_edges
from wavetally.methods.analysis.totals import Totals, Values, epoch_totals, ratio
from wavetally_protocol.layout import BAND_STAGES

FEWEST_EPOCHS = 6
LEAST_SCORE = 2.0
"""A stretch is listed if some channel lies this many times as far from the mean as it ordinarily does."""

_MOST_LISTED = 20
_LEAST_ORDINARY = 10.0
"""So that one stray wave does not stand out of a steady test signal."""
_COUNTING_VARIANCE = 2.0
"""Chance gives a count a variance equal to its mean, and twice that where peak and valley waves pair up."""


@dataclass(frozen=True)
class Standouts:
    """The ranked stretches, and the scores behind them."""

    epoch_s: int
    table: Columns
    scores: NDArray[np.float32]
    """By epoch and channel: how far its categories lie from their means. NaN without clean time."""
    deviations: NDArray[np.float32]
    """By epoch, stage, frequency and amplitude: the mean over channels, in standard deviations."""


def category_counts(totals: Totals) -> Values:
    """Return the waves by span, channel, stage, frequency and amplitude. Symmetry classes are pooled."""
    pooled = sum(totals.categories[..., symmetry].astype(np.int32) for symmetry in range(3))
    return figure_6_counts(np.expand_dims(pooled, -1), totals.profile.waves)[..., 0].astype(float)


class Yardstick:
    """Each category's mean rate in one channel, and how much it varies from one epoch to the next."""

    def __init__(self, recording: Recording, whole: Totals) -> None:
        self.per_s = np.nan_to_num(whole.per_minute(category_counts(whole))[0] / 60)
        # Differences between neighbours give a variance that a lasting change hardly raises.
        steps, pair_count = np.zeros_like(self.per_s), np.zeros(len(recording.labels))
        last = np.zeros((0, *self.per_s.shape))
        for _, totals in epoch_totals(recording):
            residuals = np.concatenate([last, self._residuals(totals)])
            differences, last = np.diff(residuals, axis=0), residuals[-1:]
            steps += np.nansum(differences**2, axis=0)
            pair_count += np.isfinite(differences[:, :, 0, 0, 0]).sum(axis=0)
        variance = steps / np.maximum(2 * pair_count, 1)[:, None, None, None]
        self._spread = np.sqrt(np.maximum(variance, _COUNTING_VARIANCE))
        self._ordinary = np.maximum((variance / self._spread**2).sum(axis=(1, 2, 3)), _LEAST_ORDINARY)

    def deviations(self, totals: Totals) -> Values:
        """Return how many standard deviations each of `category_counts` lies above its mean."""
        return self._residuals(totals) / self._spread

    def scores(self, deviations: Values) -> Values:
        """Return the size of all deviations together, where that of an ordinary epoch is 1."""
        return np.sqrt((deviations**2).sum(axis=(2, 3, 4)) / self._ordinary)

    def _residuals(self, totals: Totals) -> Values:
        """On the scale of twice the square root, chance moves a rare category as far as a common one."""
        counted_s = totals.sums["counted_s"][..., None, None, None]
        expected = self.per_s * np.where(counted_s > 0, counted_s, np.nan)
        return 2 * (np.sqrt(category_counts(totals) + 3 / 8) - np.sqrt(expected + 3 / 8))


def find_standouts(recording: Recording, whole: Totals) -> Standouts:
    """Score every epoch against `whole`, the totals of the recording, and rank the stretches."""
    if recording.epoch_count < FEWEST_EPOCHS:
        recording = in_enough_epochs(recording)
    yardstick = Yardstick(recording, whole)
    scores = np.empty((recording.epoch_count, len(recording.labels)), np.float32)
    means = np.empty((recording.epoch_count, *yardstick.per_s.shape[1:]), np.float32)
    # Of each epoch's farthest category: its channel and classes, its deviation and its rate.
    places = np.zeros(recording.epoch_count, np.intp)
    farthest = np.zeros((2, recording.epoch_count))
    confirmed_pct = np.zeros((recording.epoch_count, len(BAND_STAGES)))  # on that category's channel
    for epochs, totals in epoch_totals(recording):
        deviations = yardstick.deviations(totals)
        scores[epochs] = yardstick.scores(deviations)
        deviations = np.nan_to_num(deviations, copy=False)
        means[epochs] = ratio(
            deviations.sum(axis=1), np.isfinite(scores[epochs]).sum(axis=1)[:, None, None, None]
        )
        deviations = deviations.reshape(len(deviations), -1)
        places[epochs] = np.abs(deviations).argmax(axis=1)
        rates = totals.per_minute(category_counts(totals)).reshape(deviations.shape)
        farthest[:, epochs] = [
            values[np.arange(len(values)), places[epochs]] for values in (deviations, rates)
        ]
        channels = np.unravel_index(places[epochs], yardstick.per_s.shape)[0]
        confirmed_pct[epochs] = _confirmed_pct(totals)[np.arange(len(channels)), channels]

    known = np.isfinite(scores)
    overall = np.sqrt(np.nansum(scores.astype(float) ** 2, axis=1) / max(1, known.any(axis=0).sum()))
    is_listed = (np.nan_to_num(scores).max(axis=1) >= LEAST_SCORE) & (
        known.any(axis=1).sum() >= FEWEST_EPOCHS
    )
    peaks, firsts, stops = np.array(list(_stretches(overall, is_listed)), np.intp).reshape(-1, 3).T

    waves, epoch_s = recording.profile.waves, recording.profile.epoch_s
    channel, stage, frequency, amplitude = np.unravel_index(places[peaks], yardstick.per_s.shape)
    table = {
        "rank": np.arange(len(peaks)) + 1,
        "onset_s": firsts * float(epoch_s),
        "duration_s": (np.minimum(stops * epoch_s, recording.duration_s) - firsts * epoch_s).round(3),
        "clock_time": clock_times(recording, firsts * epoch_s),
        "peak_s": peaks * float(epoch_s),
        "score": overall[peaks].round(2),
        "channel": np.array(recording.labels)[channel],
        **_farthest_band(confirmed_pct[peaks], _confirmed_pct(whole)[0, channel]),
        "cutoff_hz": np.array(waves.cutoffs_hz)[stage],
        **rows_where(class_edges(figure_6_classes(waves), "hz"), frequency),
        **rows_where(class_edges(Classes(waves.amplitude_edges_uv), "uv"), amplitude),
        "waves_per_min": farthest[1, peaks].round(2),
        "mean_per_min": (60 * yardstick.per_s.ravel()[places[peaks]]).round(2),
        "deviation_sd": farthest[0, peaks].round(2),
    }
    return Standouts(epoch_s, table, scores, means)


def _confirmed_pct(totals: Totals) -> Values:
    return np.stack(band_times_pct(totals, CONFIRMED), axis=-1)


def _farthest_band(time_pct: Values, mean_pct: Values) -> Columns:
    """Name the band whose confirmed time moved most. The categories are Lee's, and may call alpha delta."""
    rows, bands = np.arange(len(time_pct)), np.nan_to_num(np.abs(time_pct - mean_pct)).argmax(axis=1)
    return {
        "band": np.where(np.isnan(time_pct[rows, bands]), "", np.array(list(BAND_STAGES))[bands]),
        "confirmed_time_pct": time_pct[rows, bands].round(2),
        "mean_confirmed_time_pct": mean_pct[rows, bands].round(2),
    }


def _stretches(scores: Values, is_listed: NDArray[np.bool_]) -> Iterator[tuple[int, int, int]]:
    """Yield the peak, first epoch and end of each stretch, highest first.

    A stretch lasts while the score is at least half way from 1 to its peak. One on another's flank is none.
    """
    taken, listed = np.zeros(len(scores) + 1, bool), 0
    for peak in np.flatnonzero(is_listed)[np.argsort(-scores[is_listed], kind="stable")]:
        if listed == _MOST_LISTED:
            return
        if taken[peak]:
            continue
        first, stop, edge = peak, peak + 1, (1 + scores[peak]) / 2
        while first > 0 and not taken[first - 1] and scores[first - 1] >= edge:
            first -= 1
        while stop < len(scores) and not taken[stop] and scores[stop] >= edge:
            stop += 1
        if not (taken[first - 1] or taken[stop]):
            listed += 1
            yield peak, first, stop
        taken[first:stop] = True
