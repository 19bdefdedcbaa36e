"""A short stretch of signal as the kernels see it, for figures. It is short, so plain Python runs them."""

from itertools import pairwise

import numpy as np

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Microvolts
from wavetally.sources.reduction.feed import Feed, feed_of_recording, feed_of_signal
from wavetally.sources.reduction.loop import ALREADY_CONDITIONED
from wavetally.sources.reduction.plan import make_plan, shortest_waves
from wavetally_firmware.kernels import buffers, condition, extrema
from wavetally_protocol import layout

_LEAD_IN_S = 6  # for the high-pass to settle
_LEAD_OUT_S = 1  # for the last waves to be confirmed


def smoothing_stages(recording: Recording, channel: int, start_s: float, stop_s: float) -> Microvolts:
    """Return five rows at `analysis_rate_hz`: the conditioned signal, then each stage. Gaps are NaN."""
    has_only_windows = recording.signal is not None and recording.level in ("counts", "trend")
    feed = (
        feed_of_signal(recording.signal, recording.scales) if has_only_windows and recording.signal else None
    )
    feed = feed or feed_of_recording(recording)
    rate_hz, thinning = recording.analysis_rate_hz, layout.thinning(feed.rate_hz)
    start, end = round(start_s * rate_hz), round(min(stop_s, recording.duration_s) * rate_hz)
    stages = np.full((layout.STAGES + 1, max(0, end - start)), np.nan)
    for run_first, run_stop in feed.runs:
        first = max(-(-run_first // thinning), start - _LEAD_IN_S * rate_hz)
        stop = min(run_stop // thinning, end + _LEAD_OUT_S * rate_hz)
        low, high = max(first, start), min(stop, end)
        if low >= high:
            continue
        samples = _conditioned(recording, feed, channel, first * thinning, stop * thinning)
        stages[0, low - start : high - start] = samples[low - first : high - first]
        for stage, shortest in enumerate(shortest_waves(recording.profile.waves, rate_hz), 1):
            state, found = [0] * extrema.STATE_WORDS, [0] * (2 * len(samples) + extrema.LIST_NEW)
            extrema.find_extrema(samples, 0, stop - first, 0, state, found)
            extrema.smooth(samples, found, 0, shortest, state)
            stages[stage, low - start : high - start] = samples[low - first : high - first]
    return (stages - layout.ZERO_LEVEL) / layout.STEPS_PER_UV


def _conditioned(recording: Recording, feed: Feed, channel: int, first: int, stop: int) -> list[int]:
    """Return the samples, and two spare ones for the kernels to borrow."""
    counts = feed.read(first, stop)(channel).tolist()
    sizes = feed.count_sizes(channel)
    if sizes[0][1] == ALREADY_CONDITIONED:
        return [*counts, 0, 0]
    settings = buffers.read_plan(make_plan(recording.profile, feed.rate_hz))
    filters = settings.emg_filters if recording.roles[channel] == "emg" else settings.filters
    samples, state = [0] * (len(counts) // layout.thinning(feed.rate_hz) + 2), [0] * condition.STATE_WORDS
    for (since, count_size), (until, _) in pairwise([*sizes, (stop, 0)]):
        index = max(since - first, 0)
        condition.restart_filters(state, count_size)
        condition.condition(index, min(until, stop) - first, index, counts, samples, filters, state)
    return samples
