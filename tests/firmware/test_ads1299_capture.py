"""The ADS1299 driver and capture by interrupt, on MicroPython above the chip model."""

import json
from textwrap import dedent

import numpy as np
import pytest

from wavetally.boards.device import connect
from wavetally.sources.reduction.feed import FILE_COUNT_UV
from wavetally_hil.sim.port import simulate
from wavetally_hil.synthetic import synthetic_eeg

PRELUDE = """
import json, machine, time
from wavetally_firmware.capture.irq import Capture
from wavetally_firmware.drivers.ads1299 import FrontEnd

board, blocks = json.load(open("wavetally_board.json")), []

class Settings:
    rate_hz, mux, reference, bias, lead_off = 250, 0, 0, True, 1

def begin(inputs=(0,), ring_bytes=8000, **changes):
    global capture, front_end
    front_end, settings = FrontEnd(board), Settings()
    for name, value in (changes | {"inputs": inputs, "gains": [24] * len(inputs)}).items():
        setattr(settings, name, value)
    front_end.configure(settings)
    capture = Capture(board, front_end, ring_bytes, 64)
    capture.start()

def set_gain(channel, gain):
    front_end.channel_gains[channel] = gain
    return capture.adjust(lambda: front_end.write_gain(channel), front_end.settling_samples)

def run(duration_ms):
    for _ in range(duration_ms // 20):
        time.sleep_ms(20)
        while count := capture.take():
            rows = range(0, len(capture.samples), capture.stride)
            samples = [[value - 0x800000 for value in capture.samples[at : at + count]] for at in rows]
            blocks.append([capture.first_sample, samples, capture.lead_off_bits])

def mask(duration_us):
    state = machine.disable_irq()
    time.sleep_us(duration_us)
    machine.enable_irq(state)

result = None
"""


class Run:
    """What a script made of `begin`, `run` and `mask` captured, and its `result`."""

    def __init__(self, script, target="synthetic", **options):
        main = PRELUDE + dedent(script) + "\nprint(json.dumps([blocks, result]))"
        with simulate(target, main=main, **options) as port:
            port.link.timeout = 60
            self.output = port.link.read_until(b"\r\n>>> ").decode().removesuffix(">>> ")
            self.violations = port.link.control("violations")
        self.blocks, self.result = json.loads(self.output) if self.output[0] == "[" else ([], None)
        self.indices = np.array([first + n for first, rows, _ in self.blocks for n in range(len(rows[0]))])
        self.counts = np.hstack([rows for _, rows, _ in self.blocks]) if self.blocks else None

    def expected(self, inputs=(0,), rate_hz=250):
        person = synthetic_eeg(1 + self.indices[-1] / rate_hz, rate_hz=rate_hz, channel_count=max(inputs) + 1)
        return np.rint(person.microvolts()[list(inputs)][:, self.indices] / FILE_COUNT_UV)

    def gap_lengths(self):
        steps = np.diff(self.indices)
        return list(steps[steps > 1] - 1)


def test_two_chips_give_every_sample_of_the_chosen_inputs_in_the_chosen_order():
    run = Run("begin((15, 0, 8, 7), rate_hz=1000); run(1000)", "synthetic,channels=16")
    assert list(run.indices) == list(range(len(run.indices)))
    assert np.array_equal(run.counts, run.expected((15, 0, 8, 7), 1000))
    assert run.violations == []


def test_a_reference_on_srb2_keeps_the_polarity():
    run = Run("begin(reference=1); run(200)")
    assert np.array_equal(run.counts, run.expected() - 1)


@pytest.mark.parametrize("reference", range(3), ids=["srb1", "srb2", "differential"])
def test_a_pulled_electrode_sets_the_bit_of_its_channel(reference):
    run = Run(
        f"begin((9, 2, 4), reference={reference!r}); run(400)", "synthetic,channels=16,pull=10@0.2,pull=5"
    )
    assert (run.blocks[0][2], run.blocks[-1][2]) == (0b100, 0b101)


def test_a_full_ring_keeps_its_samples_and_what_follows_keeps_its_time():
    run = Run("begin(ring_bytes=32 * 51); time.sleep_ms(1018); run(200); result = capture.capacity")
    assert run.result == 50
    assert list(run.indices[:51]) == [*range(50), 256]
    assert np.array_equal(run.counts, run.expected())


