"""Streams from the simulated board, and ways to take them apart."""

import os
from functools import cache

import numpy as np

from wavetally.boards.device import Setup, connect
from wavetally.descriptions.profile import Profile
from wavetally.sources.stream import FrameReader
from wavetally_protocol.catalogue import build_record

FUZZ_INPUTS = int(os.environ.get("WAVETALLY_FUZZ_INPUTS", "10000"))
RATE_HZ = 250
EPOCH_S = 4
DURATION_S = 14
SHORT_EPOCHS = Profile(epoch_s=EPOCH_S)


@cache
def stream(level):
    """Three channels of synthetic EEG: three whole epochs and a short one."""
    with connect("sim:synthetic,channels=3") as board:
        board.configure(Setup(level=level, profile=SHORT_EPOCHS))
        board.start(DURATION_S * RATE_HZ)
        return joined(board.frames())


def joined(frames):
    return b"".join(frame.data for frame in frames)


def frames_of(data, kind=None):
    return [frame for frame in FrameReader().feed(data) if kind in (None, frame.kind)]


def without(data, *frames):
    return joined(frame for frame in frames_of(data) if frame not in frames)


def rewritten(data, kind, **changes):
    """Change fields in every record of one kind. A change may be a function of the old fields."""

    def rewrite(frame):
        fields = frame.parse()
        new = {name: change(fields) if callable(change) else change for name, change in changes.items()}
        return build_record(kind, frame.sequence, **(dict(fields) | new))

    return b"".join(rewrite(frame) if frame.kind == kind else frame.data for frame in frames_of(data))


def with_records(data, *records):
    """Append records, each a kind and its fields, under the next sequence numbers."""
    first = frames_of(data)[-1].sequence + 1
    return data + b"".join(
        build_record(kind, first + n, **fields) for n, (kind, fields) in enumerate(records)
    )


def all_tallies(recording):
    (tallies,) = recording.tallies()
    return tallies


def assert_same_epochs(one, other):
    np.testing.assert_array_equal(one.flags, other.flags)
    np.testing.assert_equal(dict(one.trend), dict(other.trend))
    np.testing.assert_equal(vars(all_tallies(one)), vars(all_tallies(other)))
