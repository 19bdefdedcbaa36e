"""Runs the firmware on a simulated board, and takes its records apart."""

from contextlib import contextmanager

import numpy as np

from wavetally.boards.device import Board, Setup
from wavetally.boards.ports import PortRequest
from wavetally.sources.stream.bulk import decode_raw
from wavetally_hil.sim.port import simulate

RATE_HZ = 250


@contextmanager
def running(source="synthetic", realtime=False, **options):
    with simulate(source, PortRequest(realtime=realtime), **options) as port:
        yield Board(port)


def record(source, seconds, **setup):
    with running(source) as board:
        board.configure(Setup(**setup))
        board.start(round(seconds * RATE_HZ))
        return list(board.frames())


def fields(frames, kind):
    return [frame.parse() for frame in frames if frame.kind == kind]


def spans(frames, kind):
    """The stretches that the records of one kind cover, joined where they touch."""
    joined = []
    for item in fields(frames, kind):
        if item.get("piece"):  # all pieces of an interval's extrema have its span
            continue
        start = joined.pop()[0] if joined and joined[-1][1] == item.first_sample else item.first_sample
        joined.append((start, item.first_sample + item.sample_count))
    return joined


def raw_counts(frames, channel_count):
    """The gains and the samples of every raw record, side by side."""
    blocks = [decode_raw(item.body, channel_count, item.sample_count) for item in fields(frames, "raw")]
    gains = [np.broadcast_to(gain[:, None], samples.shape) for gain, samples in blocks]
    return np.hstack(gains), np.hstack([samples for _, samples in blocks])


def waves(seconds, channel_count=2, seed=0):
    """Counts to inject: 10 Hz of 50 uV peak to peak, with noise."""
    count = round(seconds * RATE_HZ)
    alpha = 1100 * np.sin(2 * np.pi * 10 / RATE_HZ * np.arange(count))
    return np.round(alpha + np.random.default_rng(seed).normal(0, 200, (channel_count, count))).astype(int)
