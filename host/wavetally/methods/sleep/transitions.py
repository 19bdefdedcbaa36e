"""Weigh each epoch's evidence against its neighbours', by how stages follow one another."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from wavetally.methods.sleep.stages import EPOCH_MIN, STAGES, UNSCORED, Codes, Floats, W

Counts = NDArray[np.int64]

# Wake is two states. An awakening is short and may lead anywhere; being up lasts hours and leads to N1.
# With one state, a day of wake would smooth every awakening away, or the nights would put naps in the day.
_UP = len(STAGES)
_STAGE_OF_STATE = [*range(len(STAGES)), W]
_LONGEST_AWAKENING_MIN = 10

SLEEP_EDF_COUNTS: Counts = np.array(
    [
        [933, 384, 47, 4, 31, 0],
        [151, 1821, 688, 2, 116, 26],
        [196, 344, 16175, 816, 245, 23],
        [36, 30, 752, 4880, 4, 1],
        [83, 167, 136, 1, 7320, 10],
        [0, 58, 1, 0, 1, 70892],
    ]
)
"""`count_transitions` of 39 days and nights of Sleep-EDF Expanded (Kemp et al. 2000, PhysioNet, ODC-By).

From each row's state to each column's: awakening, N1, N2, N3, R, up.
"""


def count_transitions(hypnograms: Iterable[Codes]) -> Counts:
    """Count how often each state follows each other."""
    counts = np.zeros_like(SLEEP_EDF_COUNTS)
    for codes in hypnograms:
        states = np.where(codes == W, _UP, codes)
        sleeping = np.flatnonzero(codes > W)
        breaks_min = (np.diff(sleeping) - 1) * EPOCH_MIN
        for last in np.flatnonzero((breaks_min > 0) & (breaks_min < _LONGEST_AWAKENING_MIN)):
            awakening = slice(sleeping[last], sleeping[last + 1])
            states[awakening] = codes[awakening]
        scored = (states[:-1] != UNSCORED) & (states[1:] != UNSCORED)
        np.add.at(counts, (states[:-1][scored], states[1:][scored]), 1)
    return counts


def smooth(evidence: Floats, counts: Counts = SLEEP_EDF_COUNTS) -> Floats:
    """Return the probability of each stage in each epoch, given all epochs (the forward-backward algorithm).

    `evidence` has a row of positive likelihoods for each epoch. A recording may start in any state.
    """
    follows = (counts + 1) / (counts + 1).sum(axis=1, keepdims=True)  # nothing is impossible
    likelihoods = evidence[:, _STAGE_OF_STATE]
    states = _expected(likelihoods, follows) * likelihoods * _expected(likelihoods[::-1], follows.T)[::-1]
    stages = states[:, :_UP].copy()
    stages[:, W] += states[:, _UP]
    # The model takes errors in neighbouring epochs for independent, and so is too sure. The order stays.
    stages = np.sqrt(stages)
    return np.asarray(stages / stages.sum(axis=1, keepdims=True))


def _expected(likelihoods: Floats, follows: Floats) -> Floats:
    """What the epochs before each one say of its state."""
    expected = np.empty_like(likelihoods)
    belief = np.ones(len(follows))
    for epoch, likelihood in enumerate(likelihoods):
        expected[epoch] = belief
        belief = (belief * likelihood).dot(follows)
        belief /= belief.sum()
    return expected
