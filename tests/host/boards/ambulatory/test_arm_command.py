"""What `arm` says about the battery, and does to a card with --format."""

import io
import re

import pytest

from wavetally import Setup, arm, pull
from wavetally_hil.wearable.wearer import wear


def test_format_asks_first_and_keeps_a_recording_that_was_never_pulled(
    cli, powered, board_folder, tmp_path, monkeypatch
):
    port = f"wearable:{board_folder}"
    with powered() as board:
        arm(board, Setup(level="raw"), name="night", duration_s=20)
        wear(board.port, 5)
        board.request("disarm")
    status, _, error = cli("arm", port, "--format", "--yes")
    assert (status, "night, which was never pulled" in error) == (2, True)
    assert cli("pull", port, "-o", tmp_path / "out")[0] == 0

    monkeypatch.setattr("sys.stdin", io.StringIO("y\nerase\n"))
    assert "was not formatted" in cli("arm", port, "--format")[2]
    assert "night" in cli("pull", port, "--list")[1]
    assert cli("arm", port, "--format", "--later", "--duration", "1m")[0] == 0
    assert "night" not in cli("pull", port, "--list")[1]


def test_format_puts_fat32_on_a_card_of_64_gb_that_came_with_exfat(cli, board_folder):
    card, port = board_folder / "card.img", f"wearable:{board_folder}"
    with card.open("wb") as file:
        file.write(b"\xeb\x76\x90EXFAT   ".ljust(510, b"\0") + b"\x55\xaa")
        file.truncate(64 * 10**9 // 2**19 * 2**19)
    assert "--format" in cli("arm", port, "--storage", "card")[2]
    status, output, error = cli("arm", port, "--format", "--yes", "--later", "--duration", "1m")
    assert status == 0, error
    assert re.search(r"fit in its 63,9\d\d", output)
    with card.open("rb") as file:
        file.seek(512 * int.from_bytes(file.read(458)[454:], "little"))  # the first partition
        assert file.read(87)[82:] == b"FAT32"


@pytest.mark.parametrize(("capacity", "first"), [("500", "battery"), ("5000mAh", "storage")])
def test_the_estimate_says_what_runs_out_first(cli, board_folder, capacity, first):
    output = cli("arm", f"wearable:{board_folder}", "--storage", "flash", "--battery", capacity)[1]
    assert re.search(rf"As an estimate.* The {first} runs out first", output)


def test_info_gives_the_lowest_voltage_of_a_battery_that_ran_flat_midway(cli, powered, tmp_path):
    with powered() as board:
        arm(board, Setup(level="counts"), duration_s=100)
        wear(board.port, 10)
        board.port.link.control("battery", 3000)
        wear(board.port, 20)
    with powered() as board:
        wear(board.port, 10)
        (copy,) = pull(board, tmp_path)
    assert re.search(r"4\.10 V at the end; lowest 3\.00 V", cli("info", copy.path)[1])
