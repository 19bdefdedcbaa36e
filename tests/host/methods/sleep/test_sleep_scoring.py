"""The default scorer, on synthetic sleep whose stages are known."""

from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from wavetally.boards.device import Setup, record
from wavetally.boards.ports import PortRequest
from wavetally.descriptions.profile import Filters, Profile, Schedule
from wavetally.ground.errors import InputError
from wavetally.methods.sleep.rules import SleepRules
from wavetally.methods.sleep.scorer import SleepScorer
from wavetally.methods.sleep.scoring import score_sleep
from wavetally.sources.inputs import open_recording
from wavetally_hil.synthetic import synthetic_eeg
from wavetally_hil.synthetic_sleep import LABELS, SPINDLE_ONSETS_S, synthetic_night

NAP = ("W",) * 8 + ("N1",) * 4 + ("N2",) * 10 + ("N3",) * 6 + ("W",) * 4
CYCLE = ("W",) * 6 + ("N1",) * 4 + ("N2",) * 40 + ("N3",) * 20 + ("N2",) * 10 + ("R",) * 50 + ("W",) * 30


def microvolts(stages, channel_count=1):
    return synthetic_night(stages, channel_count=channel_count).microvolts()


def score(values, labels=LABELS, **options):
    return score_sleep(values, rate_hz=100, unit="uV", labels=labels[: len(values)], **options)


def epochs(first, stop):
    return slice(3000 * first, 3000 * stop)


@pytest.fixture(scope="module")
def nap():
    return score(microvolts(NAP))


@pytest.mark.parametrize("channel_count", [1, 2, 3])
def test_a_cycle_gets_its_five_stages(channel_count):
    assert score(microvolts(CYCLE, channel_count), reference=CYCLE).agreement.accuracy_pct > 97


def test_a_nap_has_no_rem(nap):
    assert nap.stages == NAP
    assert np.isnan(nap.statistics.rem_latency_min)


def test_each_stage_has_a_reason_in_a_scorers_terms(nap):
    assert nap.reasons[3].startswith("alpha rhythm fills")
    assert nap.reasons[10] == "mixed frequencies with theta; no spindle"
    assert nap.reasons[15].startswith("3 spindles")
    assert nap.reasons[25].startswith("slow waves fill")


def test_confidence_is_the_probability_of_the_stage_and_falls_in_doubt(nap):
    assert nap.probabilities.sum(axis=1) == pytest.approx(1)
    halfway = microvolts(["N2"] * 3)
    halfway[0] += 48 * np.sin(2 * np.pi * np.arange(9000) / 100) * (np.arange(9000) % 3000 < 500)
    assert score(halfway).confidence[1] < 0.85 < nap.confidence[25]


def test_an_epoch_that_follows_its_neighbours_says_so():
    values = microvolts(["N3"] * 11)
    values[:, epochs(5, 6)] *= 0.4
    scoring = score(values)
    assert scoring.stages == ("N3",) * 11
    assert scoring.reasons[5].startswith("follows its neighbours; alone it would be N2")


@pytest.mark.parametrize("gain", [0.5, 2])
def test_gain_changes_nothing_but_n3(nap, gain):
    stages = score(gain * microvolts(NAP)).stages
    assert [s.replace("3", "2") for s in stages] == [s.replace("3", "2") for s in nap.stages]


def test_n3_needs_microvolts_and_the_threshold_is_a_setting():
    small = microvolts(["N3"] * 6) / 4
    assert "N3" not in score(small).stages
    profile = Profile(sleep=replace(Profile().sleep, slow_wave_uv=20))
    assert score(small, profile=profile).stages == ("N3",) * 6


@pytest.mark.parametrize("height_uv", [25, 37.5, 45, 90])
def test_the_slow_wave_rule_can_be_moved_once_the_samples_are_gone(height_uv):
    raw = open_recording(0.5 * microvolts(NAP), rate_hz=100, unit="uV", labels=["C4"])
    counted = replace(raw, level="counts", signal=None)
    profile = Profile(sleep=replace(Profile().sleep, slow_wave_uv=height_uv))
    exact, moved = score_sleep(raw, slow_wave_uv=height_uv), score_sleep(counted, profile=profile)
    assert moved.stages == exact.stages
    assert moved.slow_waves_per_min == pytest.approx(exact.slow_waves_per_min, rel=0.15, abs=0.5)
    assert moved.events().query("kind == 'slow_wave'").amplitude_uv.min() > height_uv
    assert "estimated" in moved.notes[0]
    with pytest.raises(InputError, match=r"from 24\.75 to 150 uV"):
        score_sleep(counted, slow_wave_uv=20)


