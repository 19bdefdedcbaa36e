"""Read an MNE `Raw`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from wavetally.descriptions.intervals import trigger_code
from wavetally.descriptions.labels import role
from wavetally.descriptions.marks import is_bad
from wavetally.descriptions.signal import Mark, Marker, Microvolts, Signal, gaps_between
from wavetally.sources.readers.events import in_order, markers_of, scanned
from wavetally.sources.readers.judging import judged
from wavetally.sources.readers.request import Channel, Request, select
from wavetally.sources.readers.runs import (
    finite_runs,
    lay_out,
    runs_from_losses,
    sample_of,
    split_skips,
    without_stored,
)

_BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs")
_OTHER_TYPES = ("eog", "ecg", "emg")


def is_raw(source: object) -> bool:
    """Tell a `Raw` without importing MNE."""
    return any(kind.__name__ == "BaseRaw" for kind in type(source).__mro__)


def read_raw(
    raw: Any,
    request: Request,
    name: str = "Raw",
    pauses: Mapping[int, int] | None = None,
    notes: Sequence[str] = (),
) -> Signal:
    """A channel whose type is EOG, ECG or EMG gets that word in its label, since roles follow labels.

    `pauses` counts the samples that are missing before some of the stored ones.
    """
    notes = list(notes)
    rate_hz = request.settle_rate(name, raw.info["sfreq"], notes)
    offered = [
        Channel(
            place,
            f"{kind.upper()} {label}" if kind in _OTHER_TYPES and role(label) != kind else label,
            "V",
            unfit="" if kind in _BRAIN_TYPES + _OTHER_TYPES else f"its type is {kind}",
            holds_events=kind == "stim",
            alias=label,
        )
        for place, (label, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    ]
    selection = select(name, offered, request)
    scales_uv = np.array(selection.scales_uv)[:, None]

    def stored(first: int, stop: int) -> Microvolts:
        return np.asarray(raw.get_data(selection.places, first, stop, verbose="error") * scales_uv)

    def codes(place: int, first: int, stop: int) -> Microvolts:
        return np.asarray(raw.get_data([place], first, stop, verbose="error")[0])

    count = int(raw.n_times)
    timeline = runs_from_losses(count, [pause for pause in (pauses or {}).items() if 0 < pause[0] < count])

    def time_s(stored_sample: int) -> float:
        return sample_of(timeline, stored_sample) / rate_hz

    columns = (scanned(p, partial(codes, p), count) for p in selection.marker_places)
    coded = markers_of([(column, time_s) for column in columns], selection.uses)
    markers, marks = [], []
    labels = {channel.alias: channel.label for channel in selection.channels}
    for note in raw.annotations:
        onset_s, text = round(float(note["onset"] - raw.first_time), 9), str(note["description"])
        if len(timeline) > 1:
            sample = max(0, round(onset_s * rate_hz))
            onset_s = round(onset_s + time_s(sample) - sample / rate_hz, 9)
        if is_bad(text) and (names := note.get("ch_names")):
            marks += [Mark(onset_s, float(note["duration"]), labels[n], text) for n in names if n in labels]
        else:
            markers.append(Marker(onset_s, text, float(note["duration"])))
    # `to_mne` gives each trigger both as an annotation and as a code.
    named = {(round(one.onset_s * rate_hz), str(trigger_code(one.text))) for one in markers}
    markers += [one for one in coded if (round(one.onset_s * rate_hz), one.text) not in named]
    duration_s = time_s(count)
    marks += [Mark(0, duration_s, labels[name], "BAD_channel") for name in raw.info["bads"] if name in labels]
    finite = finite_runs(name, selection.labels, stored, count)
    holes = gaps_between([(run.first_sample, run.stop_sample) for run in finite], count)
    runs = without_stored(
        timeline, [(gap.first_sample, gap.first_sample + gap.sample_count) for gap in holes]
    )
    runs, markers = split_skips(runs, markers, rate_hz)
    measured = raw.info["meas_date"]
    signal = replace(
        lay_out(name, selection.labels, rate_hz, runs, stored),
        markers=tuple(in_order(markers)),
        marks=tuple(marks),
        start_time=measured and measured + timedelta(seconds=float(raw.first_time)),
        notes=tuple(notes),
    )
    return judged(signal, selection, request)
