"""`wavetally doctor` finds each fault that is planted in the chip model, and none that is not."""

import json

import numpy as np
import pytest

from wavetally.boards.device import Setup
from wavetally.boards.doctor import examine, measures

SOURCE = "sim:synthetic,channels=4"


def failures(examination):
    return {check.name: check.failed_channels for check in examination.checks if check.outcome == "fail"}


def check_named(examination, name):
    return next(check for check in examination.checks if check.name == name)


def test_a_sound_board_passes(cli):
    status, output, _ = cli("doctor", SOURCE)
    assert (status, output.count("PASS"), "FAIL" in output) == (0, 9, False)


def test_a_sound_board_passes_at_another_rate_gain_and_reference():
    assert failures(examine(SOURCE, Setup(rate_hz=1000, gain=[1, 2, 8, 24], reference="srb2"))) == {}


def test_no_chip_fails_with_advice(cli):
    status, output, _ = cli("doctor", f"{SOURCE},chip=none", "--json")
    (check,) = json.loads(output)["checks"]
    assert (status, check["name"], check["outcome"]) == (1, "Converter", "fail")
    assert "wires" in check["advice"]


@pytest.mark.parametrize(
    ("switch", "expected"),
    [
        ("dead=3", {"Test signal": ("C3",), "Noise": ("C3",)}),
        ("pull=2", {"Electrodes": ("Fp2",), "Range": ("Fp2",), "Impedance": ("Fp2",)}),
        ("corrupt=0.0002", {"Link": ()}),
    ],
)
def test_a_planted_fault_is_found_on_its_channel_alone(switch, expected):
    examination = examine(f"{SOURCE},{switch}")
    assert failures(examination) == expected
    assert all(check_named(examination, name).advice for name in expected)


@pytest.mark.parametrize(("drift_pct", "expected"), [(0.5, {}), (-0.5, {}), (0.55, {"Sample rate": ()})])
def test_a_clock_passes_within_the_datasheets_half_percent_and_its_error_is_stated(drift_pct, expected):
    examination = examine(f"sim:synthetic,channels=1,drift={drift_pct}")
    assert failures(examination) == expected
    assert f"{drift_pct:+.2f}%" in check_named(examination, "Sample rate").finding


def test_a_limit_can_be_changed(cli):
    assert cli("doctor", "sim:synthetic,channels=1,drift=0.5", "--max-clock-error", 0.25)[0] == 1


@pytest.mark.parametrize("rate_hz", [250, 500, 1000])
def test_10_kilohms_read_within_five_percent(rate_hz):
    examination = examine("sim:synthetic,channels=1,impedance=1:10", Setup(rate_hz=rate_hz))
    assert check_named(examination, "Impedance").values["Fp1"] == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("reference", ["srb1", "srb2"])
@pytest.mark.parametrize("loose", ["reference", "bias"])
def test_a_loose_reference_or_bias_electrode_is_named(loose, reference):
    examination = examine(f"sim:synthetic,channels=2,pull={loose}", Setup(reference=reference))
    assert check_named(examination, "Electrodes").finding == f"The {loose} electrode is loose."


def test_without_bias_contact_is_not_judged():
    examination = examine("sim:synthetic,channels=1", Setup(bias=False))
    assert (examination.passed, check_named(examination, "Electrodes").outcome) == (True, "skip")


def test_a_railed_channel_does_not_pass_for_a_perfect_contact(cli, tmp_path):
    noise = np.random.default_rng(7).normal(0, 10, (2, 1250))
    rows = "".join(f"{good:.2f},{railed + 300_000:.2f}\n" for good, railed in noise.T)
    (tmp_path / "offset.csv").write_text(f"O1,O2\n{rows}")
    arguments = ("doctor", f"sim:{tmp_path / 'offset.csv'}", "--rate", 250, "--unit", "uV")
    status, output, _ = cli(*arguments)
    assert (status, "Railed on O2" in output) == (1, True)
    assert next(line for line in output.splitlines() if line.startswith("O2")).split()[-2:] == ["-", "-"]
    assert "SKIP  Impedance" in cli(*arguments, "--channels", "O2")[1]


def test_a_known_resistor_reads_within_ten_percent_under_heavy_hum():
    examination = examine(f"{SOURCE},impedance=4:53.2,hum=500,mains=60", series_kohm=2.2)
    assert check_named(examination, "Impedance").values["C4"] == pytest.approx(51, rel=0.1)
    assert failures(examination) == {"Impedance": ("C4",), "Mains": ("Fp1", "Fp2", "C3", "C4")}
    assert "60 Hz" in check_named(examination, "Mains").finding


def test_the_hum_of_a_real_recording_is_measured(data):
    mains = check_named(examine(f"sim:{data / 'openbci/gui_v4_blinks_jaw_alpha_head.txt'}"), "Mains")
    assert "60 Hz" in mains.finding
    assert np.median(list(mains.values.values())) == pytest.approx(155, rel=0.15)


def test_hum_is_measured_off_frequency_on_a_drifting_offset_and_across_a_gap():
    time_s = np.arange(1000) / 250
    microvolts = (60_000 + 300 * time_s + 80 * np.sqrt(2) * np.sin(2 * np.pi * 49.7 * time_s))[None]
    microvolts[:, 300:400] = np.nan
    mains_hz, (rms_uv,) = measures.mains_rms_uv(microvolts, 250)
    assert (mains_hz, rms_uv) == (50, pytest.approx(80, rel=0.03))
