"""Board files: which front end a board has, on which pins, and how it is flashed."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal

from wavetally.boards.front_ends import Ads131m08, Ads1299, AnalogAmplifier, Converter, FrontEnd, SpiBus
from wavetally.boards.microcontrollers import MICROCONTROLLERS, Microcontroller, Pin
from wavetally.ground.errors import InputError
from wavetally.ground.settings import Range, read_toml, settings_from_mapping, settings_to_mapping

BOARD_FORMAT = 1

_MOST_TRIGGER_PINS = 8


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
class Uart:
    """A link to the computer other than the chip's own USB. Without pins, it is the one that has the REPL."""

    baud: Annotated[int, Range(9600, 4_000_000)]
    id: int = 0
    tx: Pin | None = None
    rx: Pin | None = None


@dataclass(frozen=True)
class Flash:
    """How MicroPython gets onto an empty chip."""

    micropython_board: str
    """The board's name on micropython.org, such as RPI_PICO."""
    probe_target: str = ""
    """pyOCD's name for the chip, if it has SWD."""


@dataclass(frozen=True)
class Board:
    """A board file. Pins are GPIO numbers, but port names such as "A5" on an STM32."""

    format: Annotated[int, Range(1)]
    description: str
    mcu: str
    capture: Literal["pio", "irq", "soft_irq", "adc"]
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
    ads131m08: Ads131m08 | None = None
    uart: Uart | None = None
    tried_on: str = ""
    """What a shipped board has been run on."""
    vbus: Pin | None = None
    """High while a USB cable is in. Without one, an armed RP2040 that captures by PIO slows down."""
    held_low: tuple[Pin, ...] = ()
    held_high: tuple[Pin, ...] = ()
    """Driven so from the start, such as to keep a radio off."""

    def __post_init__(self) -> None:
        if self.mcu not in MICROCONTROLLERS:
            raise InputError(f"mcu must be one of {', '.join(MICROCONTROLLERS)}, not {self.mcu!r}.")
        if len(self._front_ends()) != 1:
            raise InputError("a board needs one front end: a table such as [ads1299] or [analog].")
        if self.capture not in self.front_end.captures:
            choices = " or ".join(map(repr, self.front_end.captures))
            raise InputError(f"capture must be {choices} with an [{self.front_end_kind}] table.")
        if self.capture not in (able := self.microcontroller.captures):
            instead = "".join(
                f"; use {capture!r}" for capture in able[:1] if capture in self.front_end.captures
            )
            others = [chip.name for chip in MICROCONTROLLERS.values() if self.capture in chip.captures]
            raise InputError(f"capture {self.capture!r} needs an {' or '.join(others)}{instead}.")
        self._check_pins()
        self._check_buses()
        self.front_end.check(self.front_end_kind, self.microcontroller, self.capture)
        self._check_trigger()

    @property
    def microcontroller(self) -> Microcontroller:
        return MICROCONTROLLERS[self.mcu]

    @property
    def front_end_kind(self) -> str:
        """The name of its table."""
        return next(iter(self._front_ends()))

    @property
    def front_end(self) -> FrontEnd:
        return self._front_ends()[self.front_end_kind]

    @property
    def channel_count(self) -> int:
        """The most channels the board can have: a converter's smaller variants give fewer."""
        return self.front_end.channel_count

    def _front_ends(self) -> dict[str, FrontEnd]:
        return {table: value for table, value in vars(self).items() if isinstance(value, FrontEnd)}

    def wiring(self) -> Iterator[tuple[str, Pin]]:
        """Yield each signal, named as on the part it goes to, with its pin."""
        yield from ((signal, pin) for signal, pin in self.front_end.wiring() if pin is not None)
        if card := self.sd_card:
            yield from (("SD card CLK", card.spi.sck), ("SD card DI", card.spi.mosi))
            yield from (("SD card DO", card.spi.miso), ("SD card CS", card.chip_select))
        others = {
            "button": self.button,
            "LED": self.led,
            "VBUS sense": self.vbus,
            "battery": self.battery.pin if self.battery else None,
            "UART TX": self.uart.tx if self.uart else None,
            "UART RX": self.uart.rx if self.uart else None,
        }
        yield from ((name, pin) for name, pin in others.items() if pin is not None)
        if self.trigger:
            yield from ((f"trigger, code {1 << bit}", pin) for bit, pin in enumerate(self.trigger.pins))
        yield from (("held low", pin) for pin in self.held_low)
        yield from (("held high", pin) for pin in self.held_high)
        if self.ds3231:
            yield from (("DS3231 SDA", self.ds3231.sda), ("DS3231 SCL", self.ds3231.scl))

    def to_json(self) -> str:
        """Return what the firmware reads from /wavetally_board.json."""
        table = settings_to_mapping(self)
        del table["flash"], table["description"], table["tried_on"]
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
            if self.capture == "adc":
                raise InputError("a board with [analog] cannot have [battery]: capture keeps the ADC busy.")

    def _check_buses(self) -> None:
        if self.sd_card:
            bus = self.sd_card.spi
            if isinstance(self.front_end, Converter) and self.front_end.spi.id == bus.id:
                raise InputError(
                    "the SD card needs an SPI bus of its own: capture uses the converter's at any time."
                )
            self.microcontroller.check_spi("sd_card.spi", bus.id, (bus.sck, bus.mosi, bus.miso))
        if self.uart:
            self.microcontroller.check_uart(self.uart.id, self.uart.tx, self.uart.rx)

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
