"""Board files: which front end a board has, on which pins, and how it is flashed."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal

from wavetally.boards.microcontrollers import MICROCONTROLLERS, Microcontroller, Pin
from wavetally.ground.errors import InputError
from wavetally.ground.settings import Range, read_toml, settings_from_mapping, settings_to_mapping

BOARD_FORMAT = 1

_MOST_TRIGGER_PINS = 8
_CAPTURES = {"ads1299": ("pio", "irq"), "analog": ("adc",)}


@dataclass(frozen=True)
class SpiBus:
    """A hardware SPI controller and its pins."""

    id: int
    sck: Pin
    mosi: Pin
    miso: Pin


@dataclass(frozen=True)
class Ads1299:
    """One or two chips on one bus. Two share their clock, RESET and START."""

    spi: SpiBus
    chip_selects: tuple[Pin, ...]
    data_ready: Pin
    """DRDY of the first chip."""
    reset: Pin
    start: Pin


@dataclass(frozen=True)
class AnalogAmplifier:
    """An amplifier whose outputs rest at half the ADC's reference."""

    inputs: tuple[Pin, ...]
    gain: Annotated[int, Range(250, 100_000)]
    reference_mv: Annotated[int, Range(1000, 3600)] = 3300


@dataclass(frozen=True)
class SdCard:
    """A card in SPI mode, on a bus of its own."""

    spi: SpiBus
    chip_select: Pin


@dataclass(frozen=True)
class Battery:
    """An ADC pin behind a voltage divider."""

    pin: Pin
    full_scale_mv: Annotated[int, Range(1000, 60_000)]
    """The battery voltage at which the ADC reads its maximum."""
    low_mv: Annotated[int, Range(0, 60_000)]
    """Below this, a recording is closed."""


@dataclass(frozen=True)
class ClockChip:
    """A DS3231 with a coin cell, on any two pins."""

    sda: Pin
    scl: Pin


@dataclass(frozen=True)
class Trigger:
    """Inputs on which a stimulus is signalled. They are the bits of its code, the lowest first."""

    pins: tuple[Pin, ...]
    active_low: bool = False
    """For an optocoupler, which pulls the line to ground."""


@dataclass(frozen=True)
class Flash:
    """How MicroPython gets onto an empty chip."""

    micropython_board: str
    """The board's name on micropython.org, such as RPI_PICO."""
    probe_target: str
    """pyOCD's name for the chip."""


