"""Confirmed time and blinks mean what their names say, on made signals and on real EEG."""

from pathlib import Path

import numpy as np
import pytest

from tests.host.methods.analysis.test_known_answers import TIME_S, measured, noise, pulses, sine
from wavetally import analyze, compare, open_recording
from wavetally.descriptions.blinks import Blinks
from wavetally.descriptions.profile import Profile
from wavetally.methods.analysis.band_time import HOW_LEE_DIFFERS
from wavetally_protocol.layout import EventKind

RELEASED = Path(__file__).parents[3] / "released" / "format_1"
QUIET = noise(0.5, 30, 8, slope=-1)


def blink_times_s(recording, channel=0):
    events = recording.events
    blinks = events[(events["kind"] == EventKind.BLINK) & (events["channel"] == channel)]
    return (blinks["onset"] + blinks["duration"] / 2) / recording.analysis_rate_hz


@pytest.mark.parametrize("rms_uv", [10, 35, 150])
def test_alpha_of_any_size_is_neither_delta_nor_theta(rms_uv):
    values = measured("O1", noise(8, 13, rms_uv))
    assert values["confirmed_time_pct.delta"] < 3 < values["band_time_pct.delta"]
    assert values["confirmed_time_pct.theta"] < 5


def test_beta_is_not_alpha():
    values = measured("Cz", noise(20, 30, 12))
    assert values["confirmed_time_pct.alpha"] < 1 < 5 < values["band_time_pct.alpha"]


def test_blinks_stay_out_of_the_confirmed_time_only_near_the_eyes():
    forehead, vertex = (measured(label, QUIET + pulses(3, 0.4, 150)) for label in ("Fp1", "Cz"))
    assert forehead["blinks_per_min"] == pytest.approx(20, abs=0.6)
    quiet_pct = measured("Fp1", QUIET)["confirmed_time_pct.delta"]
    assert forehead["confirmed_time_pct.delta"] < quiet_pct + 1 < 10 < vertex["confirmed_time_pct.delta"]
    assert forehead["band_time_pct.delta"] == vertex["band_time_pct.delta"]
    assert vertex["blinks_per_min"] is None


def test_k_complexes_and_slow_waves_are_not_blinks():
    k_complexes = np.roll(pulses(10, 0.7, 100), 110) - pulses(10, 0.4, 150)
    for waves in (k_complexes, sine(1, 100), sine(2, 100) * (TIME_S % 10 > 5) * -1):
        assert measured("Fp1", QUIET + waves)["blinks_per_min"] == 0


def test_irregular_slow_waves_keep_their_time_on_the_forehead():
    forehead, vertex = (measured(label, QUIET + noise(0.5, 2, 60)) for label in ("Fp1", "Cz"))
    assert forehead["confirmed_time_pct.delta"] > 0.9 * vertex["confirmed_time_pct.delta"]


@pytest.mark.parametrize(
    ("blinks", "signs"),
    [
        (Blinks(), [1, 1, -1, 0, 0]),
        (Blinks(inverted=True), [-1, -1, 1, 0, 0]),
        (Blinks(channels=("5", "cz")), [0, 0, -1, 0, 1]),
        (Blinks(channels=()), [0] * 5),
    ],
)
def test_a_label_or_the_setting_puts_a_channel_near_the_eyes(blinks, signs):
    assert blinks.signs(["EEG Fp1-REF", "AF7", "Cz-Fpz", "F3", "Ch5"]) == signs


def test_inverted_wiring_finds_the_same_blinks():
    microvolts = QUIET + pulses(3, 0.4, 150) * (TIME_S > 3)
    usual, inverted = (
        open_recording(sign * microvolts[None], rate_hz=250, unit="uV", labels=["Fp1"], profile=profile)
        for sign, profile in ((1, Profile()), (-1, Profile(blinks=Blinks(inverted=True))))
    )
    assert blink_times_s(inverted) == pytest.approx(np.arange(4.5, 120, 3), abs=0.06)
    assert blink_times_s(inverted) == pytest.approx(blink_times_s(usual), abs=0.021)


def test_a_standout_names_the_band_that_truly_changed():
    microvolts = QUIET + noise(8, 13, 40) * (np.abs(TIME_S - 85) < 5)
    analysis = analyze(microvolts[None], rate_hz=250, unit="uV", labels=["O1"], epoch_s=5)
    first = analysis.table("standouts").iloc[0]
    assert (first.onset_s, first.band) == (80, "alpha")
    assert first.confirmed_time_pct > 70 > 15 > first.mean_confirmed_time_pct


@pytest.mark.parametrize("level", ["trend", "counts", "raw"])
def test_an_old_recording_has_no_confirmed_time_and_warns_of_lees(level):
    analysis = analyze(RELEASED / f"{level}.wtr")
    channel = analysis.summary["channels"]["O1"]
    assert set(channel["confirmed_time_pct"].values()) == {None}
    assert channel["band_time_pct"]["alpha"] > 0
    assert "large alpha shows as delta" in analysis.summary["notes"][-1]
    assert ("--recompute" in analysis.summary["notes"][-1]) == (level == "raw")


def test_the_report_of_an_old_recording_warns_until_it_is_counted_again(tmp_path):
    for recompute in (False, True):
        analyze(RELEASED / "raw.wtr", channels=["O1"], recompute=recompute).write(tmp_path)
        page = (tmp_path / "report.html").read_text("utf-8")
        assert (HOW_LEE_DIFFERS[:60] in page) == recompute != ("counted without confirmed time" in page)


def test_a_comparison_with_an_old_recording_falls_back_on_lees_time_for_all(tmp_path):
    old = open_recording(RELEASED / "raw.wtr", channels=["O1"])
    new = open_recording(RELEASED / "raw.wtr", channels=["O1"], recompute=True)
    for other, is_confirmed in ((new, True), (old, False)):
        compare(new, other, names=["a", "b"]).write(tmp_path)
        page = (tmp_path / "report.html").read_text("utf-8")
        assert (HOW_LEE_DIFFERS[:60] in page) == is_confirmed != ("Not every recording has confirmed" in page)


def test_large_real_alpha_is_not_delta(data):
    (channel,) = analyze(data / "awake/S002R02.edf", channels=["O1"]).summary["channels"].values()
    assert channel["confirmed_time_pct"]["delta"] < 10 < 50 < channel["band_time_pct"]["delta"]


def test_real_blinks_are_found(data):
    """The times are model-labelled."""
    recording = open_recording(data / "awake/S004R01.edf", channels=["Fp1"])
    assert blink_times_s(recording) == pytest.approx([23.6, 30.1, 35.3, 39.4, 43.7, 48.1, 54], abs=0.15)
    profile = Profile(blinks=Blinks(channels=("1",)))
    recording = open_recording(data / "openbci/gui_v4_blinks_jaw_alpha_head.txt", profile=profile)
    volleys, _ = np.histogram(blink_times_s(recording), [0, 4, 7, 13, 17, 60])
    assert volleys.tolist() == [0, pytest.approx(8, abs=1), 0, pytest.approx(6, abs=1), 0]
