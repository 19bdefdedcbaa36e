"""The sleep kernels: the scorers' rules, and the oracle's integers wherever the kernels run."""

from array import array
from contextlib import nullcontext

import numpy as np
import pytest

from tests.oracle import sleep as oracle
from wavetally.boards.device import Setup, record
from wavetally.boards.ports import PortRequest
from wavetally.descriptions.sleep_waves import SleepWaves
from wavetally.ground.errors import InputError
from wavetally.sources.inputs import open_recording
from wavetally.sources.reduction.sleep_plan import words
from wavetally.sources.reduction.trace import smoothing_stages
from wavetally_firmware.kernels import sleep as kernel
from wavetally_firmware.kernels import sleep_slots, sleep_spindles
from wavetally_firmware.kernels.results import FREQUENCY_SHIFT
from wavetally_hil.rig import ARCHITECTURES, KernelRig, kernels_on
from wavetally_hil.synthetic_sleep import synthetic_night
from wavetally_protocol import layout, sleep_layout
from wavetally_protocol.layout import EventKind, Flag

DEFAULT = SleepWaves()
WIDEST = SleepWaves((9, 11), (0.2, 10), 1, 1, 10, 0, 5, (0.2, 4), 1, 8)
LENIENT = SleepWaves((9, 17), (0.2, 10), 1, 1, 0, 0, 400, (0.2, 4), 1, 0.25)


