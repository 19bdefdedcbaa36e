"""`interpret` on healthy people, and on changes planted in their records."""

from dataclasses import astuple

import numpy as np
import pytest

from wavetally import interpret, read_signal
from wavetally.methods.interpretation.background.norms import Norms, load_norms
from wavetally.methods.interpretation.electrodes import ELECTRODES, SIDES
from wavetally_hil.bench.background import is_placed, load_people, validation

ALPHA_PEAKS_HZ = {
    "S002R02": 11.25, "S004R02": 10.75,
    "Subject00_1": 10.5, "Subject07_1": 8.5, "Subject19_1": 10.5, "Subject31_1": 10.75,
}  # fmt: skip
RATE_HZ = 500


@pytest.fixture(scope="module")
def healthy(data):
    return read_signal(data / "awake/Subject19_1.edf", channels=ELECTRODES).microvolts(0, 178)


def interpreted(microvolts, rate_hz=RATE_HZ):
    return interpret(microvolts, rate_hz=rate_hz, unit="uV", labels=ELECTRODES)


@pytest.mark.parametrize("name", ALPHA_PEAKS_HZ)
def test_the_dominant_frequency_is_the_alpha_peak(data, name):
    dominant = interpret(data / f"awake/{name}.edf").summary["dominant"]
    for side in SIDES:
        assert dominant[side]["frequency_hz"] == pytest.approx(ALPHA_PEAKS_HZ[name], abs=0.5)
        assert 0 <= dominant[side]["organization"] <= 3


def test_open_eyes_have_no_dominant_rhythm(data):
    dominant = interpret(data / "awake/S004R01.edf").summary["dominant"]
    assert [dominant[side]["exists"] for side in SIDES] == [False, False]


def test_alpha_slowed_to_7_hz_is_moderately_abnormal(healthy):
    slowed = interpreted(healthy, RATE_HZ * 7 / ALPHA_PEAKS_HZ["Subject19_1"])
    assert (interpreted(healthy).scores["frequency"], slowed.scores["frequency"]) == (0, 2)


def test_the_right_side_cut_to_30_percent_is_a_moderate_asymmetry(healthy):
    cut = interpreted(healthy * np.tile([1, 0.3], 8)[:, None])
    assert (interpreted(healthy).scores["amplitude_asymmetry"], cut.scores["amplitude_asymmetry"]) == (0, 2)


@pytest.mark.parametrize("electrode", ["T4", "Fp1", "F7", "O2"])
def test_delta_added_at_one_electrode_is_graded_there_and_named(healthy, electrode):
    planted = healthy.copy()
    planted[ELECTRODES.index(electrode)] += 50 * np.sin(2 * np.pi * 2 * np.arange(healthy.shape[1]) / RATE_HZ)
    result = interpreted(planted)
    delta = result.summary["items"]["delta_duration"]
    assert [place for place, graded in delta["places"].items() if graded["score"] == 3] == [electrode]
    assert delta["active"][0] == electrode
    assert any(finding.startswith("Delta") and electrode in finding for finding in result.findings)


@pytest.mark.parametrize("peak_uv", [80, 200])
def test_blinks_are_in_none_of_the_chosen_segments(healthy, peak_uv):
    reach = {"Fp1": 1, "Fp2": 1, "F7": 0.4, "F8": 0.4, "F3": 0.35, "F4": 0.35, "C3": 0.1, "C4": 0.1}
    field = np.array([reach.get(electrode, 0.03) for electrode in ELECTRODES])[:, None]
    blink = peak_uv * np.hanning(round(0.35 * RATE_HZ))
    onsets_s = np.random.default_rng(0).uniform(1, 176, 24)
    planted = healthy.copy()
    for first in (onsets_s * RATE_HZ).astype(int):
        planted[:, first : first + len(blink)] += field * blink
    chosen_s = np.array(interpreted(planted).onsets_s)[:, None]
    assert len(chosen_s) == 10
    assert not ((onsets_s + 0.35 > chosen_s) & (onsets_s < chosen_s + 5)).any()


def test_the_background_holds_on_people_outside_its_norms_which_are_the_shipped_ones(data):
    people = load_people(data)
    found = {one.key: one.value for one in validation("", people, {one.path: one.values for one in people})}
    assert max(found[".young_unusual_pct"], found[".older_unusual_pct"]) <= 10
    assert found[".patient_unusual_pct"] >= 45
    assert found[".rhythm_found_pct"] >= 90
    assert found[".slowing_auc"] >= 0.82
    fitted = Norms.of([one.values for one in people if one.group != "patient"])
    for name, spread in load_norms().values.items():
        assert astuple(fitted.values[name]) == pytest.approx(astuple(spread), abs=0.01)


@pytest.mark.parametrize(
    ("change", "electrode"), [("side_halved", "O2"), ("side_slowed", "O1"), ("focus_slowed", "F8")]
)
def test_a_planted_change_is_named_at_its_place(data, change, electrode):
    assert is_placed(data / "healthy/Subject03_1.edf", change, electrode, load_norms())
