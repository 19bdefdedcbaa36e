"""Nakamura's table 1, his subject 5, and his formulas on signals whose answers are known."""

import numpy as np
import pytest

from wavetally.methods.interpretation.dominant import Dominant, organization
from wavetally.methods.interpretation.items import grade_items
from wavetally.methods.interpretation.periodogram import FREQUENCIES_HZ, amplitude_uv, periodograms
from wavetally.methods.interpretation.rhythms import Rhythms, measure_rhythms
from wavetally.methods.interpretation.scales import SCALES

STEP = 0.01
TIME_S = np.arange(1000) / 200

# An item, an edge, and the grades just below it, on it and just above it.
EDGES = [
    ("frequency", 9, (1, 0, 0)), ("frequency", 8, (2, 2, 1)), ("frequency", 6, (3, 3, 2)),
    ("frequency_asymmetry", 0.5, (0, 1, 1)), ("frequency_asymmetry", 1, (1, 2, 2)),
    ("frequency_asymmetry", 2, (2, 3, 3)),
    ("amplitude", 100, (0, 1, 1)), ("amplitude", 130, (1, 2, 2)),
    ("amplitude_asymmetry", 50, (0, 1, 1)), ("amplitude_asymmetry", 60, (1, 2, 2)),
    ("amplitude_asymmetry", 80, (2, 3, 3)),
    ("organization", 0.5, (0, 1, 1)), ("organization", 1.5, (1, 2, 2)), ("organization", 2.5, (2, 3, 3)),
    ("organization_asymmetry", 0.3, (0, 1, 1)), ("organization_asymmetry", 0.6, (1, 2, 2)),
    ("organization_asymmetry", 1, (2, 3, 3)),
    ("beta_amplitude", 50, (0, 0, 1)), ("beta_amplitude", 100, (1, 2, 2)),
    ("beta_asymmetry", 50, (0, 1, 1)), ("beta_asymmetry", 60, (1, 2, 2)), ("beta_asymmetry", 80, (2, 3, 3)),
    ("alpha_duration", 10, (0, 1, 1)), ("alpha_duration", 30, (1, 2, 2)), ("alpha_duration", 75, (2, 3, 3)),
    ("theta_duration", 0, (0, 0, 1)), ("theta_duration", 5, (1, 2, 2)), ("theta_duration", 50, (2, 3, 3)),
    ("delta_duration", 0, (0, 0, 2)), ("delta_duration", 50, (2, 3, 3)),
    ("existence", 50, (3, 0, 0)),
]  # fmt: skip


@pytest.mark.parametrize(("item", "edge", "grades"), EDGES)
def test_each_threshold_of_table_1_on_both_sides(item, edge, grades):
    assert tuple(SCALES[item].grade(edge + offset) for offset in (-STEP, 0, STEP)) == grades


@pytest.mark.parametrize(
    ("electrode", "grades"),
    [
        ("C3", (0, 0, 0, 0)),
        ("T4", (0, 0, 0, 0)),
        ("F3", (0, 1, 1, 1)),
        ("F8", (0, 1, 1, 1)),
        ("Fp1", (0, 2, 2, 3)),
    ],
)
def test_extension_is_graded_by_how_far_forward_it_reaches(electrode, grades):
    assert (
        tuple(SCALES["extension"].grade(pct, electrode) for pct in (45 - STEP, 45, 55 - STEP, 55)) == grades
    )


def side(electrode, frequency_hz, amplitude, organisation):
    """The rhythm is in the first segments of ten. The others hold values that must not count."""
    present = np.arange(10) < len(amplitude)
    padded = (
        np.pad(values, (0, 10 - len(values)), constant_values=99)
        for values in (frequency_hz, amplitude, organisation)
    )
    return Dominant(present, (electrode,) * 10, *padded, {})