def run(samples, rate_hz, flags=None, settings=DEFAULT):
    """Call the kernels once a second, and return what the oracle returns."""
    flags = [Flag.CLEAN] * len(samples) if flags is None else flags
    plan = array("i", words(settings, rate_hz))
    assert len(plan) == sleep_slots.SETTINGS_WORDS
    state, rows, found = array("i", [0] * sleep_slots.STATE_WORDS), [], []
    for second, first in enumerate(range(0, len(samples), rate_hz)):
        block = array("H", [0, 0, 0, *samples[first : first + rate_hz]])
        sums, events = array("i", [0] * len(layout.SUMS)), array("i", [1] + [0] * 256)
        work = array("i", [12345] * sleep_slots.WORK_WORDS)
        kernel.detect_sleep_waves(
            block, 3, len(block), plan, state, sums, events, first - 3, int(flags[second]), work
        )
        assert min(*state, *work, *events) >= 0
        rows.append([sums[layout.SUMS.index(name)] for name in sleep_layout.SUMS])
        assert sum(rows[-1]) == sum(sums)
        for at in range(1, events[0], 4):
            frequency, kind = divmod(events[at], 1 << FREQUENCY_SHIFT)
            found.append(oracle.Event(kind, *events[at + 1 : at + 4], frequency))
    assert not np.any(rows[len(samples) // rate_hz :])
    return dict(zip(sleep_layout.SUMS, np.array(rows)[: len(samples) // rate_hz].T, strict=True)), sorted(
        found
    )


def conditioned(microvolts):
    return np.clip(np.round(microvolts * 8) + 0x8000, 0, 0xFFFF).astype(int).tolist()


def sine(frequency_hz, peak_to_peak_uv, duration_s=20, rate_hz=250):
    return peak_to_peak_uv / 2 * np.sin(2 * np.pi * frequency_hz * np.arange(duration_s * rate_hz) / rate_hz)


def with_burst(frequency_hz, length_s, size_uv=40, rate_hz=250):
    """A burst that starts 20 s into half a minute of steady theta and faint sigma."""
    microvolts = sine(6, 20, 30, rate_hz) + sine(13, 5, 30, rate_hz)
    burst = sine(frequency_hz, size_uv, length_s, rate_hz)
    microvolts[20 * rate_hz : 20 * rate_hz + len(burst)] += burst
    return conditioned(microvolts)


def of_kind(kind, result):
    return [event for event in result[1] if event.kind == kind]


def hostile(random, rate_hz):
    """Two seconds each of full-scale square waves, flat lines, alternation and noise, with short rests."""
    times_s = np.arange(2 * rate_hz) / rate_hz
    pieces = [np.sign(np.sin(2 * np.pi * hz * times_s)) * 5000 for hz in (0.7, 1.5, 5.5, 10, 13.5, 22)]
    pieces += [times_s * 0 + 5000, times_s * 0 - 5000, 5000 * (-1.0) ** np.arange(len(times_s))]
    pieces += [random.normal(size=len(times_s)) * size for size in (0, 0.2, 3000)]
    return conditioned(np.concatenate([*random.permutation(pieces), times_s[: rate_hz // 3]]))


@pytest.mark.parametrize("where", ["python", *ARCHITECTURES])
@pytest.mark.parametrize(
    ("rate_hz", "settings"), [(100, DEFAULT), (101, LENIENT), (250, DEFAULT), (333, WIDEST), (512, LENIENT)]
)
def test_the_kernels_equal_the_oracle(where, rate_hz, settings):
    random = np.random.default_rng(rate_hz)
    sleep = conditioned(synthetic_night(["N2", "N3"], rate_hz=rate_hz, seed=rate_hz).microvolts()[0])
    kinds = set()
    for samples in (sleep, hostile(random, rate_hz)):
        flags = np.repeat(random.integers(1, 6, 31) * (random.random(31) < 0.15), 2)
        with nullcontext() if where == "python" else kernels_on(KernelRig(where)):
            sums, events = run(samples, rate_hz, flags, settings)
        expected_sums, expected_events = oracle.describe(samples, rate_hz, flags, settings)
        np.testing.assert_equal(sums, expected_sums)
        assert events == expected_events
        kinds |= {event.kind for event in events}
    assert EventKind.SLOW_WAVE in kinds
    assert EventKind.SPINDLE in kinds or settings is WIDEST


def assert_equals_the_oracle(recording):
    rate_hz = recording.analysis_rate_hz
    samples = conditioned(smoothing_stages(recording, 0, 0, recording.duration_s)[0])
    sums, events = oracle.describe(samples, rate_hz, recording.flags[0].repeat(2), recording.profile.sleep)
    (tallies,) = recording.tallies()
    for name, by_second in sums.items():
        by_epoch = np.add.reduceat(by_second, range(0, len(by_second), recording.profile.epoch_s))
        assert tallies.sum(name)[:, 0].tolist() == by_epoch.tolist(), name
    assert sorted(recording.events[list(oracle.Event._fields)].tolist()) == events
    assert {event.kind for event in events} == {EventKind.SPINDLE, EventKind.SLOW_WAVE}


@pytest.mark.parametrize("rate_hz", [128, 1000])
def test_numba_equals_the_oracle(rate_hz):
    assert_equals_the_oracle(open_recording(synthetic_night(["N2", "N3"], rate_hz=rate_hz)))


def test_numba_equals_the_oracle_on_real_sleep(data):
    microvolts = np.loadtxt(data / "sleep/dreams/excerpt2.txt", skiprows=1 + 200 * 690, max_rows=200 * 120)
    assert_equals_the_oracle(open_recording(microvolts[None], rate_hz=200))


def test_the_board_equals_the_oracle(tmp_path):
    source = tmp_path / "sleep.txt"
    np.savetxt(source, synthetic_night(["N2", "N3"], rate_hz=250).microvolts()[0], fmt="%.2f")
    request = PortRequest(source_rate_hz=250)
    assert_equals_the_oracle(record(f"sim:{source}", tmp_path / "a.wtr", Setup(level="raw"), request=request))


@pytest.mark.parametrize(
    ("frequency_hz", "size_uv", "is_slow_wave"),
    [(1, 78, True), (1, 74, False), (0.5, 100, True), (0.45, 100, False), (2, 100, True), (2.2, 200, False)],
)
def test_a_slow_wave_is_half_a_hertz_to_two_and_over_75_microvolts(frequency_hz, size_uv, is_slow_wave):
    sums, _ = run(conditioned(sine(frequency_hz, size_uv)), 250)
    assert sums["slow_wave_samples"].sum() / 250 == pytest.approx(19 * is_slow_wave, abs=1.1)


def test_a_slow_wave_starts_at_its_downward_crossing_and_has_its_true_size():
    wave = of_kind(EventKind.SLOW_WAVE, run(conditioned(sine(1, 150)), 250))[3]
    assert (wave.onset / 250, wave.duration / 250) == pytest.approx((3.5, 1), abs=0.025)
    assert wave.amplitude / layout.STEPS_PER_UV == pytest.approx(150, rel=0.01)


@pytest.mark.parametrize("rate_hz", [100, 160, 500])
def test_a_spindle_has_its_true_time_and_size_at_any_rate(rate_hz):
    (spindle,) = of_kind(EventKind.SPINDLE, run(with_burst(13, 1, rate_hz=rate_hz), rate_hz))
    assert spindle.onset / rate_hz == pytest.approx(20, abs=0.21)
    assert (spindle.onset + spindle.duration) / rate_hz == pytest.approx(21, abs=0.21)
    assert spindle.amplitude / layout.STEPS_PER_UV == pytest.approx(40, rel=0.15)


@pytest.mark.parametrize("rate_hz", [100, 128, 250])
@pytest.mark.parametrize("frequency_hz", [11.5, 12.3, 13.5, 14.6, 15.5])
def test_a_spindle_has_its_true_size_and_frequency_across_the_band(frequency_hz, rate_hz):
    (spindle,) = of_kind(EventKind.SPINDLE, run(with_burst(frequency_hz, 1, 50, rate_hz), rate_hz))
    assert spindle.amplitude / layout.STEPS_PER_UV == pytest.approx(50, rel=0.15)
    assert spindle.frequency / layout.STEPS_PER_HZ == pytest.approx(frequency_hz, abs=0.25)


@pytest.mark.parametrize(("size_uv", "heights"), [(20, 0), (30, 1), (60, 3), (120, 4), (160, 5)])
def test_slow_wave_time_is_kept_at_each_height_that_the_wave_passes(size_uv, heights):
    sums, _ = run(conditioned(sine(1, size_uv)), 250)
    found_s = [sums[name].sum() / 250 for name in sleep_layout.SAMPLES_BY_HEIGHT]
    assert found_s == pytest.approx([19] * heights + [0] * (5 - heights), abs=0.1)


@pytest.mark.parametrize(
    ("frequency_hz", "length_s", "size_uv", "count"),
    [
        (12, 1, 40, 1),
        (15, 1, 40, 1),
        (10, 1, 80, 0),
        (20, 1, 80, 0),
        (13, 0.15, 25, 0),
        (13, 4, 40, 0),
        (13, 1, 3, 0),
    ],
)
def test_only_a_burst_of_sigma_of_the_right_length_is_a_spindle(frequency_hz, length_s, size_uv, count):
    assert len(of_kind(EventKind.SPINDLE, run(with_burst(frequency_hz, length_s, size_uv), 250))) == count


def test_a_burst_with_ever_more_alpha_in_it_stops_being_a_spindle_where_the_oracle_says():
    counts = []
    for alpha_uv in range(0, 160, 8):
        microvolts = sine(6, 20, 24) + sine(13, 5, 24)
        microvolts[5000:5250] += sine(13.5, 40, 1) + sine(9, alpha_uv, 1)
        samples = conditioned(microvolts)
        events = run(samples, 250)[1]
        assert events == oracle.describe(samples, 250, [Flag.CLEAN] * 24, DEFAULT)[1]
        counts.append(len(events))
    assert (counts[0], counts[-1]) == (1, 0)


def test_an_envelope_stands_out_only_above_its_multiple_of_the_background():
    state = [100 << 8] * sleep_slots.STATE_WORDS
    assert [sleep_spindles._stands_out(envelope, state, 2 << 4) for envelope in (200, 201)] == [False, True]


def test_events_that_touch_a_flagged_interval_are_dropped():
    flags = np.zeros(30, int)
    flags[18:20] = Flag.MUSCLE
    assert not of_kind(EventKind.SPINDLE, run(with_burst(13, 1)[100:], 250, flags))
    onsets_s = [wave.onset // 250 for wave in run(conditioned(sine(1, 150, 23)), 250, flags)[1]]
    assert onsets_s[-4:] == [15, 16, 20, 21]


def test_levels_count_through_muscle_but_not_without_a_signal():
    sums, _ = run(conditioned(sine(10, 50, 6)), 250, range(6))
    assert sums["level_seconds"].tolist() == sums["alpha_seconds"].tolist() == [1, 1, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("band", "frequency_hz"), [("delta", 1.5), ("theta", 5.5), ("alpha", 9.5), ("sigma", 13.5), ("beta", 22)]
)
def test_a_sine_leads_in_its_own_band_with_its_true_level(band, frequency_hz):
    sums, _ = run(conditioned(sine(frequency_hz, 100, rate_hz=500)), 500)
    octaves = {name: sums[f"{name}_level"][2:].mean() / 32 for name in sleep_layout.BANDS}
    assert max(octaves, key=octaves.get) == band
    assert 2 ** octaves[band] == pytest.approx(50 * 16 * 100 / np.pi, rel=0.03)


@pytest.mark.parametrize("wrong", [{"spindle_hz": (13, 14)}, {"spindle_s": (3, 1)}, {"slow_wave_hz": (2, 1)}])
def test_settings_that_make_no_sense_are_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        SleepWaves(**wrong)