@dataclass(frozen=True)
class Board:
    """A board file. Pins are GPIO numbers on an RP2, and port names such as "A5" on an STM32."""

    format: Annotated[int, Range(1)]
    description: str
    mcu: Literal["rp2040", "rp2350", "stm32f405"]
    capture: Literal["pio", "irq", "adc"]
    flash: Flash
    ads1299: Ads1299 | None = None
    analog: AnalogAmplifier | None = None
    sd_card: SdCard | None = None
    button: Pin | None = None
    """Closes to ground."""
    led: Pin | None = None
    """Lights when the pin is high."""
    battery: Battery | None = None
    name: str = ""
    """The file's name without `.toml`, unless the file gives one."""
    trigger: Trigger | None = None
    ds3231: ClockChip | None = None

    def __post_init__(self) -> None:
        if (self.ads1299 is None) == (self.analog is None):
            raise InputError("a board needs one front end: an [ads1299] table or an [analog] table.")
        if self.capture not in _CAPTURES[self.front_end_kind]:
            choices = " or ".join(map(repr, _CAPTURES[self.front_end_kind]))
            raise InputError(f"capture must be {choices} with an [{self.front_end_kind}] table.")
        if self.capture != "irq" and not self.microcontroller.is_rp2:
            raise InputError(
                f"capture {self.capture!r} needs an RP2040 or RP2350; use 'irq' with an ADS1299."
            )
        self._check_pins()
        self._check_buses()
        self._check_front_end()
        self._check_trigger()

    @property
    def microcontroller(self) -> Microcontroller:
        return MICROCONTROLLERS[self.mcu]

    @property
    def front_end_kind(self) -> str:
        return "ads1299" if self.ads1299 else "analog"

    @property
    def channel_count(self) -> int:
        """The most channels the board can have: 4- and 6-channel ADS1299s give fewer."""
        return len(self.analog.inputs) if self.analog else 8 * len(self._chip_selects)

    @property
    def _chip_selects(self) -> tuple[Pin, ...]:
        return self.ads1299.chip_selects if self.ads1299 else ()

    def wiring(self) -> Iterator[tuple[str, Pin]]:
        """Yield each signal, named as on the part it goes to, with its pin."""
        if chips := self.ads1299:
            names = ("SCLK", "DIN", "DOUT", "DRDY", "RESET", "START")
            pins = (chips.spi.sck, chips.spi.mosi, chips.spi.miso, chips.data_ready, chips.reset, chips.start)
            yield from ((f"ADS1299 {name}", pin) for name, pin in zip(names, pins, strict=True))
            yield from ((f"ADS1299 CS, chip {n}", pin) for n, pin in enumerate(chips.chip_selects, 1))
        if self.analog:
            yield from ((f"amplifier output {n}", pin) for n, pin in enumerate(self.analog.inputs, 1))
        if card := self.sd_card:
            yield from (("SD card CLK", card.spi.sck), ("SD card DI", card.spi.mosi))
            yield from (("SD card DO", card.spi.miso), ("SD card CS", card.chip_select))
        others = {
            "button": self.button,
            "LED": self.led,
            "battery": self.battery.pin if self.battery else None,
        }
        yield from ((name, pin) for name, pin in others.items() if pin is not None)
        if self.trigger:
            yield from ((f"trigger, code {1 << bit}", pin) for bit, pin in enumerate(self.trigger.pins))
        if self.ds3231:
            yield from (("DS3231 SDA", self.ds3231.sda), ("DS3231 SCL", self.ds3231.scl))

    def to_json(self) -> str:
        """Return what the firmware reads from /wavetally_board.json."""
        table = settings_to_mapping(self)
        del table["flash"], table["description"]
        table["front_end"] = {"kind": self.front_end_kind} | table.pop(self.front_end_kind)
        return json.dumps(table)

    def _check_pins(self) -> None:
        users: dict[Pin, str] = {}
        for signal, pin in self.wiring():
            self.microcontroller.check_pin(signal, pin)
            if users.setdefault(pin, signal) != signal:
                raise InputError(f"pin {pin} is used twice: for {users[pin]} and for {signal}.")
        if self.battery:
            self.microcontroller.check_adc_pin("battery", self.battery.pin)

    def _check_buses(self) -> None:
        parts = {"ads1299": self.ads1299, "sd_card": self.sd_card}
        buses = {name: part.spi for name, part in parts.items() if part}
        if len({bus.id for bus in buses.values()}) < len(buses):
            raise InputError(
                "the SD card needs an SPI bus of its own: capture uses the ADS1299's at any time."
            )
        for name, bus in buses.items():
            self.microcontroller.check_spi(f"{name}.spi", bus.id, (bus.sck, bus.mosi, bus.miso))

    def _check_trigger(self) -> None:
        if not self.trigger:
            return
        pins = self.trigger.pins
        if not 1 <= len(pins) <= _MOST_TRIGGER_PINS:
            raise InputError(f"trigger.pins must list from one to {_MOST_TRIGGER_PINS} pins.")
        if self.capture == "pio" and pins != tuple(range(int(pins[0]), int(pins[0]) + len(pins))):
            raise InputError("with capture 'pio', trigger.pins must be neighbouring GPIOs, in rising order.")
        if self.analog:
            self.microcontroller.check_adc_pin("with [analog], trigger.pins", pins[0])
            if len(pins) > 1 or int(pins[0]) < int(self.analog.inputs[-1]):
                raise InputError("with [analog], trigger.pins must be one pin, above the amplifier's.")

    def _check_front_end(self) -> None:
        if self.analog:
            if not self.analog.inputs or list(self.analog.inputs) != sorted(self.analog.inputs):
                raise InputError("analog.inputs must list one pin or more, in rising order.")
            for pin in self.analog.inputs:
                self.microcontroller.check_adc_pin("analog.inputs", pin)
            if self.battery:
                raise InputError("a board with [analog] cannot have [battery]: capture keeps the ADC busy.")
        elif len(self._chip_selects) not in (1, 2):
            raise InputError("ads1299.chip_selects must list one pin or two.")
        elif self.capture == "pio" and int(self._chip_selects[-1]) - int(self._chip_selects[0]) not in (0, 1):
            raise InputError("with capture 'pio', the second chip select must be the GPIO after the first.")


def list_boards() -> list[Board]:
    """Return the boards that come with wavetally."""
    return [_read_board(path) for path in _shipped_files().values()]


def load_board(name_or_path: str | os.PathLike[str]) -> Board:
    """Return one of the boards of `list_boards` by its name, or read a board file."""
    return _read_board(board_file(name_or_path))


def board_file(name_or_path: str | os.PathLike[str]) -> Path:
    """Return the file that `load_board` reads."""
    shipped = _shipped_files()
    path = shipped.get(os.fspath(name_or_path), Path(name_or_path))
    if not path.suffix and not path.is_file():
        choices = ", ".join(shipped)
        raise InputError(
            f"There is no board {os.fspath(name_or_path)!r}; name a TOML file or one of {choices}."
        )
    return path


def _read_board(path: Path) -> Board:
    table = read_toml(path)
    # Checked first, so that a newer file's new keys are not reported as mistakes.
    if isinstance(version := table.get("format"), int) and version > BOARD_FORMAT:
        raise InputError(f"{path} is a board file of format {version}; upgrade wavetally to read it.")
    board = settings_from_mapping(Board, table, where=str(path))
    return board if board.name else replace(board, name=path.stem)


def _shipped_files() -> dict[str, Path]:
    in_wheel = Path(__file__).with_name("board_files")
    folder = in_wheel if in_wheel.is_dir() else Path(__file__).parents[3] / "boards"
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}
