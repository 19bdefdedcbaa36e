"""Finds and measures the segments of every channel, in two passes over a signal of any length."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.excerpt import Piece, Run, check_longest_run, pieces
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.methods.segmentation.parameters import FEWEST_SAMPLES, Floats, from_variances, with_derivatives
from wavetally.methods.segmentation.scan import FLAT_UV2, Scan, find_boundaries
from wavetally.methods.segmentation.settings import SegmentationSettings
from wavetally.methods.segmentation.tables import SEGMENT, Segments

_FINEST_LAG_HZ = 250  # finer lags add work and no information about EEG
_FEWEST_IN_WINDOW = 8
_MARGIN = 8  # an edge shapes the curvature of two samples to either side

Edges = NDArray[np.int64]


def find_segments(
    signal: Signal, settings: SegmentationSettings, progress: Progress | None
) -> list[Segments]:
    """Return each channel's segments. They tile every run that is at least a window long."""
    scan = _in_samples(settings, signal.sample_rate_hz)
    check_longest_run(signal, scan.window, "segmentation")

    def walk(margin: int, passes_done: int) -> Iterator[Piece]:
        for piece in pieces(signal, before=margin, after=margin, shortest=scan.window):
            yield piece
            if progress:
                progress(
                    (passes_done * signal.duration_s + piece.stop / signal.sample_rate_hz) / 2,
                    signal.duration_s,
                )

    edges = {
        run: _edges(run, group, len(signal.labels), scan)
        for run, group in groupby(walk(3 * scan.window, 0), key=lambda piece: piece.run)
    }
    by_run = [
        _measured(group, edges.pop(run), signal.sample_rate_hz)
        for run, group in groupby(walk(_MARGIN, 1), key=lambda piece: piece.run)
    ]
    return [np.concatenate(channel) for channel in zip(*by_run, strict=True)]


def _in_samples(settings: SegmentationSettings, rate_hz: float) -> Scan:
    window, max_lag = round(settings.window_s * rate_hz), round(settings.max_lag_s * rate_hz)
    if window < _FEWEST_IN_WINDOW or max_lag < 1:
        raise InputError(
            f"At {rate_hz:g} Hz the window must last {_FEWEST_IN_WINDOW / rate_hz:.3g} s or more, "
            f"and the longest lag {1 / rate_hz:.3g} s or more."
        )
    lag_step = min(max_lag, max(1, int(rate_hz // _FINEST_LAG_HZ)))
    return Scan(
        window,
        max(1, round(settings.step_s * rate_hz)),
        round(settings.delay_s * rate_hz),
        max_lag // lag_step,
        lag_step,
        settings.amplitude_threshold_pct / 100,
        settings.frequency_threshold_pct / 100,
    )


def _edges(run: Run, run_pieces: Iterator[Piece], channel_count: int, scan: Scan) -> list[Edges]:
    """Return each channel's boundaries in one run, between the run's own ends."""
    found = [[np.array(run[:1])] for _ in range(channel_count)]
    places = [(run[0], run[0] + scan.delay)] * channel_count
    references = np.zeros((channel_count, scan.lag_count + 1))
    for piece in run_pieces:
        origin = piece.origin
        for channel, samples in enumerate(np.ascontiguousarray(piece.microvolts)):
            start, position = places[channel]
            boundaries, start, position = find_boundaries(
                samples, piece.stop - origin, start - origin, position - origin, references[channel], scan
            )
            places[channel] = start + origin, position + origin
            found[channel].append(boundaries + origin)
    return [np.concatenate([*channel, run[1:]]) for channel in found]


def _measured(run_pieces: Iterator[Piece], edges: list[Edges], rate_hz: float) -> list[Segments]:
    sums = [np.zeros((2, 3, len(channel) - 1)) for channel in edges]
    levels = None
    for piece in run_pieces:
        levels = piece.microvolts[:, :1].copy() if levels is None else levels  # an offset would cost digits
        for samples, channel_edges, channel_sums in zip(piece.microvolts - levels, edges, sums, strict=True):
            _add_sums(channel_sums, samples, channel_edges, piece)
    return [_rows(*channel, rate_hz) for channel in zip(sums, edges, strict=True)]


def _add_sums(sums: Floats, samples: Floats, edges: Edges, piece: Piece) -> None:
    """Add the piece's samples, slopes and curvatures, and their squares, to the segments that hold them."""
    low, high = np.searchsorted(
        edges, [piece.origin + FEWEST_SAMPLES, piece.origin + len(samples) - FEWEST_SAMPLES + 1]
    )
    rows = with_derivatives(samples, np.concatenate([[0], edges[low:high] - piece.origin, [len(samples)]]))
    rows = rows[:, piece.first - piece.origin : piece.stop - piece.origin]
    low, high = np.searchsorted(edges, piece.first, "right") - 1, np.searchsorted(edges, piece.stop)
    firsts = np.maximum(edges[low:high] - piece.first, 0)
    sums[0, :, low:high] += np.add.reduceat(rows, firsts, axis=1)
    sums[1, :, low:high] += np.add.reduceat(rows**2, firsts, axis=1)


def _rows(sums: Floats, edges: Edges, rate_hz: float) -> Segments:
    counts = np.diff(edges)
    means, mean_squares = sums / counts
    variances = np.maximum(mean_squares - means**2, 0)
    variances[:, variances[0] < FLAT_UV2] = 0
    rows = np.empty(len(counts), SEGMENT)
    rows["onset_s"], rows["duration_s"] = edges[:-1] / rate_hz, counts / rate_hz
    rows["activity_uv2"], rows["mobility_hz"], rows["complexity"] = from_variances(variances, rate_hz)
    return rows
