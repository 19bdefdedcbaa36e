"""Profiles, and the plans that a board gets for them."""

import re
import tomllib
import zlib
from pathlib import Path

import pytest

from wavetally import InputError, Profile, load_profile
from wavetally.descriptions.patterns import load_pattern
from wavetally.descriptions.profile import profile_from_bytes, profile_to_bytes
from wavetally.ground.settings import settings_to_mapping
from wavetally.sources.reduction.plan import make_plan
from wavetally_firmware.kernels.buffers import read_plan


def test_the_manual_lists_every_key_with_its_default():
    manual = (Path(__file__).parents[4] / "docs/profiles.md").read_text()
    *_, listing = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert (
        tomllib.loads(listing)
        == settings_to_mapping(Profile())
        == settings_to_mapping(load_profile("default"))
    )


def test_lees_profile_has_the_printed_numbers():
    profile = load_profile("lee1967")
    assert (profile.epoch_s, profile.artifacts.extreme_uv, profile.artifacts.extreme_ms) == (10, 41, 500)


@pytest.mark.parametrize(
    "profile", [load_profile("lee1967"), Profile(pattern=load_pattern("spike_and_wave"))]
)
def test_a_profile_survives_its_journey_in_a_header(profile):
    assert profile_from_bytes(profile_to_bytes(profile), where="a.wtr") == profile


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[filters]\nlowpass_hz = 40", "low_pass_hz"),
        ("[filters]\nmains_hz = 55", "mains_hz"),
        ("epoch_s = 0", "epoch_s"),
        ("[waves]\ncutoffs_hz = [8, 15, 25, 50]", "high to low"),
        ("[waves]\nband_edges_hz = [1, 4, 8]", "band_edges_hz"),
        ("[period]\nalpha_hz = [13, 8]", "alpha_hz"),
        ("[schedule]\nanalyse_s = 90", "longer than every_s"),
        ("[schedule]\nanalyse_s = 5", "multiples of 2"),
    ],
)
def test_a_mistake_in_a_profile_is_named(tmp_path, text, complaint):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=complaint):
        load_profile(path)


def test_an_unknown_profile_is_answered_with_the_shipped_ones():
    with pytest.raises(InputError, match="default, lee1967"):
        load_profile("lee")


@pytest.mark.parametrize(
    "spoil", [lambda p: p[:-4], lambda p: p + b"\0", lambda p: p[:4] + b"\x63" + p[5:], lambda p: b""]
)
def test_a_board_refuses_a_plan_that_is_cut_padded_or_made_for_other_kernels(spoil):
    words = spoil(make_plan(Profile(), 250)[:-4])
    with pytest.raises(ValueError, match="other kernels"):
        read_plan(words + zlib.crc32(words).to_bytes(4, "little"))


def test_a_board_refuses_a_plan_with_any_byte_damaged():
    plan = make_plan(Profile(), 250)
    for at in range(len(plan)):
        with pytest.raises(ValueError, match="damaged"):
            read_plan(plan[:at] + bytes([plan[at] ^ 1]) + plan[at + 1 :])
