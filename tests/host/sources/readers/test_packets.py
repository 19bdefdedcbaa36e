"""Packet numbers, written out as each device's driver gives them, and the samples that they show as lost."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavetally.sources.readers.packets import CYTON, GANGLION, MUSE, numbering_of


def twice(numbers):
    return [[number, number] for number in numbers]


# One turn of each, packet by packet.
TURNS = {
    "Cyton": (CYTON, [[number] for number in range(256)]),
    "Daisy": (CYTON, [[number] for number in range(0, 256, 2)]),
    "Ganglion 2": (GANGLION, [[0], *twice(range(101, 201))]),
    "Ganglion 2 with motion": (GANGLION, [[0], *twice(range(1, 101))]),
    "Ganglion 3": (GANGLION, twice(range(100, 200))),
    "Ganglion 3 with motion": (GANGLION, twice(range(100))),
    "Muse": (MUSE, [[number % 65536] * 12 for number in range(65300, 66000)]),
    "an unknown 7-bit counter": ((), [[number] for number in range(128)]),
    "an unknown counter from 1": ((), [[number] * 4 for number in range(1, 121)]),
}


@pytest.mark.parametrize("device", TURNS)
@given(first=st.integers(1, 400), count=st.integers(0, 90))
def test_lost_packets_are_counted_in_samples_wherever_they_fall(device, first, count):
    known, turn = TURNS[device]
    packets = (turn * 8)[:700] if device == "Muse" else turn * 8
    before, lost, after = packets[:first], packets[first : first + count], packets[first + count :]
    numbers = np.concatenate(before + after)
    expected = np.zeros(len(numbers) - 1, int)
    expected[sum(map(len, before)) - 1] = sum(map(len, lost))
    assert numbering_of(numbers, known).lost_samples(numbers).tolist() == expected.tolist()


def test_a_counter_that_restarts_from_various_heights_loses_nothing():
    numbers = np.r_[0:500, 0:300, 0:420]
    assert not numbering_of(numbers).lost_samples(numbers).any()


@pytest.mark.parametrize("values", [[5] * 50, np.arange(50) / 2, np.arange(50) ** 2 % 17, []])
def test_other_values_are_no_counter(values):
    assert numbering_of(values) is None
