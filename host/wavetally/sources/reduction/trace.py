"""A short stretch of signal as the kernels see it, for figures and the viewer."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.profile import Schedule
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Microvolts
from wavetally.sources.reduction.binding import Function
from wavetally.sources.reduction.engine import reduce_feed
from wavetally.sources.reduction.feed import Feed, Samples, feed_of_recording, feed_of_signal
from wavetally.sources.reduction.loop import ALREADY_CONDITIONED
from wavetally.sources.reduction.machine_code import with_compiled_kernels
from wavetally.sources.reduction.plan import make_plan, shortest_waves
from wavetally.sources.reduction.waves import NO_RULES, waves_of_log
from wavetally_firmware.kernels import buffers
from wavetally_firmware.kernels.condition import STATE_WORDS as FILTER_WORDS
from wavetally_firmware.kernels.condition import condition, restart_filters
from wavetally_firmware.kernels.extrema import LIST_NEW, find_extrema, smooth
from wavetally_firmware.kernels.extrema import STATE_WORDS as FINDER_WORDS
from wavetally_protocol import layout

_LEAD_IN_S = 12  # for the high-pass to settle
_LEAD_OUT_S = 2  # for the last waves to be confirmed
_BORROWED = 2  # samples past the end, which the kernels write to and restore

_Words = NDArray[np.int32]


class Tracer:
    """Traces any stretch of one recording, in a time that does not depend on the recording's length."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        if recording.signal and recording.level in ("counts", "trend"):  # raw windows
            self._feed = feed_of_signal(recording.signal, recording.scales)
        else:
            self._feed = feed_of_recording(recording)
        self._settings = buffers.read_plan(make_plan(recording.profile, self._feed.rate_hz))
        self._thinning = layout.thinning(self._feed.rate_hz)

    def stages(self, channels: Sequence[int], start_s: float, stop_s: float, last_stage: int) -> Microvolts:
        """Return by channel the conditioned signal, then each stage, at `analysis_rate_hz`. Gaps are NaN."""
        rate_hz, thinning = self._recording.analysis_rate_hz, self._thinning
        start, end = round(start_s * rate_hz), round(min(stop_s, self._recording.duration_s) * rate_hz)
        traces = np.full((len(channels), last_stage + 1, max(0, end - start)), np.nan)
        for run_first, run_stop in self._feed.runs:
            first = max(-(-run_first // thinning), start - _LEAD_IN_S * rate_hz)
            stop = min(run_stop // thinning, end + _LEAD_OUT_S * rate_hz)
            low, high = max(first, start), min(stop, end)
            if low >= high:
                continue
            counts_of = self._feed.read(first * thinning, stop * thinning)
            for channel, trace in zip(channels, traces, strict=True):
                steps = self._run(channel, counts_of(channel), first * thinning, last_stage)
                trace[:, low - start : high - start] = steps[:, low - first : high - first]
        return (traces - layout.ZERO_LEVEL) / layout.STEPS_PER_UV

    def waves(
        self, channels: Sequence[int], start_s: int, stop_s: int, flags: NDArray[np.uint8]
    ) -> list[NDArray[np.void]]:
        """Return each EEG channel's rows of `WAVE` within a stretch. `flags` say which are clean."""
        first = max(0, start_s - _LEAD_IN_S) // layout.INTERVAL_S
        stop = -(-(stop_s + _LEAD_OUT_S) // layout.INTERVAL_S)
        length = layout.INTERVAL_S * self._feed.rate_hz
        feed = _part(self._feed, first * length, stop * length)
        feed = replace(feed, rejected=flags[:, first:stop] != layout.Flag.CLEAN)
        profile = replace(self._recording.profile, artifacts=NO_RULES, schedule=Schedule())
        chunks = reduce_feed(feed, profile, dict.fromkeys(channels, "eeg"), logs_waves=True)
        found = []
        rate_hz = self._recording.analysis_rate_hz
        for logs in zip(*(chunk.logs for chunk in chunks), strict=True):
            waves = waves_of_log(np.concatenate(logs))
            waves["onset"] += first * layout.INTERVAL_S * rate_hz
            ends = waves["onset"] + waves["duration"]
            found.append(waves[(waves["onset"] >= start_s * rate_hz) & (ends < stop_s * rate_hz)])
        return found

    def _run(self, channel: int, counts: Samples, first: int, last_stage: int) -> _Words:
        recording, count = self._recording, len(counts) // self._thinning
        changes, sizes = np.array(self._feed.count_sizes(channel)).T
        edges = np.append(changes - first, len(counts)).clip(0, len(counts))
        pieces = np.column_stack([edges[:-1], edges[1:], sizes])[edges[:-1] < edges[1:]]
        stages = np.zeros((last_stage + 1, count + _BORROWED), np.int32)
        if sizes[0] == ALREADY_CONDITIONED:
            stages[0, :count], pieces = counts, pieces[:0]
        filters = self._settings.emg_filters if recording.roles[channel] == "emg" else self._settings.filters
        _compiled()(
            np.ascontiguousarray(counts, np.int32),
            pieces,
            np.array(filters, np.int32),
            np.zeros(FILTER_WORDS, np.int32),
            np.array(shortest_waves(recording.profile.waves, recording.analysis_rate_hz)),
            np.zeros((last_stage, FINDER_WORDS), np.int32),
            np.zeros(2 * (count + _BORROWED) + LIST_NEW, np.int32),
            stages,
        )
        return stages


def smoothing_stages(recording: Recording, channel: int, start_s: float, stop_s: float) -> Microvolts:
    """Return five rows at `analysis_rate_hz`: the conditioned signal, then each stage. Gaps are NaN."""
    return Tracer(recording).stages([channel], start_s, stop_s, layout.STAGES)[0]


def _part(feed: Feed, first: int, stop: int) -> Feed:
    """Return samples `first` to `stop` as a feed of their own."""
    stop = min(stop, feed.sample_count)
    runs = [(max(low, first) - first, min(high, stop) - first) for low, high in feed.runs]
    return Feed(
        feed.rate_hz,
        stop - first,
        [(low, high) for low, high in runs if low < high],
        lambda low, high: feed.read(first + low, first + high),
        lambda channel: [(since - first, size) for since, size in feed.count_sizes(channel)],
    )


def _fill_stages(
    counts: _Words,
    pieces: NDArray[np.int64],
    filters: _Words,
    filter_state: _Words,
    shortest: NDArray[np.int64],
    finders: _Words,
    extrema: _Words,
    stages: _Words,
) -> None:
    """A row of `pieces` is the index, the end and the count size of samples that have one gain."""
    for piece in range(len(pieces)):
        index, stop = pieces[piece, 0], pieces[piece, 1]
        restart_filters(filter_state, pieces[piece, 2])
        condition(index, stop, index, counts, stages[0], filters, filter_state)
    count = stages.shape[1] - _BORROWED
    for stage in range(len(finders)):
        samples = stages[stage + 1]
        for index in range(count):
            samples[index] = stages[stage, index]
        find_extrema(samples, 0, count, 0, finders[stage], extrema)
        smooth(samples, extrema, 0, shortest[stage], finders[stage])


@cache
def _compiled() -> Function:
    return with_compiled_kernels(_fill_stages)