def test_at_the_back_of_the_head_n3_rests_on_the_background():
    small = microvolts(["N2"] * 8 + ["N3"] * 8) / 4
    for label in ("EEG Pz-Oz", "O1-M2"):
        scoring = score(small, labels=[label])
        assert scoring.stages[9:] == ("N3",) * 7
        assert "back of the head" in scoring.notes[0]
    assert "N3" not in score(small, labels=["P3-C3"]).stages


def test_eeg_without_its_beta_gets_a_warning(nap):
    filtered = score(sosfiltfilt(butter(8, 17, fs=100, output="sos"), microvolts(NAP)))
    by_profile = score(microvolts(NAP[:2]), profile=Profile(filters=Filters(low_pass_hz=25)))
    assert all("low-pass filtered" in scoring.notes[0] for scoring in (filtered, by_profile))
    assert not nap.notes


def test_one_odd_epoch_in_a_day_does_not_open_the_way_to_rem():
    assert "R" not in score(microvolts(["R"] * 20 + ["N2"] + ["R"] * 40)).stages


def test_a_recording_that_begins_amid_a_night_may_begin_with_rem():
    assert score(microvolts(["R"] * 20 + ["N2"] * 10)).stages[:18] == ("R",) * 18


def test_a_day_of_quiet_wake_is_not_taken_for_n1_or_rem():
    assert set(score(microvolts(["W"] * 10 + ["R"] * 40 + ["W"] * 10)).stages) == {"W"}


def test_rem_at_sleep_onset_can_be_allowed():
    stages = ["W"] * 6 + ["N1"] * 2 + ["R"] * 20 + ["W"] * 4
    scorer = SleepScorer(SleepRules(nrem_before_rem_min=0))
    assert score(microvolts(stages, 3), scorer=scorer).stages[10:28] == ("R",) * 18


def test_rest_after_getting_up_is_not_rem():
    stages = ["N2"] * 70 + ["W"] * 40 + ["R"] * 30 + ["W"] * 4
    assert set(score(microvolts(stages)).stages[70:]) == {"W"}


def test_the_chin_tells_quiet_wake_from_rem():
    values = microvolts(CYCLE, 3)
    assert "chin tone is 0.4 times" in score(values).reasons[100]
    values[2, epochs(80, 130)] *= 12
    assert set(score(values).stages[80:130]) == {"W"}
    assert set(score(values, labels=("C4", "EOG", "EMG lateral chin")).stages[80:130]) == {"W"}
    assert set(score(values, labels=("C4", "EOG", "EMG leg")).stages[82:128]) == {"R"}


def test_eye_movements_tell_rem_from_n1():
    stages = ["N2"] * 70 + ["R"] * 4 + ["N2"] * 10
    values = microvolts(stages, 2)
    assert score(values).stages[70:74] == ("R",) * 4
    assert "4 rapid eye movements" in score(values).reasons[71]
    values[1] = 0.3 * values[0]
    assert score(values).stages[70:74] == ("N1",) * 4


@pytest.mark.parametrize("channels", [["Fp1"], ["T3"], ["O1"], None])
def test_a_person_who_blinks_and_clenches_is_awake(channels):
    assert set(score_sleep(synthetic_eeg(240), channels=channels).stages) == {"W"}


def test_an_epoch_full_of_muscle_and_blinks_is_wake_even_amid_sleep():
    values = synthetic_night(["N2"] * 9, rate_hz=250).microvolts()
    blinks = np.tile(np.pad(700 * np.hanning(150), 50), 30)
    values[0, 30000:37500] += np.random.default_rng(0).normal(size=7500) * 80 + blinks
    scoring = score_sleep(values, rate_hz=250)
    assert np.mean(scoring.recording.flags[0, 60:75] > 0) > 0.9
    assert scoring.stages == ("N2",) * 4 + ("W",) + ("N2",) * 4


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda values: values * np.nan, "the signal is missing"),
        (lambda values: values * 0, "the signal is flat"),
        (lambda values: values + 2000 * np.sin(np.arange(values.size) / 20), "the signal is off scale"),
    ],
)
def test_an_unusable_epoch_is_unscored_and_its_neighbours_are_not(spoil, reason):
    values = microvolts(["N2"] * 9)
    values[0, epochs(4, 6)] = spoil(values[0, epochs(4, 6)])
    scoring = score(values)
    assert scoring.stages == ("N2",) * 4 + ("?",) * 2 + ("N2",) * 3
    assert scoring.reasons[4] == reason
    assert np.isnan(scoring.confidence[4])
    assert scoring.statistics.unscored_min == 1


@pytest.mark.parametrize("noise_uv", [0, 3, 150])
def test_a_second_channel_covers_for_a_bad_one(nap, noise_uv):
    bad = noise_uv * np.random.default_rng(0).normal(size=3000 * len(NAP))
    assert score(np.vstack([bad, microvolts(NAP)]), labels=("C3", "C4")).stages == nap.stages


