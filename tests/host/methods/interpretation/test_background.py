"""The background: what it measures, what it must not depend on, and a lab's own norms."""

import json
import re

import numpy as np
import pytest

from wavetally import InputError, export, interpret, read_signal
from wavetally.methods.interpretation.background.norms import Norms, load_norms
from wavetally.methods.interpretation.background.rhythm import find_rhythm
from wavetally.methods.interpretation.background.sentences import percentile_text
from wavetally.methods.interpretation.background.spectrum import FREQUENCIES_HZ
from wavetally.methods.interpretation.background.values import measure_values, slowing_db
from wavetally.methods.interpretation.electrodes import ELECTRODES

RATE_HZ = 128
PINK = 1 / np.maximum(FREQUENCIES_HZ, 0.5)


def peaked(frequencies_hz, peak_hz, ratio=10):
    return 1 + (ratio - 1) * np.exp(-0.5 * ((frequencies_hz - peak_hz) / 0.7) ** 2)


def eeg(peak_hz=10.0, seed=0, seconds=60):
    """Pink noise with a peak, independent at each electrode."""
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=(len(ELECTRODES), seconds * RATE_HZ)))
    frequencies_hz = np.fft.rfftfreq(seconds * RATE_HZ, 1 / RATE_HZ)
    return 15 * np.fft.irfft(
        white * np.sqrt(peaked(frequencies_hz, peak_hz, 30) / np.maximum(frequencies_hz, 1))
    )


def interpreted(microvolts, labels=ELECTRODES, **options):
    return interpret(microvolts, rate_hz=RATE_HZ, unit="uV", labels=labels, **options)


@pytest.mark.parametrize("peak_hz", [5.5, 7.1, 9.9, 12.6])
def test_a_rhythm_is_a_peak_above_the_slope_even_where_delta_has_more_power(peak_hz):
    density = PINK**2 * peaked(FREQUENCIES_HZ, peak_hz, 6)
    assert FREQUENCIES_HZ[density.argmax()] < 1
    assert find_rhythm(density).frequency_hz == pytest.approx(peak_hz, abs=0.25)


@pytest.mark.parametrize(
    "density", [PINK, PINK * peaked(FREQUENCIES_HZ, 10, 2), 1 / (1 + (FREQUENCIES_HZ / 7) ** 6)]
)
def test_a_slope_a_ripple_and_a_bend_are_no_rhythm(density):
    assert find_rhythm(density) is None


def test_slowing_is_the_level_of_the_slow_band_over_the_fast_one():
    assert slowing_db(np.where(FREQUENCIES_HZ < 8, 40.0, 4.0)) == pytest.approx(10)


def test_densities_are_in_microvolts_squared_a_hertz():
    white = np.random.default_rng(0).normal(0, 8, (16, 60 * RATE_HZ))
    spectra = interpreted(white).background.spectra
    assert np.mean(spectra.densities["O1"][8:]) == pytest.approx(8**2 * 15 / 16 / (RATE_HZ / 2), rel=0.05)
    assert spectra.clean_s == pytest.approx(60, abs=1)


def test_neither_the_reference_nor_the_gain_matters():
    plain = interpreted(eeg()).summary["background"]
    common = 6 * eeg(peak_hz=3, seed=1)[0]
    assert plain["rhythm_hz"] == pytest.approx(10, abs=0.2)
    assert plain["unusual"] is False
    assert interpreted(eeg() + common).summary["background"] == plain
    assert interpreted(0.5 * eeg(), reference="average").summary["background"] == plain


def test_each_sides_own_ear_is_taken_out_and_warned_of():
    labels = [f"{name}-A{1 + number % 2}" for number, name in enumerate(ELECTRODES)]
    ears = np.tile(2 * eeg(peak_hz=3, seed=1)[:2], (8, 1))
    result = interpreted(eeg() + ears, labels)
    assert result.summary["background"] == interpreted(eeg(), labels).summary["background"]
    assert "different references (A1 and A2)" in result.warnings[0]


