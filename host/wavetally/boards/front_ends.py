"""The tables that a board file may have for its front end. What each part can do, its driver tells."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from wavetally.boards.microcontrollers import Microcontroller, Pin
from wavetally.ground.errors import InputError
from wavetally.ground.settings import Range


@dataclass(frozen=True)
class SpiBus:
    """A hardware SPI controller and its pins."""

    id: int
    sck: Pin
    mosi: Pin
    miso: Pin


class FrontEnd:
    """The table's name is that of the driver in the firmware, and of the model in the simulator."""

    name: ClassVar[str]
    captures: ClassVar[tuple[str, ...]]

    @property
    def channel_count(self) -> int:
        """The most that it can have."""
        raise NotImplementedError

    def wiring(self) -> Iterator[tuple[str, Pin | None]]:
        """Yield each signal, named as on the part, with its pin if it has one."""
        raise NotImplementedError

    def check(self, table: str, microcontroller: Microcontroller, capture: str) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class Converter(FrontEnd):
    """Chips of up to eight inputs on an SPI bus."""

    most_chips: ClassVar[int] = 1
    controls: ClassVar[dict[str, str]]
    """The name on the chip of each control pin's key."""

    spi: SpiBus
    chip_selects: tuple[Pin, ...]
    data_ready: Pin
    """DRDY of the first chip."""

    @property
    def channel_count(self) -> int:
        return 8 * len(self.chip_selects)

    def wiring(self) -> Iterator[tuple[str, Pin | None]]:
        pins: dict[str, Pin | None] = {"SCLK": self.spi.sck, "DIN": self.spi.mosi, "DOUT": self.spi.miso}
        pins["DRDY"] = self.data_ready
        pins |= {signal: getattr(self, key) for key, signal in self.controls.items()}
        pins |= {f"CS, chip {number}": pin for number, pin in enumerate(self.chip_selects, 1)}
        return ((f"{self.name} {signal}", pin) for signal, pin in pins.items())

    def check(self, table: str, microcontroller: Microcontroller, capture: str) -> None:
        microcontroller.check_spi(f"{table}.spi", self.spi.id, (self.spi.sck, self.spi.mosi, self.spi.miso))
        if not 1 <= len(self.chip_selects) <= self.most_chips:
            raise InputError(f"{table}.chip_selects must list one pin{' or two' * (self.most_chips > 1)}.")
        if capture == "pio" and int(self.chip_selects[-1]) - int(self.chip_selects[0]) not in (0, 1):
            raise InputError("with capture 'pio', the second chip select must be the GPIO after the first.")


@dataclass(frozen=True)
class Ads1299(Converter):
    """One or two chips. Two share the first one's clock, and the control pins but for CLKSEL."""

    name, captures, most_chips = "ADS1299", ("pio", "irq", "soft_irq"), 2
    controls = {"reset": "RESET", "start": "START", "power_down": "PWDN", "clock_select": "CLKSEL"}  # noqa: RUF012

    reset: Pin | None = None
    start: Pin | None = None
    """Held low. Without the pin, START must be tied low."""
    power_down: Pin | None = None
    clock_select: Pin | None = None
    """Of the first chip; held high, for its own oscillator."""
    daisy_chain: bool = False
    """The second chip's DOUT goes to the first one's DAISY_IN, not to the bus."""
    reference: Literal["srb1", "srb2", "differential"] = "srb1"
    """Where the reference electrode is wired."""

    def check(self, table: str, microcontroller: Microcontroller, capture: str) -> None:
        super().check(table, microcontroller, capture)
        if self.daisy_chain and len(self.chip_selects) < 2:
            raise InputError(f"{table}.daisy_chain needs two chip selects: the chips are set up differently.")


@dataclass(frozen=True)
class Ads131m08(Converter):
    """One chip with a clock of 8.192 MHz. Its FIFO would lag after a missed interrupt, so PIO reads it."""

    name, captures = "ADS131M08", ("pio",)
    controls = {"reset": "SYNC/RESET"}  # noqa: RUF012

    reset: Pin


@dataclass(frozen=True)
class AnalogAmplifier(FrontEnd):
    """An amplifier whose outputs rest at half the ADC's reference."""

    name, captures = "amplifier", ("adc",)

    inputs: tuple[Pin, ...]
    gain: Annotated[int, Range(250, 100_000)]
    reference_mv: Annotated[int, Range(1000, 3600)] = 3300

    @property
    def channel_count(self) -> int:
        return len(self.inputs)

    def wiring(self) -> Iterator[tuple[str, Pin | None]]:
        return ((f"amplifier output {number}", pin) for number, pin in enumerate(self.inputs, 1))

    def check(self, table: str, microcontroller: Microcontroller, capture: str) -> None:
        if not self.inputs or list(self.inputs) != sorted(self.inputs):
            raise InputError(f"{table}.inputs must list one pin or more, in rising order.")
        for pin in self.inputs:
            microcontroller.check_adc_pin(f"{table}.inputs", pin)
