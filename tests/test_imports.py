"""The public names and their import paths stay."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import wavetally

ROOT = Path(__file__).parents[1]

# Programs are written against these. Add to the list; never take from it.
RELEASED = """
    BoardError InputError Interval OutputError Profile Recording Setup Signal WavetallyError analyze arm
    Mark build_norms export_bids read_marks
    compare connect convolved_spectrum estimate_spectra examine export find flash hjorth interpret
    load_profile open_recording pull read_signal record score_sleep segment to_frame to_mne train_scorer
"""


# The order in which programs may give these classes their arguments. A new field goes last, or by keyword.
POSITIONAL = {
    "profile.Profile": "epoch_s filters artifacts waves period other_signals sleep schedule pattern",
    "profile.Waves": """cutoffs_hz frequency_edges_hz amplitude_edges_uv symmetry_edges band_edges_hz
        fast_criterion_uv slow_criterion_uv symmetry_band_hz""",
    "profile.Filters": "high_pass_hz low_pass_hz mains_hz",
    "profile.Artifacts": """muscle_rise_uv muscle_rise_ms muscle_spikes extreme_uv extreme_ms flat_uv
        railed_pct""",
    "profile.Period": "hysteresis_uv theta_hz alpha_hz beta_hz",
    "profile.OtherSignals": """eye_movement_uv eye_movement_ms eye_refractory_ms beat_uv beat_refractory_ms
        emg_high_pass_hz""",
    "profile.Schedule": "analyse_s every_s",
    "device.Setup": """level rate_hz profile channels labels roles gain automatic_gain reference bias lead_off
        signal windows raw_frame_samples injected""",
    "device.RawWindows": "budget_kib every_s length_s on_marker on_events before_s after_s",
    "ports.PortRequest": "channels board_rate_hz source_rate_hz source_unit realtime",
    "doctor.Limits": "noise_uv clock_error_pct mains_uv impedance_kohm",
    "interpretation.Screening": "eye_uv muscle_uv swing_uv extreme_uv flat_uv fewest_segments",
    "segmentation.SegmentationSettings": """window_s step_s max_lag_s delay_s amplitude_threshold_pct
        frequency_threshold_pct band_hz""",
    "spectra.SpectraSettings": "window_s max_lag_s highest_hz band_hz",
}


@pytest.mark.parametrize("path", POSITIONAL)
def test_settings_take_their_arguments_in_the_released_order(path):
    module, name = path.split(".")
    released = tuple(POSITIONAL[path].split())
    assert getattr(import_module(f"wavetally.{module}"), name).__match_args__[: len(released)] == released


def test_each_documented_import_path_gives_the_class_itself():
    manual = (ROOT / "docs/api.md").read_text()
    rows = re.findall(r"^\| (`.*`) \| `(wavetally\.\w+)` \|", manual, re.MULTILINE)
    assert len(rows) >= 7
    for names, path in rows:
        for name in re.findall(r"\w+", names):
            found = getattr(import_module(path), name)
            assert found is getattr(import_module(found.__module__), name)
            assert found.__module__.split(".")[2] == path.split(".")[1]


def test_board_files_are_data_only():
    assert {path.suffix for path in (ROOT / "boards").iterdir()} <= {".toml", ".md"}


def test_every_public_name_loads_and_is_documented():
    assert wavetally.__all__ == sorted(RELEASED.split())
    manual = (ROOT / "docs/api.md").read_text()
    for name in wavetally.__all__:
        assert callable(getattr(wavetally, name))
        assert getattr(wavetally, name).__doc__
        assert f"`{name}" in manual


def test_help_loads_no_heavy_library():
    script = "import sys; from wavetally.cli import build_parser; build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert {"numba", "scipy", "matplotlib", "pandas", "pytest"} & set(loaded.split()) == set()


def test_analyze_loads_no_library_that_takes_a_second_and_is_not_used():
    script = "import sys; from wavetally import analyze; analyze(sys.argv[1]).summary; print(*sys.modules)"
    command = [sys.executable, "-c", script, ROOT / "tests/released/format_2/counts.wtr"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert {"scipy.signal", "scipy.fft", "matplotlib"} & set(loaded.split()) == set()