@pytest.mark.parametrize(("rate_hz", "drift_pct"), [(250, 0), (1000, 0.5), (1000, -0.5)])
def test_samples_keep_their_index_however_long_interrupts_were_off(rate_hz, drift_pct):
    spells_us = [*range(150, 9000, 370), 45_000, 400_000, 4_000_000]
    script = f"begin(rate_hz={rate_hz}); run(1000)\nfor spell_us in {spells_us}: mask(spell_us); run(40)"
    run = Run(script, f"synthetic,drift={drift_pct}", start_us=2**30 - 2_000_000)
    assert np.array_equal(run.counts, run.expected(rate_hz=rate_hz))
    assert run.gap_lengths()[-1] == pytest.approx(4 * rate_hz * (1 + drift_pct / 100), abs=1)


def test_a_change_of_gain_costs_only_the_samples_that_are_unsettled():
    run = Run("begin((0, 1)); run(200); result = set_gain(1, 6); run(200)")
    assert run.gap_lengths() == [3]
    assert run.result in [first for first, _, _ in run.blocks]
    expected = run.expected((0, 1))
    expected[1, run.indices >= run.result] /= 4
    assert np.abs(run.counts - expected).max() <= 0.5
    assert run.violations == []


def test_no_moment_for_a_change_of_gain_puts_rdatac_beside_a_conversion():
    script = (
        "begin(rate_hz=1000)\nfor phase_us in range(1000): time.sleep_us(phase_us); set_gain(0, 24)\nrun(40)"
    )
    run = Run(script)
    assert run.violations == []
    assert np.array_equal(run.counts, run.expected(rate_hz=1000))


@pytest.mark.parametrize("reference", range(3), ids=["srb1", "srb2", "differential"])
def test_the_status_bits_of_inputs_that_are_not_sensed_flag_nothing(reference):
    run = Run(f"begin((0, 3, 12), reference={reference}); run(400)", "synthetic,channels=16")
    assert {bits for *_, bits in run.blocks} == {0}


@pytest.mark.parametrize("reference", range(2), ids=["srb1", "srb2"])
@pytest.mark.parametrize("first", [9, 5])
def test_a_loose_reference_flags_every_channel_of_both_chips(reference, first):
    run = Run(
        f"begin(({first}, 0, 11), reference={reference}); run(100)", "synthetic,channels=16,pull=reference"
    )
    assert {bits for *_, bits in run.blocks} == {0b111}


@pytest.mark.parametrize("reference", [0, 1, 2])
@pytest.mark.parametrize(("switch", "bias"), [("", 1), (",pull=bias", 2)])
def test_the_bias_electrode_is_told_on_or_off_with_each_reference(reference, switch, bias):
    script = f"begin(reference={reference}); run(100); capture.stop(); result = front_end.contacts()"
    assert Run(script, f"synthetic{switch}").result[1] == bias


def test_asking_after_the_contacts_leaves_the_chip_set_up():
    run = Run("begin(); capture.stop(); front_end.contacts(); capture.start(); run(200)", "synthetic,pull=1")
    assert run.blocks[-1][2] == 1


def test_asking_after_the_contacts_turns_the_bias_amplifier_on_again():
    read_config3 = "front_end.exchange(front_end.selects, bytearray((0x23, 0, 0)))[-1]"
    run = Run(f"begin(); capture.stop(); front_end.contacts(); result = {read_config3}")
    assert run.result & 0b110 == 0b100  # PD_BIAS set, BIAS_LOFF_SENS clear


def test_the_host_is_told_of_the_bias_amplifier():
    with connect("sim:synthetic") as board:
        assert board.describe().has_bias


def test_without_bias_there_is_no_direct_current_to_lift_the_body():
    run = Run("begin((0, 1), bias=False); run(200)")
    assert np.array_equal(run.counts, run.expected((0, 1)))


def test_the_clock_pairs_a_sample_with_its_time():
    script = "begin(); run(100); first = capture.clock(); run(2000); result = first, capture.clock()"
    (first, first_us), (last, last_us) = Run(script, "synthetic,drift=0.5").result
    assert (last - first) / (last_us - first_us) == pytest.approx(251.25e-6, rel=1e-5)


@pytest.mark.parametrize(
    ("script", "target", "sentence"),
    [
        ("begin()", "synthetic,chip=none", "OSError: No ADS1299 answers on chip select 1 (its ID reads 00)"),
        ("begin(rate_hz=300)", "synthetic", "ValueError: The ADS1299 has no rate 300; choose from 250, 500"),
        ("begin((8,))", "synthetic", "ValueError: This board has 8 inputs."),
        ("begin((1, 1))", "synthetic", "ValueError: Each channel needs an input of its own."),
        ("begin(); front_end.set_up()", "synthetic", "OSError: Register 01 of ADS1299 1 reads"),
    ],
)
def test_what_cannot_work_is_said_in_a_sentence(script, target, sentence):
    assert sentence in Run(script, target).output
