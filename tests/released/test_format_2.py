"""What users stored with release 1.1 opens, whole, in every later one.

The recordings in format_2/ came from synthetic EEG. Never change or remake these files.
"""

import json
import tomllib
from pathlib import Path

import pytest

from tests.released.readings import reading
from tests.released.test_format_1 import assert_holds
from wavetally import Mark, load_profile, read_marks
from wavetally.boards import load_board
from wavetally.methods.interpretation.background.norms import load_norms
from wavetally.patterns import load_pattern
from wavetally.settings import settings_to_mapping

FOLDER = Path(__file__).with_name("format_2")


@pytest.mark.parametrize("name", ["trend", "counts", "waves", "raw", "card_log"])
def test_a_recording_reads_as_it_did(name):
    assert_holds(reading(FOLDER / f"{name}.wtr"), json.loads((FOLDER / f"{name}.json").read_text("utf-8")))


@pytest.mark.parametrize(
    ("name", "load"), [("profile", load_profile), ("pattern", load_pattern), ("board", load_board)]
)
def test_every_key_of_a_settings_file_keeps_its_value(name, load):
    path = FOLDER / f"{name}.toml"
    assert_holds(settings_to_mapping(load(path)), tomllib.loads(path.read_text("utf-8")))


def test_norms_and_marks_keep_their_values():
    stored = json.loads((FOLDER / "norms.json").read_text("utf-8"))
    assert_holds(settings_to_mapping(load_norms(FOLDER / "norms.json"))["values"], stored["values"])
    assert set(read_marks(FOLDER / "marks.csv")) == {
        Mark(4, 2.5, "", "BAD_movement"),
        Mark(1, 0, "", "eyes, closed"),
    }
