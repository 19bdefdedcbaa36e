"""The emulated Pico as a whole: the chip, its USB cable, and the parts that a board file puts on its pins."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from wavetally.boards.files import Board
from wavetally.boards.flashing import uf2
from wavetally.boards.flashing.image import Image, read_image
from wavetally.boards.flashing.uf2 import Segment
from wavetally.boards.microcontrollers import MICROCONTROLLERS
from wavetally.ground.errors import BoardError, InputError
from wavetally_hil.chips.stimulator import Stimulator
from wavetally_hil.images import PICO_VARIABLE, find_image
from wavetally_hil.sim.source import Source
from wavetally_hil.sim.switches import Switches

try:
    from rp2040py.clock.clock import IAlarm

    from wavetally_hil.pico.amplifier import ADC_STEPS, FIRST_ADC_GPIO, Amplifier
    from wavetally_hil.pico.card import CardSlot
    from wavetally_hil.pico.chip import Chip
    from wavetally_hil.pico.clock_chip import attach_clock_chip
    from wavetally_hil.pico.converter import Converter
    from wavetally_hil.pico.usb import UsbHost
except ModuleNotFoundError as missing:
    raise BoardError("The emulated Pico needs rp2040py: install wavetally[pico].") from missing

RP2040 = MICROCONTROLLERS["rp2040"]

_CHARGED_BATTERY_MV = 4100


def stock_image() -> Image:
    """Return the MicroPython that WAVETALLY_PICO_IMAGE names, or that `make images` fetched."""
    if not (path := find_image(PICO_VARIABLE)):
        raise BoardError(
            f"The emulated Pico needs MicroPython: run `make images`, or set {PICO_VARIABLE} to a .uf2 "
            "file from https://micropython.org/download/RPI_PICO."
        )
    return read_image(path, RP2040)


def read_uf2(path: Path) -> list[Segment]:
    """Return what the boot ROM would write to flash, given this file."""
    try:
        return uf2.decode(path.read_bytes(), RP2040)[0]
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be put on an RP2040: {getattr(error, 'strerror', error)}."
        ) from error


class EmulatedPico(Chip):
    """Nothing happens between calls of `run`. `PicoLink` makes it run by itself."""

    def __init__(
        self,
        flash: Iterable[Segment],
        board: Board,
        source: Source,
        rate_hz: int = 250,
        card_store: Any = None,
    ) -> None:
        if board.microcontroller is not RP2040:
            raise InputError(
                f"Only the RP2040 is emulated, and {board.name} has the {board.microcontroller.name}."
            )
        super().__init__(flash)
        self.board, self.source = board, source
        self.usb = UsbHost(self, None if board.vbus is None else int(board.vbus))
        self.started_s: float | None = None
        """When conversions last began."""
        self._cues: list[tuple[float, IAlarm]] = []
        self._cue_faults(source.switches)
        wiring = asdict(board.trigger) if board.trigger else {"pins": ()}
        self._stimulator = Stimulator(wiring, source.switches.trigger_intervals_s, self._drive, self._call_at)
        self.front_end: Converter | Amplifier
        if board.analog:
            self.front_end = Amplifier(self, board.analog, source, rate_hz, self._on_start)
        else:
            self.front_end = Converter(self, source, self._on_start)
        self.slot = CardSlot(self, board.sd_card, card_store) if board.sd_card else None
        self.clock_chip = attach_clock_chip(self, board.ds3231) if board.ds3231 else None
        self.set_battery(_CHARGED_BATTERY_MV)

    def set_battery(self, millivolts: int) -> None:
        if battery := self.board.battery:
            reading = min(ADC_STEPS * millivolts // battery.full_scale_mv, ADC_STEPS - 1)
            self.mcu.adc.channel_values[int(battery.pin) - FIRST_ADC_GPIO] = reading

    def set_button(self, is_pressed: bool) -> None:
        if self.board.button is not None:
            self.mcu.gpio[int(self.board.button)].set_input_value(not is_pressed)

    def cue(self, time_s: float, action: Callable[[], None]) -> None:
        """Call `action` that long after each start of conversions."""
        self._cues.append((time_s, self.clock.create_alarm(action)))

    def _cue_faults(self, switches: Switches) -> None:
        for time_s, length_s in switches.freezes:
            self.cue(time_s, partial(self.stall, length_s))
        for time_s, length_s in switches.stalls:
            self.cue(time_s, partial(self.usb.set_reading, False))
            self.cue(time_s + length_s, partial(self.usb.set_reading, True))

    def _drive(self, gpio: int, level: int) -> None:
        self.mcu.gpio[gpio].set_input_value(bool(level))
        if gpio >= FIRST_ADC_GPIO:
            self.mcu.adc.channel_values[gpio - FIRST_ADC_GPIO] = level * (ADC_STEPS - 1)

    def _call_at(self, due_us: int, action: Callable[[], None]) -> None:
        self.clock.create_alarm(action).schedule(max(0, 1000 * due_us - self.clock.nanos))

    def _on_start(self) -> None:
        self.started_s = self.now_s
        self._stimulator.begin(self.front_end.first_sample_us)
        for time_s, alarm in self._cues:
            alarm.schedule(time_s * 1e9)
