"""The figure helpers that reports share."""

from datetime import datetime

import numpy as np
import pytest
from matplotlib.figure import Figure

from wavetally.ground.report import duration_text, head_map, stacked_traces, time_axis
from wavetally.ground.report.head import scalp_position


@pytest.fixture
def axes():
    return Figure().subplots()


def tick_labels(axes):
    return [label.get_text() for label in axes.get_xticklabels()]


@pytest.mark.parametrize(
    ("duration_s", "text"),
    [(4.52, "4.5 s"), (61, "61 s"), (182, "3 min 2 s"), (3599.7, "1 h"), (29100, "8 h 5 min")],
)
def test_durations_read_as_people_say_them(duration_s, text):
    assert duration_text(duration_s) == text


@pytest.mark.parametrize(
    ("stop_s", "label", "last"),
    [(60, "Time (s)", "60"), (1800, "Time (min)", "30"), (86400, "Time (h)", "24")],
)
def test_the_time_axis_takes_the_unit_that_suits_its_length(axes, stop_s, label, last):
    time_axis(axes, 0, stop_s)
    assert (axes.get_xlabel(), tick_labels(axes)[-1], axes.get_xticks()[-1]) == (label, last, stop_s)


def test_a_night_with_a_start_time_is_marked_on_the_hour(axes):
    time_axis(axes, 0, 8 * 3600, start_time=datetime(2026, 1, 1, 22, 40))
    assert tick_labels(axes)[:2] == ["23:00", "00:00"]
    assert axes.get_xticks()[0] == 20 * 60


def test_the_scale_bar_is_as_tall_as_a_step_of_the_size_it_names(axes):
    stacked_traces(axes, np.array([[60_000.0, 60_000, 60_050]]), ["O1"], 100, spacing_uv=80)
    trace, bar = axes.lines
    assert axes.texts[0].get_text() == "50 µV"
    assert np.ptp(bar.get_ydata()) == pytest.approx(np.ptp(trace.get_ydata()))
    assert trace.get_ydata()[0] == 0


def test_a_long_trace_is_thinned_without_losing_a_spike_or_a_gap(axes):
    microvolts = np.zeros((1, 1_000_000))
    microvolts[0, 123_457] = 100
    microvolts[0, 500_000:600_000] = np.nan
    stacked_traces(axes, microvolts, ["O1"], 250, spacing_uv=100)
    drawn = axes.lines[0].get_ydata()
    assert len(drawn) <= 4000
    assert np.nanmax(drawn) == 1
    assert np.isnan(drawn).mean() == pytest.approx(0.1, abs=0.01)


def test_flat_and_missing_channels_are_drawn(axes):
    stacked_traces(axes, np.array([[0.0] * 9, [np.nan] * 9]), ["flat", "missing"], 100)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["flat", "missing"]


def test_odd_electrodes_lie_left_and_frontal_ones_up():
    assert scalp_position("Cz") == (0, 0)
    assert scalp_position("T3") == scalp_position("T7") == pytest.approx((-0.8, 0))
    assert np.sign(scalp_position("Fp2")).tolist() == [1, 1]
    assert np.sign(scalp_position("O1")).tolist() == [-1, -1]
    assert scalp_position("ECG") is None


def test_a_head_map_invents_no_field_between_a_few_electrodes(axes):
    head_map(axes, {"O1": 12.0, "O2": float("nan"), "ECG": 3.0}, limits=(0, 20), unit="µV")
    assert [text.get_text() for text in axes.texts] == ["O1\n12"]
    assert not axes.images


def test_a_head_maps_field_peaks_at_the_electrode_with_the_highest_value(axes):
    names = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "T3", "T4"]
    head_map(axes, {name: float(name == "F4") for name in names}, limits=(0, 1), unit="")
    field = axes.images[0].get_array()
    row, column = np.unravel_index(field.argmax(), field.shape)
    assert np.array([column, row]) / (len(field) - 1) * 2 - 1 == pytest.approx(scalp_position("F4"), abs=0.05)
