"""What users stored with release 1.0 opens, whole, in every later one.

The files in format_1/ came from synthetic EEG. Never change or remake them: a new format gets a new folder.
"""

import json
import tomllib
from pathlib import Path

import pytest

from tests.released.readings import reading
from wavetally import load_profile, score_sleep
from wavetally.boards import load_board
from wavetally.patterns import load_pattern
from wavetally.settings import settings_to_mapping
from wavetally.stream import FrameReader
from wavetally_hil.synthetic_sleep import synthetic_night
from wavetally_protocol.frames import build_frame

FOLDER = Path(__file__).with_name("format_1")


def assert_holds(found, expected, place=""):
    """Later releases may add keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{place}/{key}")
    elif isinstance(expected, list):
        for number, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, f"{place}/{number}")
    else:
        assert found == (pytest.approx(expected, abs=0.002) if isinstance(expected, float) else expected), (
            place
        )


@pytest.mark.parametrize("name", ["trend", "counts", "waves", "raw", "card_log"])
def test_a_recording_reads_as_it_did(name):
    assert_holds(reading(FOLDER / f"{name}.wtr"), json.loads((FOLDER / f"{name}.json").read_text("utf-8")))


@pytest.mark.parametrize(
    ("name", "load"), [("profile", load_profile), ("pattern", load_pattern), ("board", load_board)]
)
def test_every_key_of_a_settings_file_keeps_its_value(name, load):
    path = FOLDER / f"{name}.toml"
    assert_holds(settings_to_mapping(load(path)), tomllib.loads(path.read_text("utf-8")))


def test_a_trained_scorer_still_scores_as_it_was_taught():
    night = synthetic_night(["W"] * 6 + ["N2"] * 10 + ["N3"] * 8, seed=9)
    assert score_sleep(night).stages[18:22] == ("N3",) * 4
    assert score_sleep(night, scorer=FOLDER / "scorer.json").stages[18:22] == ("N2",) * 4


def test_a_file_from_a_newer_format_says_to_upgrade(cli, tmp_path):
    frames = FrameReader().feed((FOLDER / "trend.wtr").read_bytes())
    newer = [
        build_frame(frame.type, frame.sequence, b"\x02" + frame.payload[1:])
        if frame.kind == "header"
        else frame.data
        for frame in frames
    ]
    (tmp_path / "newer.wtr").write_bytes(b"".join(newer))
    status, _, error = cli("info", tmp_path / "newer.wtr")
    assert (status, "upgrade" in error) == (2, True)
