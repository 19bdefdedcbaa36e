"""The ADS1299 model follows the datasheet, and is as unforgiving as the chip."""

import numpy as np
import pytest

from wavetally_hil.chips.converter import COUNT_UV, MISSING, make_model

STANDBY, RESET, START, RDATAC, SDATAC, RDATA = 0x04, 0x06, 0x08, 0x10, 0x11, 0x12
CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET, LOFF_SENSP, CONFIG4 = 1, 2, 3, 4, 5, 0x0F, 0x17
BIAS_SENSP, MISC1 = 0x0D, 0x15
SENSING = {CONFIG3: 0xEC, CH1SET: 0x60, CH1SET + 1: 0x60, LOFF_SENSP: 0x03, MISC1: 0x20, CONFIG4: 2}


class Board:
    """Input n of the first chip is at 1000 * (n + 1) + the sample's index."""

    def __init__(self, flags=0, length=10_000, chip_count=1, reset_at_us=1_300_000, **faults):
        def electrodes(first, rate_hz):
            return [flags, *(1000 * n + first for n in range(1, 8 * chip_count + 1))] * (first < length)

        self.now_us = 0
        wiring = {"kind": "ads1299", "chip_selects": range(chip_count), "reset": 8}
        self.module = make_model(wiring, electrodes, lambda: self.now_us, faults)
        self.now_us = reset_at_us
        self.module.set_pin("reset", 0)
        self.module.set_pin("reset", 1)
        self.now_us += 9

    def send(self, *data, chip=0):
        self.module.select(chip, True)
        answer = bytes(self.module.exchange(byte) for byte in data)
        self.module.select(chip, False)
        return answer

    def get(self, register, chip=0):
        return self.send(0x20 | register, 0, 0, chip=chip)[-1]

    def start(self, registers):
        self.send(SDATAC)
        for register, value in ({CONFIG3: 0xE0} | registers).items():
            self.send(0x40 | register, 0, value)
        self.now_us += 150_000
        self.send(RDATAC, START)
        return self

    def convert(self):
        self.now_us = self.module.next_conversion_us
        self.module.convert()

    def frame(self):
        self.convert()
        return self.send(*bytes(27))

    def counts(self, length):
        return np.array([int.from_bytes(self.frame()[3:6], signed=True) for _ in range(length)])


def test_the_registers_start_as_the_datasheet_lists_them():
    board = Board()
    board.send(SDATAC)
    assert board.send(0x20, 23, *bytes(24))[2:].hex() == "3e96c06000" + "61" * 8 + "00" * 7 + "0f000000"


def test_no_register_can_be_reached_in_rdatac_which_a_reset_turns_on():
    board = Board()
    board.send(SDATAC, 0x40 | CH1SET, 0, 0x60, RESET)
    board.now_us += 9
    assert board.get(0) == 0
    assert board.module.violations == ["a register was accessed in RDATAC mode"]
    board.send(SDATAC)
    assert board.get(CH1SET) == 0x61


def test_the_chip_is_deaf_until_it_has_powered_up():
    board = Board(reset_at_us=0)
    board.now_us = 127_999
    board.send(SDATAC)
    assert "before the chip had powered up" in board.module.violations[0]


@pytest.mark.parametrize(("register", "value"), [(CONFIG1, 0x06), (CONFIG1, 0x97), (CH1SET, 0x70)])
def test_a_reserved_value_is_not_taken(register, value):
    board = Board()
    board.send(SDATAC, 0x40 | register, 0, value)
    assert board.get(register) != value
    assert "reserved" in board.module.violations[0]


def test_starting_before_the_reference_has_settled_is_a_violation():
    board = Board()
    board.send(SDATAC, 0x40 | CONFIG3, 0, 0xE0, START)
    assert board.module.violations == ["conversions began before the reference had settled"]


def test_inputs_are_shorted_until_they_are_set_and_have_the_datasheets_noise():
    assert (Board().start({}).counts(1000) * COUNT_UV).std() == pytest.approx(0.14, abs=0.015)


def test_without_the_reference_nothing_is_measured():
    assert not Board().start({CONFIG3: 0x60, CH1SET: 0x60}).counts(3).any()


@pytest.mark.parametrize(("code", "gain"), list(enumerate([1, 2, 4, 6, 8, 12, 24])))
def test_a_count_is_the_voltage_times_the_gain(code, gain):
    assert Board().start({CH1SET: code << 4}).counts(1)[0] == round(1000 * gain / 24)


def test_a_frame_that_is_read_late_is_lost():
    board = Board().start({CH1SET: 0x60})
    board.convert()
    assert list(board.counts(2)) == [1001, 1002]


