"""What the drivers of 24-bit converters on an SPI bus share, and what capture may ask of them."""

import time

from machine import Pin
from micropython import const

from wavetally_firmware.drivers.front_end import BaseFrontEnd
from wavetally_firmware.drivers.spi_bus import open_spi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

_SPI_HZ = const(2_000_000)
_SELECT_HOLD_US = const(2)


class Converter(BaseFrontEnd):
    """When `data_ready` falls, each chip has a frame: a status word, 24 bits an input, and perhaps a CRC.

    Making one powers the chips up. That and `configure` raise OSError if one does not answer.
    """

    chip_inputs: tuple[int, ...] = (8,)
    signature_mask = signature = 0
    """The bits of a frame's first byte that are fixed, and their value."""
    has_crc = False
    """CRC-16/CCITT-FALSE of all that comes before it."""
    is_chained = False
    """The chips are selected together, and their frames follow on from each other."""
    start_samples = settling_samples = 1
    """The periods before the first conversion, and the conversions that a change of gain spoils."""
    inverts = steers_bias = is_awake = False

    def __init__(self, board: "dict[str, Any]") -> None:
        self.wiring = board["front_end"]
        self.data_ready = Pin(self.wiring["data_ready"], Pin.IN, Pin.PULL_UP)
        self.claim_bus()
        self._wake_now()
        self.input_count = sum(self.chip_inputs)
        self.chip_frame_bytes = tuple(3 * (1 + count + self.has_crc) for count in self.chip_inputs)

    def wake(self) -> "Iterator[int]":
        """Reset and identify the chips, whatever their state. Yields each wait, in milliseconds."""
        raise NotImplementedError

    def set_up(self) -> None:
        """Write the settings to the registers, and read them back."""
        raise NotImplementedError

    def check(self) -> None:
        """Raise OSError if a chip has lost its settings."""
        raise NotImplementedError

    def start(self) -> None:
        raise NotImplementedError

    def synchronise(self) -> None:
        """Follows `start`, once capture has the bus."""

    def stop(self) -> None:
        raise NotImplementedError

    def pause(self) -> None:
        """Let the registers be reached while conversions go on."""

    def resume(self) -> None:
        """Make the next frame that is read the next conversion."""
        raise NotImplementedError

    def inputs_off(self, chip: int, status: int) -> int:
        """Return a bit for each of the chip's inputs that a status word finds off, or -1 for all chips'."""
        return 0

    def keep_out_of_bias(self, channel_bits: int) -> None:
        """Only asked if it `steers_bias`."""

    def write_gain(self, channel: int) -> None:
        raise NotImplementedError

    def configure(self, settings: "Any") -> None:
        super().configure(settings)
        self.channel_gains, self.mux = bytearray(settings.gains), settings.mux
        if self.is_awake:
            self.interrupt(self.check)
        if not self.is_awake:
            self._wake_now()
        self.pause()
        self.set_up()

    def interrupt(self, change: "Callable[[], None]") -> None:
        """Make a change between two conversions. Chips that fail it are stopped, and must be woken."""
        self.pause()
        try:
            change()
            self.resume()
        except OSError:
            self.is_awake = False
            self.stop()

    def claim_bus(self) -> None:
        """Take the bus and the chip selects, at first and after PIO has had them."""
        self.selects = tuple(Pin(pin, Pin.OUT, value=1) for pin in self.wiring["chip_selects"])
        self.spi = open_spi(self.wiring["spi"], _SPI_HZ, 1)

    def locate(self, channel: int) -> tuple[int, int]:
        """Return the chip that converts a configured channel, and its place on that chip."""
        place, first_inputs = self.inputs[channel], self.chip_inputs[0]
        return (0, place) if place < first_inputs else (1, place - first_inputs)

    def drive(self, key: str, level: int) -> bool:
        """Set a control pin. Return whether the board has it."""
        if key in self.wiring:
            Pin(self.wiring[key], Pin.OUT, value=level)
        return key in self.wiring

    def exchange(self, selects: "tuple[Pin, ...]", data: bytearray) -> bytearray:
        for select in selects:
            select(0)
        self.spi.write_readinto(data, data)
        time.sleep_us(_SELECT_HOLD_US)
        for select in selects:
            select(1)
        return data

    def no_answer(self, chip: int, chip_id: int) -> OSError:
        where = f"on chip select {chip + 1} (its ID reads {chip_id:02X})"
        return OSError(f"No {self.name} answers {where}; check its power and wiring.")

    def verify(self, chip: int, register: int, written: int, found: int) -> None:
        if found != written:
            raise OSError(
                f"Register {register:02X} of {self.name} {chip + 1} reads {found:02X} after {written:02X} "
                + "was written; check the SPI wiring."
            )

    def _wake_now(self) -> None:
        for wait_ms in self.wake():
            time.sleep_ms(wait_ms)
        self.is_awake = True
