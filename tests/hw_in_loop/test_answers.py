"""The stored answers are the oracle's, and a difference from them is told in the user's units."""

from dataclasses import replace

import numpy as np
import pytest

from tests.oracle.answers import answers_of, change
from wavetally_hil.regression.answers import assert_matches_oracle, load_answers
from wavetally_hil.regression.golden import CASES, sine
from wavetally_protocol import layout


@pytest.mark.parametrize("name", CASES)
def test_the_stored_answers_are_what_the_oracle_says_today(name):
    assert not change(name, answers_of(CASES[name])), "if that is meant, run `make answers`"


@pytest.mark.parametrize(
    ("table", "index", "sentence"),
    [
        (
            "counts",
            144 + 7 * 9 + 5,
            "stage 2: the number of very asymmetric waves of 9 to 11 Hz and 10 to 40 uV",
        ),
        (
            "counts",
            layout.FIRST_DECISION_CELL + 50,
            "composite waves of under 1 Hz and 40 uV or more is 250 ",
        ),
        (
            "counts",
            layout.FIRST_PERIOD_CELL + 377,
            "waves with a period of 377 ms is 250 on the board and 0 by",
        ),
        (
            "sums",
            layout.SUMS.index("stage1_beta3_samples"),
            "the stage 1 beta3 time is 1 s on the board and 0 s",
        ),
        ("sums", layout.SUMS.index("beats"), "the number of beats is 250 on the board"),
    ],
)
def test_a_difference_is_told_in_real_units(table, index, sentence):
    answers = load_answers("eeg")
    getattr(answers, table)[1, 1, index] += 250
    with pytest.raises(pytest.fail.Exception, match=f"Channel O1 at 4 s, sample 1000, .*{sentence}"):
        assert_matches_oracle(answers.as_recording(CASES["eeg"]), "eeg")


def test_an_extremum_that_is_lacking_at_the_very_end_is_noticed():
    answers = load_answers("eeg")
    short = replace(answers, extrema=np.delete(answers.extrema, -1, axis=1))
    with pytest.raises(pytest.fail.Exception, match=r"Channel O1 .* the next extremum is at 9\.3 s"):
        assert_matches_oracle(short.as_recording(CASES["eeg"]), "eeg")


def test_answers_to_another_signal_are_not_used(monkeypatch):
    monkeypatch.setitem(CASES, "eeg", replace(CASES["eeg"], signal=sine))
    with pytest.raises(pytest.fail.Exception, match="make answers"):
        assert_matches_oracle(None, "eeg")
