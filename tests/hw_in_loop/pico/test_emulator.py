"""The emulator itself: its short cut, its port and its command."""

import signal
import subprocess
import sys

import pytest

from tests.hw_in_loop.pico.needs import needs_image
from wavetally.boards.device import connect

WORK = b"""
import micropython
@micropython.viper
def mix(x: int, out: ptr16) -> int:
    for index in range(64):
        x = (x * 31 - index) ^ (x >> 3) ^ (x << 7)
        out[index] = x
    return x & 0xFFFF
words = bytearray(128)
result = sorted(mix(n, words) // (n - 9.5) + -n % 7 + 3**n for n in range(20))
with open("result", "w") as file:
    file.write(str(result))
while True:
    pass
"""


@needs_image
def test_the_short_cut_leaves_the_cycles_and_the_memory_as_rp2040py_does():
    from wavetally_hil.pico.board import stock_image
    from wavetally_hil.pico.chip import Chip

    flash = stock_image().with_files({"main.py": WORK})
    fast, plain = Chip(flash, miss_cycles=0), Chip(flash, short_cut=False)
    for chip in (fast, plain):
        while b"[-" not in bytes(chip.mcu.flash[0xA_0000:]):
            chip.run(0.02)
    assert fast.awake_cycles == plain.awake_cycles > 1_000_000
    assert list(fast.mcu.core.registers) == list(plain.mcu.core.registers)
    assert bytes(fast.mcu.sram) == bytes(plain.mcu.sram)


def test_the_flash_cache_holds_two_lines_a_set_and_16_kb_in_all():
    from wavetally_hil.pico.thumb.flash_cache import empty_cache, misses

    def count(offsets):
        cache = empty_cache()
        return sum(misses(0x1000_0000 + offset, cache) for offset in offsets)

    assert count([*range(0, 16_384, 2)] * 3) == 2048
    assert count([0, 8192] * 5) == 2
    assert count([0, 8192, 16_384] * 5) == 15
    assert count([0x1000_0000] * 2) == 0  # RAM


@needs_image
def test_work_takes_longer_for_the_caches_misses_and_at_a_lower_clock():
    from wavetally_hil.pico.board import stock_image
    from wavetally_hil.pico.chip import Chip

    def seconds_awake(first_line, **options):
        main = first_line + b"\nimport time\ntime.sleep_ms(500)\n" + WORK.partition(b"with open")[0]
        chip = Chip(stock_image().with_files({"main.py": main + b"time.sleep(9)"}), **options)
        chip.run(0.5)
        before_s = chip.awake_s
        chip.run(1.5)
        return chip.awake_s - before_s

    usual_s = seconds_awake(b"")
    assert seconds_awake(b"", miss_cycles=0) < 0.95 * usual_s
    assert seconds_awake(b"import machine; machine.freq(25_000_000)") == pytest.approx(5 * usual_s, rel=0.05)


@needs_image
def test_emulate_serves_a_board_until_it_is_interrupted():
    command = [sys.executable, "-c", "from wavetally.cli import main; exit(main())", "emulate"]
    with subprocess.Popen([*command, "synthetic,channels=9"], stdout=subprocess.PIPE, text=True) as process:
        try:
            name = process.stdout.readline().strip()
            assert name.startswith("socket://127.0.0.1:")
            with connect(name) as board:
                identity = board.identify()
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()
    assert (identity.board, identity.input_count, identity.runtime[-3:]) == ("pico-16", 16, "rp2")


@needs_image
@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--board", "pico2"], "Only the RP2040 is emulated"),
        (["synthetic,channels=3", "--board", "pico-analog"], "pico-analog has 2 inputs"),
        (["--uf2", __file__], "not a UF2 file"),
    ],
)
def test_what_cannot_be_emulated_is_refused(cli, arguments, complaint):
    status, _, error = cli("emulate", *arguments)
    assert status == 2
    assert complaint in error


def test_without_an_image_the_port_says_where_to_get_one(cli, tmp_path, monkeypatch):
    pytest.importorskip("rp2040py")
    monkeypatch.delenv("WAVETALLY_PICO_IMAGE", raising=False)
    monkeypatch.setattr("wavetally_hil.images.user_cache_path", lambda *_, **__: tmp_path)
    status, _, error = cli("record", "pico:synthetic", "-o", tmp_path / "none.wtr")
    assert status == 2
    assert "set WAVETALLY_PICO_IMAGE" in error
    assert not list(tmp_path.iterdir())
