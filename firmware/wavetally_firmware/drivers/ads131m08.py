"""Driver for an ADS131M08 with a clock of 8.192 MHz. Names follow TI's datasheet, SBAS950.

Every exchange is a whole frame, and the next frame's first word answers it.
"""

import struct
import time

from machine import Pin, disable_irq, enable_irq
from micropython import const

from wavetally_firmware import constants
from wavetally_firmware.drivers.converter import Converter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_NULL = const(0x0000)
_STANDBY = const(0x0022)
_WAKEUP = const(0x0033)
_RREG = const(0xA000)
_WREG = const(0x6000)
_ADDRESS_SHIFT = const(7)

_ID = const(0x00)
_MODE = const(0x02)
_CLOCK = const(0x03)
_GAIN1 = const(0x04)
_CH0_CFG = const(0x09)
_REGISTERS_EACH = const(5)

_EIGHT_CHANNELS = const(0x28)  # the high byte of the ID
_MODE_RUNNING = const(0x0110)  # 24-bit words and the CCITT CRC, as after a reset, but with its flag cleared
_CLOCK_HIGH_RESOLUTION = const(0x0002)
_OVERSAMPLING_250_HZ = const(7)  # one less doubles the rate
_INPUT_CODES = {constants.MUX_ELECTRODES: 0, constants.MUX_SHORTED: 1, constants.MUX_TEST: 2}
_FRAME_BYTES = const(30)
_FIFO_FRAMES = const(2)
_RESET_MS = const(2)  # SYNC/RESET resets from 2,048 clocks on, and synchronises below that
_REFERENCE_SETTLING_MS = const(10)


class FrontEnd(Converter):
    """It has no lead-off currents, no bias amplifier, and no switch to a shared reference."""

    name = "ADS131M08"
    full_scale_nv = 1_200_000_000
    gains = (1, 2, 4, 8, 16, 32, 64, 128)
    noise_nv = (1900, 1690, 1560, 950, 640, 420, 420, 420)
    default_gain = 16  # spans the 75 mV at which real electrodes may sit
    test_signal_nv, test_follows_gain = 160_000_000, True
    signature_mask, signature = 0x07, 0x01  # the status: 24-bit words, and no reset since it was set up
    has_crc = True
    settling_samples = 3

    def wake(self) -> "Iterator[int]":
        self.drive("reset", 0)
        time.sleep_ms(_RESET_MS)
        self.drive("reset", 1)
        time.sleep_ms(_RESET_MS)
        self.stop()
        chip_id = self._get(_ID) >> 8
        if chip_id != _EIGHT_CHANNELS:
            raise self.no_answer(0, chip_id)
        self.chip_ids = bytes((chip_id,))
        self._set(_MODE, _MODE_RUNNING)
        yield _REFERENCE_SETTLING_MS

    def set_up(self) -> None:
        enabled = 0
        for channel, place in enumerate(self.inputs):
            enabled |= 0x100 << place
            self._set(_CH0_CFG + _REGISTERS_EACH * place, _INPUT_CODES[self.mux])
            self.write_gain(channel)
        oversampling = _OVERSAMPLING_250_HZ - self.rates_hz.index(self.rate_hz)
        self._set(_CLOCK, enabled | oversampling << 2 | _CLOCK_HIGH_RESOLUTION)

    def write_gain(self, channel: int) -> None:
        register, shift = _GAIN1 + self.inputs[channel] // 4, self.inputs[channel] % 4 * 4
        others = self._get(register) & ~(7 << shift)
        self._set(register, others | self.gains.index(self.channel_gains[channel]) << shift)

    def check(self) -> None:
        self.verify(0, _MODE, _MODE_RUNNING, self._get(_MODE))

    def start(self) -> None:
        self._send(_WAKEUP)
        self._send(_NULL)

    def synchronise(self) -> None:
        """A short pulse restarts the filters and empties the FIFO. An interrupt could make it a reset."""
        sync = Pin(self.wiring["reset"])
        state = disable_irq()
        sync(0)
        sync(1)
        enable_irq(state)

    def stop(self) -> None:
        self._send(_STANDBY)

    def resume(self) -> None:
        for _ in range(_FIFO_FRAMES):
            self._send(_NULL)

    def _set(self, register: int, value: int) -> None:
        self._send(_WREG | register << _ADDRESS_SHIFT, value)
        self.verify(0, register, value, self._get(register))

    def _get(self, register: int) -> int:
        self._send(_RREG | register << _ADDRESS_SHIFT)
        return self._send(_NULL)

    def _send(self, command: int, value: int = 0) -> int:
        """Return the answer to the command before."""
        frame = bytearray(_FRAME_BYTES)
        struct.pack_into(">HBH", frame, 0, command, 0, value)
        self.exchange(self.selects, frame)
        return frame[0] << 8 | frame[1]
