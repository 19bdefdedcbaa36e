"""Board, numba and Thumb code give the plain oracle's integers, however the samples are cut into blocks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.firmware.reducer.runners import BOARDS, Case, check_board, check_host, on_board, on_host
from tests.firmware.reducer.signals import NO_RULES
from wavetally.descriptions.patterns import load_pattern
from wavetally.descriptions.profile import Artifacts, Filters, Profile, Schedule, Waves
from wavetally.sources.readers import read_signal
from wavetally.sources.reduction.feed import FILE_COUNT_UV
from wavetally_protocol.layout import ROLES

TOP, BOTTOM = 2**23 - 1, -(2**23)

SHAPES = {
    "noise": lambda random, n: random.normal(0, 600, n),
    "walk": lambda random, n: random.normal(0, 150, n).cumsum(),
    "coarse": lambda random, n: random.integers(-1, 2, n).cumsum() * 6.0,
    "rhythm": lambda random, n: 2000 * np.sin(np.arange(n) * random.uniform(0.03, 1.5)),
    "ramp": lambda random, n: np.arange(n) ** 2 / 20 + 90 * np.sin(np.arange(n)),
    "spikes": lambda random, n: np.convolve(random.random(n) < 0.01, [9000, 30_000, 9000])[:n],
    "blinks": lambda random, n: (
        np.convolve(
            (random.random(n) < 0.006) * random.uniform(-9000, 14_000, n), np.hanning(random.integers(20, 90))
        )[:n]
        + random.normal(0, 100, n)
    ),
    "flat": lambda random, n: np.full(n, random.choice([0, 2_700_000, TOP, BOTTOM])),
    "alternating": lambda random, n: np.resize([-1, 1], n) * random.choice([3, 900, 300_000]),
    "full scale": lambda random, n: random.choice([BOTTOM + 1, TOP - 1], n),
    "square": lambda random, n: np.where(np.arange(n) // random.integers(1, 30) % 2, TOP - 1, BOTTOM + 1),
}


def signal_of(shapes, seed):
    """Join pieces, each a shape's name or "gap", and a length."""
    random, counts = np.random.default_rng(seed), []
    for shape, length in shapes:
        counts += [None] * length if shape == "gap" else SHAPES[shape](random, length).astype(int).tolist()
    return counts


@st.composite
def cases(draw):
    rate_hz = draw(st.sampled_from([100, 128, 173, 250, 512, 1000]))
    piece = st.tuples(
        st.sampled_from([*SHAPES, "walk", "gap"]), st.integers(1, 3 * rate_hz) | st.just(2 * rate_hz)
    )
    seed = draw(st.integers(0, 2**16))
    profile = Profile(
        epoch_s=draw(st.sampled_from([2, 3, 5, 30])),
        filters=draw(
            st.sampled_from([Filters(), Filters(0.1, "off", "off"), Filters(2, 70, 60), Filters(0.3, "off")])
        ),
        artifacts=draw(st.sampled_from([NO_RULES, Artifacts(), Artifacts(extreme_uv=41, extreme_ms=100)])),
        waves=draw(
            st.sampled_from([Waves(), Waves(cutoffs_hz=(100, 20, 3, 2), frequency_edges_hz=(0.5, 10))])
        ),
        schedule=draw(st.sampled_from([Schedule(), Schedule(), Schedule(4, 6)])),
        pattern=draw(st.sampled_from([None, load_pattern("rhythmic_run")])),
    )
    return Case(
        signal_of(draw(st.lists(piece, min_size=3, max_size=7)), seed),
        profile,
        rate_hz,
        draw(st.sampled_from(["eeg", "eeg", "eeg", *ROLES])),
        draw(st.sampled_from([1465, 1465, 1, 35_156, 2**24])),
        tuple(draw(st.sets(st.integers(0, 9), max_size=1))),
        seed,
        draw(st.sampled_from(["Cz", "Fp1", "Cz-Fpz"])),
    )


def check(case, boards):
    oracle, recording = case.oracle(), on_host(case)
    check_host(case, oracle, recording)
    for board in boards:
        check_board(case, oracle, recording, on_board(case, board))
    return oracle


@given(cases())
def test_every_runner_equals_the_oracle_on_hostile_input(case):
    check(case, ("cpython", *BOARDS))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("filters", [Filters(), Filters(0.1, "off", "off")], ids=["filtered", "unfiltered"])
def test_each_shape_is_counted_alike_with_no_rule_to_reject_it(shape, filters):
    profile = Profile(epoch_s=3, filters=filters, artifacts=NO_RULES)
    check(Case(signal_of([("walk", 100), (shape, 1200)], 1), profile, label="Fp1"), BOARDS)


@pytest.mark.parametrize("board", BOARDS[:2])
def test_a_board_that_skips_the_counts_packs_the_same_trend(board):
    counts = signal_of([(shape, 500) for shape in SHAPES], 3)
    case = Case(counts, Profile(epoch_s=4, artifacts=NO_RULES), label="Fp1")
    full, lean = ([trend for *_, trend in on_board(case, board, keeps)["epochs"]] for keeps in (True, False))
    assert lean == full
    assert len(full) > 4


@pytest.mark.parametrize("role", ROLES[1:])
def test_the_other_signals_are_counted_alike(role):
    case = Case(signal_of([("spikes", 1500), ("full scale", 200), ("walk", 900)], 2), role=role)
    epoch = check(case, BOARDS).epochs[0]
    assert epoch[{"eog": "eye_movements", "ecg": "beat_intervals", "emg": "magnitude"}[role]] > 0


def test_a_count_passes_255_many_times_in_a_long_epoch():
    counts = np.rint(1500 * np.sin(np.arange(6000) * 2 * np.pi / 5)).astype(int).tolist()
    oracle = check(Case(counts, Profile(epoch_s=60, artifacts=NO_RULES), 100), BOARDS[:2])
    assert oracle.epochs[0]["period", 50] > 1000


@pytest.mark.parametrize(
    ("name", "channel", "role"),
    [
        ("openbci/gui_v4_blinks_jaw_alpha_head.txt", "5", "eeg"),
        ("openbci/gui_v4_blinks_jaw_alpha_head.txt", "2", "eeg"),
        ("awake/S002R01.edf", "Fp1", "eeg"),
        ("awake/S002R02.edf", "O1", "eeg"),
        ("sleep/yasa_N3_30s.edf", "1", "eeg"),
        ("sleep/yasa_N2_15s.edf", "1", "eeg"),
        ("awake/Subject31_1.edf", "ECG", "ecg"),
    ],
)
def test_every_runner_equals_the_oracle_on_real_recordings(data, name, channel, role):
    signal = read_signal(data / name, channels=[channel])
    counts = np.rint(signal.microvolts(0, 25)[0] / FILE_COUNT_UV).astype(int).tolist()
    oracle = check(Case(counts, Profile(epoch_s=5), round(signal.sample_rate_hz), role, label="Fp1"), BOARDS)
    assert len(oracle.extrema) > 100
