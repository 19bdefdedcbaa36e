"""Rows stamped as computers stamp them: on any link the rate is found, and only losses are gaps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from wavetally.descriptions.signal import Gap
from wavetally.ground.errors import InputError
from wavetally.sources.readers import read_signal

ROWS = 6000
links = st.fixed_dictionaries(
    {
        "rate_hz": st.sampled_from([125, 128, 200, 250, 256, 500]),
        "burst": st.sampled_from([1, 2, 4, 12, 30, 120]),
        "jitter_s": st.sampled_from([0, 0.001, 0.005, 0.02]),
        "stall_s": st.sampled_from([0, 0, 0.3, 1.5]),
        "spreads_packets": st.booleans(),
        "digits": st.sampled_from([3, 6]),
        "seed": st.integers(0, 999),
    }
).map(lambda link: link | {"burst": 12} if link["spreads_packets"] else link)  # as a Muse's are
# Each is a place, in steps of 480 rows, and a length in bursts of 120.
pauses = st.dictionaries(st.integers(1, 9), st.sampled_from([2, 3, 7, 500]), max_size=3)


def kept_samples(lost):
    steps = np.ones(ROWS, int)
    for row, count in lost.items():
        steps[row] += count
    return np.cumsum(steps) - 1


def stamps(samples, rate_hz, burst, jitter_s, stall_s, spreads_packets, digits, seed):
    """A burst leaves when it is full, and arrives after a random delay, but never before the one ahead."""
    packets, place = np.unique(samples // burst, return_inverse=True)
    sent_s = (packets + 1) * burst / rate_hz
    arrived_s = sent_s + np.random.default_rng(seed).exponential(jitter_s, len(packets))
    arrived_s[-1000 // burst] += stall_s
    arrived_s = np.maximum.accumulate(arrived_s)[place]
    if spreads_packets:  # back from the arrival, at the nominal rate, so that packets overlap
        return (1.7e9 + arrived_s - (burst - 1 - samples % burst) / rate_hz).round(digits)
    return (1.7e9 + arrived_s + samples % burst * 1e-5).round(digits)


def values(samples):
    return (37 * samples**2 % 101 - 50).astype(float)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("timing") / "table.csv"

    def read(header, *columns, **options):
        np.savetxt(path, np.column_stack(columns), "%.16g", ",", header=header, comments="")
        return read_signal(path, **options)

    return read


@given(link=links, pauses=pauses, gives_rate=st.booleans())
def test_stamps_alone_give_the_rate_and_the_pauses(read, link, pauses, gives_rate):
    lost = {480 * place: 120 * bursts for place, bursts in sorted(pauses.items())}
    samples, rate_hz = kept_samples(lost), link["rate_hz"]
    signal = read(
        "time,Cz", stamps(samples, **link), values(samples), rate_hz=rate_hz if gives_rate else None
    )
    assert signal.sample_rate_hz == pytest.approx(rate_hz, rel=0 if gives_rate else 0.005)
    assert [stop - first for first, stop in signal.runs()] == np.diff([0, *lost, ROWS]).tolist()
    for gap, count in zip(signal.gaps, lost.values(), strict=True):
        error_s = gap.sample_count / signal.sample_rate_hz - count / rate_hz
        assert abs(error_s) <= 0.01 + 3 * link["jitter_s"] + 0.005 * ROWS / rate_hz * (not gives_rate)
    assert_array_equal(np.hstack([block.microvolts[0] for block in signal.blocks()]), values(samples))


@given(
    link=links,
    lost=st.dictionaries(st.integers(1, 7).map(lambda n: 601 * n), st.integers(1, 900), max_size=3),
)
def test_a_counter_that_wraps_makes_the_gaps_exact(read, link, lost):
    # A loss of whole turns leaves no mark on the counter, so within a burst its row cannot be known.
    lost = {row: count + (count % 256 == 0) for row, count in lost.items()}
    samples, link = kept_samples(lost), link | {"rate_hz": 250, "burst": min(link["burst"], 30)}
    columns = [
        samples % 256,
        *[values(samples)] * 8,
        *[0 * samples] * 13,
        stamps(samples, **link),
        0 * samples,
    ]
    signal = read("", *columns)
    assert signal.sample_rate_hz == 250
    assert signal.gaps == tuple(Gap(samples[row] - count, count) for row, count in sorted(lost.items()))


def test_whole_seconds_are_stamps_enough_in_a_long_file(read):
    samples = kept_samples({3000: 2560})
    signal = read("time,Cz", 1.7e9 + (samples + 77) // 256, values(samples))
    assert (signal.sample_rate_hz, signal.gaps) == (256, (Gap(3000, 2560),))


def test_what_follows_a_long_gap_starts_at_its_stamp_though_the_stamps_drift(read):
    samples = kept_samples({5000: 20_000})
    signal = read("time,Cz", 1.7e9 + samples / 253, values(samples), rate_hz=256)
    assert signal.runs()[1][0] / 256 == pytest.approx(25_000 / 253, abs=0.005)


@pytest.mark.parametrize(("rows", "step_s"), [(slice(3000, None), -3600), (3000, -1e6), (3000, 1e6)])
def test_a_clock_that_is_put_back_or_one_wild_stamp_keeps_the_order_with_a_note(read, rows, step_s):
    samples = kept_samples({})
    times = 1.7e9 + samples / 250
    times[rows] += step_s
    signal = read("time,Cz", times, values(samples))
    assert (signal.sample_rate_hz, signal.gaps) == (250, ())
    assert signal.notes[0].startswith("Time steps back")


@pytest.mark.parametrize("order", [np.arange(ROWS)[::-1], np.random.default_rng(0).permutation(ROWS)])
def test_rows_out_of_order_are_refused_even_with_a_rate(read, order):
    with pytest.raises(InputError, match="time runs backwards"):
        read("time,Cz", 1.7e9 + order / 250, values(order), rate_hz=250)


def test_a_counter_that_restarts_loses_only_what_the_stamps_show(read):
    counter, samples = np.r_[0:1100, 0:2000, 0:2900] % 256, kept_samples({3100: 700})
    signal = read(
        "", counter, *[values(samples)] * 8, *[0 * samples] * 13, 1.7e9 + samples / 250, 0 * samples
    )
    assert signal.gaps == (Gap(3100, 700),)


def test_a_plain_table_s_counter_shows_losses_too_short_for_its_stamps(read):
    samples = kept_samples(dict.fromkeys(range(150, ROWS, 150), 3))
    times = stamps(samples, 250, 30, 0.005, 0, spreads_packets=False, digits=6, seed=0)
    signal = read("time,packet,Cz", times, samples % 128, values(samples))
    assert (signal.sample_rate_hz, signal.sample_count, len(signal.gaps)) == (250, samples[-1] + 1, 39)