def test_the_analysis_schedule_leaves_its_epochs_unscored():
    scoring = score(microvolts(["N3"] * 4), profile=Profile(schedule=Schedule(10, 60)))
    assert scoring.stages == ("N3", "?", "N3", "?")
    assert "schedule" in scoring.reasons[1]


@pytest.mark.parametrize("epoch_s", [10, 60])
def test_other_epoch_lengths_give_the_same_stages(nap, epoch_s):
    assert score(microvolts(NAP), profile=Profile(epoch_s=epoch_s)).stages == nap.stages


def test_reduced_epochs_that_do_not_fit_are_refused():
    recording = open_recording(synthetic_night(["W"] * 2), profile=Profile(epoch_s=20))
    with pytest.raises(InputError, match="epoch_s divides 30"):
        score_sleep(replace(recording, level="counts"))


@pytest.mark.parametrize(("duration_s", "count"), [(15, 1), (44, 1), (45, 2)])
def test_a_last_epoch_counts_if_half_of_it_is_there(duration_s, count):
    assert score(microvolts(["W"] * 2)[:, : 100 * duration_s]).stages == ("W",) * count


def test_too_little_signal_or_no_eeg_is_refused():
    with pytest.raises(InputError, match="at least 15 s"):
        score(microvolts(["W"])[:, :1000])
    with pytest.raises(InputError, match="needs an EEG channel"):
        score(microvolts(["W"]), labels=["EOG left"])


def test_events_and_densities_are_those_that_were_put_in(nap):
    events = nap.events()
    spindles = events[(events.kind == "spindle") & (events.stage == "N2")]
    expected_s = [30 * epoch + onset_s for epoch in range(12, 22) for onset_s in SPINDLE_ONSETS_S]
    assert spindles.onset_s.tolist() == pytest.approx(expected_s, abs=0.3)
    density = nap.spindles["C4-M1"]
    assert (density.count, density.per_min, density.per_min_by_stage["N2"]) == (30, 30 / 8, 6)
    assert spindles.frequency_hz.tolist() == pytest.approx([13] * 30, abs=0.4)
    assert density.mean_frequency_hz == pytest.approx(spindles.frequency_hz.mean(), abs=0.1)
    assert density.mean_amplitude_uv == pytest.approx(spindles.amplitude_uv.mean(), rel=0.03)
    assert density.mean_amplitude_uv == pytest.approx(50, rel=0.15)
    assert nap.slow_waves["C4-M1"].per_min_by_stage["N3"] > 20


def test_markers_cover_each_stretch(nap):
    found = [(marker.onset_s, marker.duration_s, marker.text) for marker in nap.markers()]
    assert found[1:3] == [(240, 120, "Sleep stage N1"), (360, 300, "Sleep stage N2")]


def test_lights_off_and_on_bound_the_statistics_across_midnight(nap):
    recording = replace(nap.recording, start_time=datetime(2024, 1, 1, 23, 58))
    for off, on in ((60, 660), (time(23, 59), time(0, 9))):
        scoring = score_sleep(recording, lights_off=off, lights_on=on)
        assert (scoring.statistics.time_in_bed_min, scoring.statistics.sleep_latency_min) == (10, 3)
        assert scoring.spindles_per_min == 6
        assert scoring.stages == nap.stages
    with pytest.raises(InputError, match="no epoch between"):
        score_sleep(recording, lights_off=time(12))
    with pytest.raises(InputError, match="no start time"):
        score_sleep(nap.recording, lights_off=time(12))


def test_a_trend_recording_gives_the_hypnogram_of_its_file(tmp_path):
    source, path = tmp_path / "nap.txt", tmp_path / "nap.wtr"
    np.savetxt(source, synthetic_night(NAP[6:26], rate_hz=250).microvolts()[0], fmt="%.2f")
    record(f"sim:{source}", path, Setup(level="trend"), request=PortRequest(source_rate_hz=250))
    from_board, from_file = score_sleep(path), score_sleep(source, rate_hz=250)
    assert from_board.stages == from_file.stages == NAP[6:26]
    assert from_board.confidence == pytest.approx(from_file.confidence, abs=0.02)
    assert from_board.spindles_per_min == from_file.spindles_per_min
    assert from_board.spindle_amplitude_uv == pytest.approx(from_file.spindle_amplitude_uv, rel=0.02)
    from_board.write(tmp_path / "out")
    assert (tmp_path / "out/events.csv").read_text().count("\n") == 1
    assert "bubble chart needs" in (tmp_path / "out/report.html").read_text()
