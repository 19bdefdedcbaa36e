"""The board files that come with wavetally, and a user's own."""

import json
import re
from pathlib import Path

import pytest

from wavetally.boards.files import board_file, list_boards, load_board

ROOT = Path(__file__).parents[3]
SHIPPED = {
    "cerelog": 8,
    "meower": 16,
    "pico": 8,
    "pico-16": 16,
    "pico-ads131m08": 8,
    "pico-analog": 2,
    "pico-pieeg": 8,
    "pico-rtc": 8,
    "pico-w": 8,
    "pico2": 8,
    "pyboard": 8,
}


def own_file(folder, name, old="", new=""):
    text = board_file(name).read_text("utf-8")
    assert old in text
    path = folder / "my board.toml"
    path.write_text(text.replace(old, new, 1), "utf-8")
    return path


def test_every_board_file_loads_and_is_listed(cli):
    assert {path.stem for path in (ROOT / "boards").glob("*.toml")} == set(SHIPPED)
    assert {board.name: board.channel_count for board in list_boards()} == SHIPPED
    status, output, _ = cli("boards")
    assert status == 0
    assert [line.split()[0] for line in output.partition("\n\n")[0].splitlines()[1:]] == list(SHIPPED)


@pytest.mark.parametrize("name", SHIPPED)
def test_the_manual_gives_each_boards_wiring_as_its_file_does(name):
    page = (ROOT / "docs" / "boards.md").read_text("utf-8")
    documented = {}
    for table in re.findall(r"^\| Signal \|.*\n(?:\|.*\n)+", page, re.MULTILINE):
        head, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        if f"`{name}`" in head:
            column = head.index(f"`{name}`")
            documented = {row[0]: row[column].split()[0] for row in rows if row[column]}
    board = load_board(name)
    assert documented == {signal: board.microcontroller.label(pin) for signal, pin in board.wiring()}


def test_a_users_file_starts_as_a_copy_and_works_as_a_name_does(cli, tmp_path):
    path = tmp_path / "headband.toml"
    path.write_text(cli("boards", "pico", "--toml")[1].replace("data_ready = 7", "data_ready = 20"), "utf-8")
    status, output, _ = cli("boards", path)
    assert status == 0
    assert output.startswith("headband: ")
    assert re.search(r"ADS1299 DRDY +GP20\n", output)
    on_board = json.loads(load_board(path).to_json())
    assert (on_board["name"], on_board["front_end"]["kind"]) == ("headband", "ads1299")
    assert on_board["front_end"]["data_ready"] == 20


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_the_same(tmp_path, encoding):
    path = tmp_path / "pico.toml"
    path.write_text(board_file("pico").read_text("utf-8"), encoding, newline="\r\n")
    assert load_board(path) == load_board("pico")


@pytest.mark.parametrize(
    ("name", "old", "new", "complaint"),
    [
        ("pico", "reset = 8", "reset = 7", "pin 7 is used twice: for ADS1299 DRDY and for ADS1299 RESET"),
        ("pico", "button = 15", "button = 13", "pin 13 is used twice: for SD card CS and for button"),
        ("pico-16", "[5, 6]", "[5, 5]", "pin 5 is used twice"),
        ("pico-analog", "led = 25", "led = 26", "pin 26 is used twice"),
        ("pyboard", 'start = "A2"', 'start = "B12"', "pin B12 is used twice"),
        ("pico", "reset = 8", "reset = 30", "GPIO numbers from 0 to 29"),
        ("pico", "reset = 8", 'reset = "GP8"', "GPIO numbers from 0 to 29"),
        ("pico", "reset = 8", "reset = true", "reset"),
        ("pyboard", 'reset = "A1"', 'reset = "X2"', 'pins named "A0" to "C15"'),
        ("pico", "sck = 2", "sck = 14", "ads1299.spi.sck must be 2, 6, 18 or 22 for SPI 0, not 14"),
        ("pico", "id = 0", "id = 2", "ads1299.spi.id must be 0 or 1"),
        ("pico", "id = 1, sck = 10, mosi = 11, miso = 12", "id = 0, sck = 18, mosi = 19, miso = 20", "own"),
        ("pico", "pin = 29", "pin = 22", "battery needs an ADC pin (26, 27, 28 or 29)"),
        ("pico", "[5]", "[]", "one pin or two"),
        ("pico-16", "[5, 6]", "[5, 20]", "the GPIO after the first"),
        ("pico", '"pio"', '"adc"', "capture must be 'pio' or 'irq'"),
        ("pyboard", '"irq"', '"pio"', "needs an RP2040 or RP2350"),
        ("pico-analog", "[26, 27]", "[27, 26]", "in rising order"),
        ("pico-analog", "[26, 27]", "[22]", "needs an ADC pin"),
        ("pico-analog", "gain = 2000", "gain = 0", "gain"),
        ("pico", "data_ready", "data_redy", "data_redy"),
        ("pico", "data_ready = 7", "", "data_ready"),
        ("pico", '"rp2040"', '"esp8266"', "esp8266"),
        ("pico", "format = 1", "format = 2\nradio = true", "upgrade wavetally"),
        ("pico", "[ads1299]", "[ads1299", "line"),
    ],
)
def test_a_mistake_gets_one_sentence_that_names_the_file(cli, tmp_path, name, old, new, complaint):
    status, output, error = cli("boards", own_file(tmp_path, name, old, new))
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert complaint in error
    assert "my board.toml" in error


def test_an_unknown_name_gets_the_list(cli):
    status, _, error = cli("boards", "pico3")
    assert status == 2
    assert ", ".join(SHIPPED) in error
