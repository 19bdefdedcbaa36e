"""Settings files are read strictly, in whatever encoding an editor saved them."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

import pytest

from wavetally.ground.errors import InputError
from wavetally.ground.settings import Range, load_settings, settings_from_mapping, settings_to_mapping


@dataclass(frozen=True)
class Filter:
    low_hz: Annotated[float, Range(0, 100)] = 1.0
    high_hz: float | Literal["off"] = 30.0

    def __post_init__(self):
        if self.high_hz != "off" and self.low_hz >= self.high_hz:
            raise InputError("low_hz must be below high_hz.")


@dataclass(frozen=True)
class Study:
    name: str
    epoch_s: int = 30
    is_blind: bool = False
    filter: Filter = Filter(high_hz=70.0)
    band_hz: tuple[float, float] | None = None
    pins: dict[str, int] = field(default_factory=dict)


TEXT = 'name = "caf\xe9"\nband_hz = [8, 13]\n[filter]\nlow_hz = 2\n[pins]\nreset = 4\n'
STUDY = Study("caf\xe9", filter=Filter(2.0, 70.0), band_hz=(8.0, 13.0), pins={"reset": 4})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.toml"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_usual_encoding_and_line_end_gives_the_same_settings(path, encoding, newline):
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert load_settings(path, Study) == STUDY


def test_settings_survive_a_trip_through_plain_values():
    assert settings_from_mapping(Study, settings_to_mapping(STUDY), where="header") == STUDY


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("epoc_s = 20", "did you mean 'epoch_s'"),
        ("epoch = 20", "did you mean 'epoch_s'"),
        ("low_hz = 2", "did you mean 'filter.low_hz'"),
        ("zzz = 1", "the keys here are name, epoch_s"),
        ("epoch_s = 2.5", "epoch_s must be a whole number, not 2.5"),
        ("epoch_s = true", "must be a whole number, not true"),
        ("is_blind = 1", "must be true or false"),
        ("band_hz = [8]", "a list of 2 values"),
        ("band_hz = [8, 'x']", r"band_hz\[2\] must be a number"),
        ("filter.low_hz = 101", "between 0 and 100, not 101"),
        ("filter.low_hz = nan", "must be a number"),
        ("filter.high_hz = 'of'", "a number or 'off'"),
        ("filter.low_hz = 80", "filter: low_hz must be below high_hz"),
        ("epoch_s = 2,5", "not valid TOML.*line 2"),
        pytest.param("#" * 2**20, "too large", id="huge"),
    ],
)
def test_a_fault_is_named_with_its_file_and_key(path, text, message):
    path.write_text(f"name = 'a'\n{text}")
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        load_settings(path, Study)


def test_a_missing_file_or_key_is_named(path):
    with pytest.raises(InputError, match="Cannot read"):
        load_settings(path, Study)
    path.write_text("")
    with pytest.raises(InputError, match="name is missing"):
        load_settings(path, Study)
