"""docs/methods/known-answers.md: each measure gives what the page says, and what theory says beside it."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from wavetally import analyze

PAGE = (Path(__file__).parents[4] / "docs" / "methods" / "known-answers.md").read_text("utf-8")
RATE_HZ, DURATION_S = 250, 120
TIME_S = np.arange(RATE_HZ * DURATION_S) / RATE_HZ


def sine(hz, peak_uv):
    return peak_uv * np.sin(2 * np.pi * hz * TIME_S + 0.1)


def noise(low_hz, high_hz, rms_uv, slope=0):
    """Each frequency has exactly its power, and a phase from a sequence that no library can change."""
    hz = np.fft.rfftfreq(len(TIME_S), 1 / RATE_HZ)
    inside = (hz >= low_hz) & (hz <= high_hz)
    phases = 2 * np.pi * np.random.RandomState(1).random_sample(len(hz))
    values = np.fft.irfft(inside * np.maximum(hz, low_hz) ** (slope / 2) * np.exp(1j * phases))
    return values * rms_uv / values.std()


def pulses(every_s, width_s, height_uv):
    along = (TIME_S % every_s - every_s / 2) / width_s
    return height_uv * np.cos(np.pi * along) ** 2 * (np.abs(along) < 0.5)


SIGNALS = {
    "2 Hz": sine(2, 50),
    "6 Hz": sine(6, 50),
    "10 Hz": sine(10, 50),
    "20 Hz": sine(20, 10),
    "Theta noise": noise(4, 7, 35),
    "Alpha noise": noise(8, 13, 35),
    "Pink": noise(0.5, 30, 20, slope=-1),
    "Alpha + 2 Hz": noise(8, 13, 35) + sine(2, 50),
    "Blinks": sine(10, 20) + pulses(4, 0.3, 200),
}
OTHERS = {
    "`clean_s`": ("Cz", sine(10, 50) * (TIME_S >= 30)),
    "`artifact_pct`": ("Cz", sine(10, 50) * (TIME_S >= 30)),
    "`flagged_pct.flat`": ("Cz", sine(10, 50) * (TIME_S >= 30)),
    "`flagged_pct.muscle`": ("Cz", sine(10, 20) + noise(20, 100, 60) * (TIME_S < 30)),
    "`flagged_pct.extreme`": ("Cz", sine(10, 20) + sine(1, 600) * (TIME_S < 30)),
    "`flagged_pct.railed`": ("Cz", sine(10, 20) + 200_000 * (TIME_S >= 90)),
    "`missing_s`": ("Cz", np.where((TIME_S > 40) & (TIME_S < 50), np.nan, sine(10, 50))),
    "`eye_movements_per_min`": ("EOG", 50 * np.tanh(40 * sine(0.25, 1))),
    "`heart_rate_bpm`": ("ECG", pulses(0.8, 0.08, 1000)),
    "`muscle_tone_uv`": ("EMG", noise(20, 45, 10)),
}
NOT_FROM_THE_SIGNAL = {"role", "flagged_pct.lead_off", "flagged_pct.marked", "pattern_matches"}


def flat(tree, prefix=""):
    for key, value in tree.items():
        yield from flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def measured(label, microvolts):
    analysis = analyze(microvolts[None], rate_hz=RATE_HZ, unit="uV", labels=[label])
    return dict(flat(analysis.summary["channels"][label]))


@cache
def of_signal(name):
    return measured("Fp1", SIGNALS[name])


def rows(heading):
    table = PAGE.partition(f"\n| Measure | {heading} |")[2].partition("\n\n")[0]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines()[2:]]


def check(value, cell):
    """A cell is what comes out, to its last digit. Theory, in brackets, must be near unless it is bold."""
    if cell == "-":
        assert value is None
        return
    stars, shown, theory = re.fullmatch(r"(\**)([\d.]+)\**(?: \(([\d.]+)\))?", cell).groups()
    last_digit = 10.0 ** -len(shown.partition(".")[2])
    assert value == pytest.approx(float(shown), abs=last_digit, rel=0.002)
    if theory:
        assert (value == pytest.approx(float(theory), abs=3 * last_digit, rel=0.05)) != (stars == "**")


@pytest.mark.parametrize("row", rows(" | ".join(SIGNALS)), ids=lambda row: row[0].strip("`"))
def test_a_measure_of_sines_and_noise(row):
    for name, cell in zip(SIGNALS, row[1:], strict=True):
        check(of_signal(name)[row[0].strip("`")], cell)


@pytest.mark.parametrize("key", OTHERS)
def test_a_measure_with_a_signal_of_its_own(key):
    (cell,) = (row[-1] for row in rows("Signal") if row[0] == key)
    check(measured(*OTHERS[key])[key.strip("`")], cell)


def test_the_page_has_every_measure():
    listed = {row[0].strip("`") for heading in (" | ".join(SIGNALS), "Signal") for row in rows(heading)}
    assert listed | NOT_FROM_THE_SIGNAL == set(of_signal("2 Hz"))
