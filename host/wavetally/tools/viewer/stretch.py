"""All that the page draws of one stretch. Its cost does not depend on the length of the recording."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wavetally.descriptions.signal import Microvolts
from wavetally.methods.analysis.clock import time_at
from wavetally.tools.viewer.arrays import packed, runs_of
from wavetally.tools.viewer.events import ARTIFACT
from wavetally.tools.viewer.shown import Shown
from wavetally.tools.viewer.waves import wave_columns
from wavetally_protocol import layout

LONGEST_TRACES_S = 300
LONGEST_WAVES_S = 30
"""The longest pages that have traces, and waves. A stretch is a page and its two neighbours."""

_MOST_POINTS = 24_000
_TREND_COLUMNS = 1500
_MOST_EVENTS = 20_000


class Wanted(NamedTuple):
    start_s: float
    page_s: float
    channels: Sequence[int]
    kinds: Sequence[str] = ()
    stage: int = 0
    """The smoothing stage whose waves are wanted, from 1."""
    is_unfiltered: bool = False


def stretch(shown: Shown, wanted: Wanted) -> dict[str, Any]:
    """Begin and end on an interval of the flags, which is a whole number of samples."""
    recording, channels = shown.recording, wanted.channels
    first = max(0, math.floor((wanted.start_s - wanted.page_s) / layout.INTERVAL_S))
    stop = math.ceil(min(wanted.start_s + 2 * wanted.page_s, recording.duration_s) / layout.INTERVAL_S)
    start_s, stop_s = first * layout.INTERVAL_S, stop * layout.INTERVAL_S
    rows: list[dict[str, Any]] = [{"channel": channel} for channel in channels]
    has_traces = wanted.page_s <= LONGEST_TRACES_S and shown.tracer is not None
    if has_traces:
        _add_traces(rows, shown, wanted, start_s, stop_s)
    if not has_traces or recording.level in ("counts", "trend"):
        for row in rows:
            row["trend"] = shown.trends.between(row["channel"], start_s, stop_s, _TREND_COLUMNS)
    kinds = [kind for kind in wanted.kinds if kind != ARTIFACT]  # the flags say more
    events = [one for kind in kinds for one in shown.events.between(kind, channels, start_s, stop_s)]
    clock = time_at(recording, wanted.start_s)
    return {
        "start_s": start_s,
        "stop_s": stop_s,
        "rows": rows,
        "flags": [
            [channels[row], start_s + begin * layout.INTERVAL_S, (end - begin) * layout.INTERVAL_S, flag]
            for row, begin, end, flag in runs_of(recording.flags[channels, first:stop]).tolist()
        ],
        "events": events if len(events) <= _MOST_EVENTS else None,
        "clock": clock and {"at_s": wanted.start_s, "time": clock.replace(tzinfo=None).isoformat()},
    }


def _add_traces(rows: list[dict[str, Any]], shown: Shown, wanted: Wanted, start_s: int, stop_s: int) -> None:
    assert shown.tracer
    recording, channels = shown.recording, wanted.channels
    stage = wanted.stage if wanted.page_s <= LONGEST_WAVES_S else 0
    traces = shown.tracer.stages(channels, start_s, stop_s, stage)
    for row, stages in zip(rows, traces, strict=True):
        row["trace"] = _line(stages[0], recording.analysis_rate_hz)
    if wanted.is_unfiltered and recording.signal:
        for row, samples in zip(rows, recording.signal.microvolts(start_s, stop_s)[channels], strict=True):
            row["trace"] = _line(samples, recording.sample_rate_hz) | {"has_offset": True}
    elif stage and (eeg := [at for at, channel in enumerate(channels) if recording.roles[channel] == "eeg"]):
        found = shown.tracer.waves([channels[at] for at in eeg], start_s, stop_s, recording.flags)
        for at, waves in zip(eeg, found, strict=True):
            columns = wave_columns(recording, waves[waves["clean"] & (waves["stage"] == stage)], start_s)
            rows[at]["smoothed"] = _line(traces[at][stage], recording.analysis_rate_hz)
            rows[at]["waves"] = {name: packed(values) for name, values in columns.items()}


def _line(samples: Microvolts, rate_hz: float) -> dict[str, Any]:
    """Where samples far outnumber pixels, keep the lowest and highest of each few, so no spike is lost."""
    if (size := 2 * len(samples) // _MOST_POINTS + 1) <= 2:
        return {"rate_hz": rate_hz, "microvolts": packed(samples)}
    starts = np.arange(0, len(samples), size)
    ends = np.column_stack([np.fmin.reduceat(samples, starts), np.fmax.reduceat(samples, starts)])
    return {"rate_hz": 2 * rate_hz / size, "microvolts": packed(ends)}