def test_a_slow_rhythm_is_unusual_and_no_sentence_says_abnormal():
    result = interpreted(eeg(peak_hz=6))
    assert result.summary["background"]["outside"][0] == "slowing"
    assert "rhythm" in result.summary["background"]["outside"]
    assert "outside the range of 41 healthy people aged 16" in result.findings[0]
    assert not re.search("abnormal|of the time", " ".join(result.findings))


def test_a_focus_and_a_weak_side_are_named():
    focus = eeg()
    focus[ELECTRODES.index("T4")] += 40 * np.sin(2 * np.pi * 3 * np.arange(focus.shape[1]) / RATE_HZ)
    assert "times as great at T4 as at T3" in " ".join(interpreted(focus).findings)
    weak = interpreted(eeg() * np.tile([0.5, 1], 8)[:, None])
    assert "% lower on the left than on the right" in " ".join(weak.findings)


def test_eight_electrodes_will_do_and_three_give_no_background(tmp_path):
    eight = interpreted(eeg(), channels=["Fp1", "Fp2", "C3", "C4", "T5", "T6", "O1", "O2"])
    assert (round(eight.background.rhythm_hz), eight.background.unusual, eight.warnings) == (10, False, ())
    three = interpreted(eeg(), channels=["C3", "O1", "O2"])
    assert (three.background.slowing, three.background.unusual) == (None, None)
    three.write(tmp_path)
    assert "background was not measured" in (tmp_path / "report.html").read_text("utf-8")


def test_healthy_people_lie_outside_as_often_as_designed():
    keys = [*measure_values(dict.fromkeys(ELECTRODES, PINK * peaked(FREQUENCIES_HZ, 10)))]
    random = np.random.default_rng(0)

    def person():
        return dict(zip(keys, random.normal(0, 10, len(keys)), strict=True))

    groups = [Norms.of([person() for _ in range(12)]) for _ in range(100)]
    assert np.mean([norms.is_unusual(person()) for norms in groups for _ in range(20)]) == pytest.approx(
        0.075, abs=0.02
    )


@pytest.mark.parametrize(
    ("percentile", "text"), [(0.2, "below the 1st"), (12, "12th"), (42.4, "42nd"), (99.5, "above")]
)
def test_a_percentile_claims_no_more_than_a_few_dozen_people_can_show(percentile, text):
    assert percentile_text(percentile).startswith(text)


def test_a_lab_builds_its_own_norms_and_is_held_to_them(cli, tmp_path):
    (tmp_path / "people").mkdir()
    for number in range(11):
        signal = read_signal(
            eeg(5.8 + number / 20, number, 30), rate_hz=RATE_HZ, unit="uV", labels=ELECTRODES
        )
        export(signal, tmp_path / f"people/{number}.edf")
    (tmp_path / "people/notes.txt").write_text("Eyes closed.")
    status, _, notes = cli("norms", tmp_path / "people", "-o", tmp_path / "lab", "--ages", "3 to 5")
    assert (status, "Left out notes.txt" in notes) == (0, True)
    options = ("-o", tmp_path / "out", "--no-report", "--norms", tmp_path / "lab/norms.json")
    assert (
        "within the range of 11 healthy people aged 3 to 5"
        in cli("interpret", tmp_path / "people/4.edf", *options)[1]
    )
    (tmp_path / "people/0.edf").unlink()
    status, _, error = cli("norms", tmp_path / "people", "-o", tmp_path / "lab")
    assert (status, "more than 10 people" in error) == (2, True)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("{", "not valid JSON"),
        ("[]", "no norms.json"),
        (json.dumps({"wavetally_norms": 3}), "upgrade"),
        (json.dumps({"wavetally_norms": 2, "people": 3, "values": {}}), "people must be at least 10"),
    ],
)
def test_a_file_that_is_no_norms_is_refused(tmp_path, content, complaint):
    (tmp_path / "norms.json").write_text(content)
    with pytest.raises(InputError, match=complaint):
        load_norms(tmp_path / "norms.json")
