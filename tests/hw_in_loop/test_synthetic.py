"""Synthetic EEG is repeatable, and has the features that it claims."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wavetally.sources.reduction.reduce import reduce_signal
from wavetally_hil.synthetic import LABELS, synthetic_eeg
from wavetally_protocol.layout import Flag

WHOLE = synthetic_eeg(40, channel_count=3).microvolts()
FP1, T3, O1 = map(LABELS.index, ("Fp1", "T3", "O1"))


def amplitude_uv(row, low_hz, high_hz):
    hz, lines = np.fft.rfftfreq(len(row), 1 / 250), np.fft.rfft(row - row.mean()) / len(row)
    return np.sqrt(2 * np.sum(np.abs(lines[(hz >= low_hz) & (hz <= high_hz)]) ** 2))


@given(first=st.integers(0, 9000), count=st.integers(0, 1000))
def test_a_stretch_is_the_same_however_it_is_read_and_whatever_its_neighbours(first, count):
    stretch = synthetic_eeg(86_400).microvolts(first / 250, (first + count) / 250)
    assert np.allclose(stretch[:3], WHOLE[:, first : first + count], rtol=0, atol=1e-9)


def test_another_seed_is_another_person():
    other = synthetic_eeg(40, channel_count=3, seed=1).microvolts()
    assert abs(np.corrcoef(np.diff(other[2], 5)[::5], np.diff(WHOLE[2], 5)[::5])[0, 1]) < 0.2


def test_alpha_is_at_the_back_and_goes_when_the_eyes_open():
    closed, opened = synthetic_eeg().microvolts(1, 19), synthetic_eeg().microvolts(21, 31)
    assert amplitude_uv(closed[O1], 8, 13) > 3 * amplitude_uv(opened[O1], 8, 13)
    assert amplitude_uv(closed[O1], 8, 13) > 3 * amplitude_uv(closed[FP1], 8, 13)


def test_blinks_are_at_the_front_and_the_clench_is_flagged_at_the_temples():
    added = synthetic_eeg().microvolts(20, 30) - synthetic_eeg(artifacts=False).microvolts(20, 30)
    assert added[FP1].max() > 100 > 20 * added[O1].max()
    flags = reduce_signal(synthetic_eeg()).flags
    assert list(np.flatnonzero(flags[T3] == Flag.MUSCLE)) == [16, 17]
    assert (flags[O1] == Flag.CLEAN).all()


def test_electrodes_have_offsets_and_pick_up_the_mains():
    microvolts = synthetic_eeg(hum_uv=100, mains_hz=60).microvolts(0, 10)
    assert 20_000 < np.abs(microvolts).max() < 75_000
    assert all(50 <= amplitude_uv(row, 59.9, 60.1) <= 150 for row in microvolts)