def test_subject_5_gets_the_papers_values_and_scores():
    left = side(
        "O1",
        [8.9, 8.7, 8.5, 8.7, 8.7, 8.5, 8.5, 8.3, 8.5],
        [42.3, 56.7, 61.8, 48.3, 49.8, 46.4, 55.1, 38.5, 66.4],
        [1.3, 0.7, 0.9, 0.7, 0.8, 1.0, 0.8, 1.4, 0.4],
    )
    right = side("O2", [8.6] * 6, [44.3, 29.1, 29.4, 47.9, 30.3, 36.5], [0.9, 1.4, 1.5, 1.1, 1.5, 1.3])
    beta_uv = {"Fp1": 12.6, "Fp2": 11.2, "F3": 14.1, "F4": 13.6, "C3": 9.3, "C4": 11.6}
    durations = {"alpha": {}, "theta": {}, "delta": {}}
    beta = {name: np.full(10, value) for name, value in beta_uv.items()}
    items = grade_items(Rhythms({"left": left, "right": right}, beta, durations))
    printed = [
        ("frequency", "left", 8.6, 1),
        ("amplitude", "left", 51.7, 0),
        ("amplitude", "right", 36.2, 0),
        ("amplitude_asymmetry", "both", 29.9, 0),
        ("organization", "left", 0.9, 1),
        ("organization", "right", 1.3, 1),
        ("organization_asymmetry", "both", 0.4, 1),
        ("beta_asymmetry", "Fp1-Fp2", 21.0, 0),
        ("beta_asymmetry", "F3-F4", 7.0, 0),
        ("beta_asymmetry", "C3-C4", 35.7, 0),
    ]
    for item, place, value, score in printed:
        assert items[item].places[place] == (pytest.approx(value, abs=0.051), score)
    assert items["existence"].score == 0


def power_of(*sines):
    """Ten equal segments of sines, each a frequency and a peak."""
    samples = sum(peak_uv * np.sin(2 * np.pi * hz * TIME_S) for hz, peak_uv in sines)
    return periodograms(np.tile(samples, (10, 1)))


def test_a_sine_has_a_quarter_of_its_squared_peak_as_area():
    power = power_of((10, 12))[0]
    assert (FREQUENCIES_HZ[power.argmax()], power.sum()) == (10, pytest.approx(36))
    assert amplitude_uv(power.sum()) == pytest.approx(48)


def test_organization_follows_equation_2_and_does_not_turn_up_on_large_alpha():
    area, delta = 2 * 9, 16
    expected = (
        0.49 + 0.58 * 1 - 0.013 * area + 4.82e-5 * area**2 + (3.12 * delta - 0.41 * area) / (area + delta)
    )
    assert organization(power_of((9, 6), (11, 6), (2, 8)))[0] == pytest.approx(expected)
    assert organization(power_of((10, 200)))[0] == 0


def test_a_rhythm_on_one_side_only_scores_3_for_each_asymmetry():
    items = grade_items(measure_rhythms({"O1": power_of((10, 15)), "O2": power_of((10, 1), (20, 5))}))
    assert items["existence"].active == ["right"]
    assert [items[f"{name}_asymmetry"].score for name in ("frequency", "amplitude", "organization")] == [
        3
    ] * 3


def test_a_rhythm_that_is_larger_in_front_is_not_dominant():
    rhythms = measure_rhythms({"O1": power_of((10, 15)), "F3": power_of((10, 16))})
    assert not rhythms.dominant["left"].exists


@pytest.mark.parametrize(
    ("band", "hz", "least_uv"), [("alpha", 12.6, 15), ("theta", 6, 20), ("delta", 2, 30)]
)
def test_a_band_counts_only_from_its_least_amplitude(band, hz, least_uv):
    def duration_pct(amplitude):
        power = {"O1": power_of((9, 30)), "C3": power_of((hz, amplitude / 4), (20, amplitude / 4))}
        return measure_rhythms(power).duration_pct[band]["C3"].mean()

    assert (duration_pct(least_uv - 0.1), duration_pct(least_uv + 0.1)) == (0, pytest.approx(50))


def test_the_second_harmonic_of_the_dominant_rhythm_is_not_beta():
    beta_uv = measure_rhythms({"O1": power_of((10, 20), (20, 8), (25, 3))}).beta_uv["O1"]
    assert beta_uv == pytest.approx(12)
