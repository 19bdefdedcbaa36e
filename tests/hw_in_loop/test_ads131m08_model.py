"""The ADS131M08 model, held to the frames that other people's drivers expect of the chip."""

from binascii import crc_hqx

import numpy as np
import pytest

from wavetally_hil.chips.converter import COUNT_UV, make_model

NULL, RESET, STANDBY, WAKEUP = 0x0000, 0x0011, 0x0022, 0x0033
ID, MODE, CLOCK, GAIN1, CH0_CFG = 0, 2, 3, 4, 9


class Chip:
    """Every input is at 1 mV, and rises by as much with each sample."""

    def __init__(self):
        def electrodes(first, rate_hz):
            return [0] + [round(1000 * (first + 1) / COUNT_UV)] * 8

        self.now_us = 1000
        wiring = {"kind": "ads131m08", "chip_selects": [5], "reset": 8}
        self.model = make_model(wiring, electrodes, lambda: self.now_us, {})

    def frame(self, *words, length=30):
        sent = b"".join(word.to_bytes(2) + b"\0" for word in words).ljust(length, b"\0")
        self.model.select(0, True)
        answer = bytes(self.model.exchange(byte) for byte in sent)
        self.model.select(0, False)
        self.now_us += 120
        return answer

    def ask(self, *words):
        self.frame(*words)
        return int.from_bytes(self.frame(NULL)[:2])

    def pulse(self, length_us):
        self.model.set_pin("reset", 0)
        self.now_us += length_us
        self.model.set_pin("reset", 1)
        self.now_us += 5

    def start(self, registers):
        for register, value in ({MODE: 0x0110, CLOCK: 0xFF1E} | registers).items():
            assert self.ask(0x6000 | register << 7, value) == 0x4000 | register << 7
        self.pulse(10)
        return self

    def convert(self):
        self.now_us = self.model.next_conversion_us
        self.model.convert()

    def count(self):
        return int.from_bytes(self.frame(NULL)[3:6], signed=True)


def test_a_command_is_answered_in_the_next_frame():
    chip = Chip()
    assert [chip.ask(command) for command in (RESET, STANDBY, WAKEUP)] == [0xFF28, STANDBY, WAKEUP]
    assert [chip.ask(0xA000 | register << 7) for register in (ID, MODE, CLOCK)] == [0x2800, 0x0510, 0xFF0E]


def test_a_frame_ends_with_the_ccitt_crc_of_the_rest():
    chip = Chip().start({})
    chip.convert()
    frame = chip.frame(NULL)
    assert (frame[:3].hex(), frame[27:]) == ("01ff00", crc_hqx(frame[:27], 0xFFFF).to_bytes(2) + b"\0")


@pytest.mark.parametrize("code", range(8))
def test_a_count_is_1_2_volts_over_the_gain_and_23_bits(code):
    chip = Chip().start({GAIN1: code})
    chip.convert()
    assert chip.count() == pytest.approx(1e-3 * 2**code / 1.2 * 2**23, rel=1e-4)


def test_the_test_signal_is_two_fifteenths_of_full_scale_at_any_gain():
    chip = Chip().start({GAIN1: 5, CH0_CFG: 2})
    chip.convert()
    assert chip.count() == pytest.approx(2**23 * 2 / 15, rel=1e-3)


def test_a_missed_read_leaves_later_ones_a_sample_behind():
    chip, millivolts = Chip().start({}), []
    chip.convert()
    for _ in range(3):
        chip.convert()
        millivolts.append(chip.count() * 1200 / 2**23)
    assert np.allclose(millivolts, [1, 2, 3], atol=0.001)


def test_a_long_pulse_resets_it_to_4_khz_and_its_status_says_so():
    chip = Chip().start({})
    chip.pulse(250)
    chip.convert()
    assert chip.model.next_conversion_us - chip.now_us == 250
    assert chip.ask(NULL) & 0x0400


def test_a_command_in_a_short_frame_is_not_obeyed():
    chip = Chip()
    chip.frame(STANDBY, length=3)
    assert "cut short" in chip.model.violations[0]
