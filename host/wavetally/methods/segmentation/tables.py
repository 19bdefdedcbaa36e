"""The tables of a segmentation: every segment, each channel's typical values, and left against right."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.sides import mirror_pairs

PARAMETERS = ("activity_uv2", "mobility_hz", "complexity")

SEGMENT = np.dtype([(name, float) for name in ("onset_s", "duration_s", *PARAMETERS)])

Segments = NDArray[Any]
"""One channel's segments in time order, with the fields of `SEGMENT`."""

Columns = dict[str, Any]


def segment_table(segments: Mapping[str, Segments]) -> Iterator[Columns]:
    """Yield one channel's rows at a time."""
    for label, rows in segments.items():
        times = {name: rows[name].round(6) for name in ("onset_s", "duration_s")}
        yield {
            "channel": np.full(len(rows), label),
            **times,
            **{name: rows[name].round(4) for name in PARAMETERS},
        }


def channel_table(segments: Mapping[str, Segments]) -> Columns:
    """A row a channel."""
    channels = segments.values()
    return {
        "channel": list(segments),
        "segments": [len(rows) for rows in channels],
        "mean_duration_s": [round(float(rows["duration_s"].mean()), 3) for rows in channels],
        **{name: [typical(rows, name) for rows in channels] for name in PARAMETERS},
    }


def side_table(segments: Mapping[str, Segments]) -> Columns:
    """A row for each pair of electrodes, after Gupta's table V.4."""
    labels = list(segments)
    pairs = [(labels[left], labels[right]) for left, right in mirror_pairs(labels)]
    table: Columns = {"left": [left for left, _ in pairs], "right": [right for _, right in pairs]}
    for name in PARAMETERS:
        table[f"left_{name}"] = [typical(segments[left], name) for left, _ in pairs]
        table[f"right_{name}"] = [typical(segments[right], name) for _, right in pairs]
        table[f"left_higher_{name.partition('_')[0]}_pct"] = [
            _time_higher_pct(segments[left], segments[right], name) for left, right in pairs
        ]
    return table


def typical(rows: Segments, name: str) -> float:
    """Return the median over time, which a blink does not move as it would a mean."""
    known = rows[np.isfinite(rows[name])]
    if not len(known):
        return np.nan
    return round(float(np.quantile(known[name], 0.5, weights=known["duration_s"], method="inverted_cdf")), 4)


def _time_higher_pct(left: Segments, right: Segments, name: str) -> float:
    """The two sides have their own boundaries, so compare them between the boundaries of both."""
    onsets_s = np.union1d(left["onset_s"], right["onset_s"])
    one, other = (rows[np.searchsorted(rows["onset_s"], onsets_s, "right") - 1] for rows in (left, right))
    durations_s = np.minimum(*(rows["onset_s"] + rows["duration_s"] for rows in (one, other))) - onsets_s
    is_in_both = (durations_s > 0) & (np.maximum(one["onset_s"], other["onset_s"]) <= onsets_s)
    durations_s *= is_in_both  # one side may have marks of its own
    higher_s, lower_s = (
        durations_s[is_so].sum() for is_so in (one[name] > other[name], one[name] < other[name])
    )
    return round(float(100 * higher_s / (higher_s + lower_s)), 1) if higher_s + lower_s else np.nan