def test_outside_rdatac_a_frame_comes_only_on_request():
    board = Board().start({CH1SET: 0x60})
    board.send(SDATAC)
    assert not any(board.frame())
    assert board.send(RDATA, *bytes(6))[4:].hex() == "0003e8"


@pytest.mark.parametrize(("config2", "peak_uv", "half_period"), [(0xD0, 1875, 128), (0xD5, 3750, 64)])
def test_the_test_signal_is_a_square_wave(config2, peak_uv, half_period):
    microvolts = Board().start({CONFIG2: config2, CH1SET: 0x65}).counts(400) * COUNT_UV
    assert np.ptp(microvolts) / 2 == pytest.approx(peak_uv, abs=1)
    assert set(np.diff(np.flatnonzero(np.diff(microvolts > 0)))) == {half_period}


def test_an_electrode_that_is_off_rails_and_is_reported_only_where_it_is_sensed():
    board = Board(flags=0x83).start(SENSING | {LOFF_SENSP: 0x81})
    frames = [board.frame() for _ in range(50)]
    statuses = [int.from_bytes(frame[:3]) for frame in frames]
    assert frames[0][3:9].hex() == "7fffff" + "0007d0"
    assert (np.bitwise_and.reduce(statuses), np.bitwise_or.reduce(statuses)) == (0xC81000, 0xCFFFFF)


def test_a_reset_before_vcap1_has_charged_leaves_the_channels_railed():
    board = Board(reset_at_us=130_000).start({CH1SET: 0x60})
    assert board.counts(1)[0] == 2**23 - 1
    assert "VCAP1" in board.module.violations[0]


def test_a_loose_input_in_the_bias_loop_comes_to_spoil_the_others():
    for in_loop, last in ((0b11, 2**23 - 1), (0b01, 1299)):
        assert list(Board(flags=0b10).start(SENSING | {BIAS_SENSP: in_loop}).counts(300)[[0, -1]]) == [
            1000,
            last,
        ]


def test_a_direct_current_needs_the_bias_electrode_to_return_by():
    assert Board().start(SENSING).counts(1)[0] == 1000
    assert Board().start(SENSING | {CONFIG3: 0xE0}).counts(1)[0] == 2**23 - 1
    assert Board(loose=["bias"]).start(SENSING).counts(1)[0] == 2**23 - 1


def test_rdatac_is_not_heard_within_four_clocks_of_a_conversion():
    board = Board().start({CH1SET: 0x60})
    board.send(SDATAC)
    board.convert()
    board.send(RDATAC)
    assert not any(board.frame())
    assert "four clocks" in board.module.violations[0]


def test_standby_allows_only_wakeup():
    board = Board()
    board.send(SDATAC, STANDBY, RESET)
    assert "WAKEUP" in board.module.violations[0]


@pytest.mark.parametrize(("config1", "read_as_sine_kohm"), [(0x96, 11.8), (0x94, 12.7)])
def test_the_alternating_current_is_a_square_wave_that_the_filter_weighs(config1, read_as_sine_kohm):
    registers = {CONFIG1: config1, CH1SET: 0x60, LOFF: 2, LOFF_SENSP: 1}
    microvolts = (Board(impedance_ohm=[10_000] * 16).start(registers).counts(320) - np.arange(320)) * COUNT_UV
    peaks_uv = abs(np.fft.rfft(microvolts - microvolts.mean())) / 160
    assert peaks_uv.argmax() * (16_000 >> (config1 & 7)) / 320 == 31.25
    assert peaks_uv.max() / 6 == pytest.approx(read_as_sine_kohm, abs=0.1)


def test_a_fast_clock_converts_early():
    board = Board(drift_pct=0.5).start({CONFIG1: 0x94})
    first_us = board.module.next_conversion_us
    board.counts(1005)
    assert board.module.next_conversion_us - first_us == pytest.approx(1e6, abs=1)


def test_the_second_chip_needs_the_clock_of_the_first():
    board = Board(chip_count=2)
    board.send(SDATAC, chip=1)
    assert board.get(0, chip=1) == 0
    board.send(SDATAC, 0x40 | CONFIG1, 0, 0xB6)
    board.now_us += 128_000
    board.send(SDATAC, chip=1)
    assert board.get(0, chip=1) == 0x3E
    board.send(START)
    assert "not reset after its clock had run" in board.module.violations[0]


def test_a_gap_in_the_source_spoils_the_status_word_and_its_end_stops_conversions():
    board = Board(flags=MISSING, length=1).start({CH1SET: 0x60})
    assert board.frame()[0] == 0
    assert board.module.next_conversion_us is None
