"""Everything around the firmware: time, wires, buses, interrupts and power. It outlasts a reset."""

import sys
import time

from wavetally_hil.chips.stimulator import Stimulator
from wavetally_hil.sim.standins.clock import Clock
from wavetally_hil.sim.standins.host import LATER, Host

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

if sys.implementation.name == "micropython":
    from micropython import heap_lock, heap_unlock
else:
    heap_lock = heap_unlock = int  # CPython has no such lock

PWRON_RESET, WDT_RESET, SOFT_RESET = 1, 3, 5
FALLING, RISING = 4, 8
_BUSY_AFTER_BUS_US = 200_000

# From ports/esp32. The last two are an emulated Pico's: no ESP32 was measured.
_ESP_MHZ, _SCHEDULER_DEPTH = {"esp32": 240, "esp32c3": 160}, 8
_COLLECTION_CYCLES, _LONGEST_KERNEL_US = 3_000_000, 401


class Reset(BaseException):
    """Unwinds the firmware. Its `finally` blocks find every piece of hardware raising this again."""


class Line:
    """One wire, driven by the microcontroller or by a device."""

    def __init__(self, world: "World") -> None:
        self.level = 0
        self.is_driven = False
        self.function = 0  # a `Pin` mode, or the peripheral that has the pin
        self.edges = 0
        self.handler: Callable[[Any], None] | None = None
        self.pin: Any = None  # the handler's argument
        self.is_hard = False
        self._world = world
        self._watchers: list[Callable[[int], None]] = []

    def watch(self, watcher: "Callable[[int], None]") -> None:
        self._watchers.append(watcher)

    def drive(self, level: int) -> None:
        if level == self.level and self.is_driven:
            return
        changed = level != self.level
        self.level, self.is_driven = level, True
        for watcher in self._watchers:
            watcher(level)
        if changed and self.edges & (RISING if level else FALLING):
            self._world.interrupt(self)


class World:
    """`settings` are those that `wavetally_hil.sim.port` writes."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        self.board = settings["board"]
        self.clock = Clock(settings["start_us"])
        self.analog: dict[int | str, Callable[[], int]] = {}
        self.on_boot: list[Callable[[], None]] = []
        self.controls: dict[str, Callable[..., Any]] = {
            "now_us": lambda: self.clock.now_us,
            "capture": lambda: self.board["capture"],
            "drive": lambda pin, level: self.pin(pin).drive(level),
            "level": lambda pin: self.pin(pin).level,
            "cable": self._plug,
            "freeze": lambda duration_s: self.freeze(round(duration_s * 1e6)),
            "stall": lambda duration_s: self.stall(round(duration_s * 1e6)),
            "reset": self._reset_on_request,
            "hang": self._hang_on_request,
            "run_for": self._run_for,
            "collection": lambda duration_s: setattr(self, "collection_us", round(duration_s * 1e6)),
        }
        self.host = Host(settings["row_words"], self.controls)
        self.buses: dict[int, list[Any]] = {}
        self.reset_cause = PWRON_RESET
        self.is_resetting = self.interrupts_off = False
        self.is_plugged_in = True
        self.boot_count = self.boot_us = self.started_us = 0
        self.scratch: dict[int, int] = {}
        self.bus_used_us = self.stalled_until_us = self._hurry_until_us = self.clock.now_us
        self._lines: dict[int | str, Line] = {}
        self._pending: list[Line] = []
        self._scheduled: list[Line] = []
        self._latency_us = 0
        self.collection_us = (
            _COLLECTION_CYCLES // _ESP_MHZ[mcu] if (mcu := self.board.get("mcu")) in _ESP_MHZ else 0
        )
        """How long a collection keeps handlers waiting, where all of them are soft. Otherwise 0."""
        self._stimulator = Stimulator(
            self.board.get("trigger", {"pins": ()}),
            settings["trigger_intervals_s"],
            self.controls["drive"],
            self.clock.call_at,
        )
        if "vbus" in self.board:  # the processor's speed is not modelled, so it must not try to slow down
            self.pin(self.board["vbus"]).drive(1)
        self._realtime = settings["realtime"]
        self._ahead_of_wall_us = self.clock.now_us - _wall_us()

    def pin(self, name: int | str) -> Line:
        if name not in self._lines:
            self._lines[name] = Line(self)
        return self._lines[name]

    def attach_spi(self, bus: int, device: object) -> None:
        self.buses.setdefault(bus, []).append(device)

    def boot(self) -> None:
        for line in self._lines.values():
            line.edges = line.function = 0
        self._pending.clear()
        self._scheduled.clear()
        self.is_resetting = self.interrupts_off = self.clock.in_interrupt = False
        self.host.interrupt_byte, self.host.interrupted = 3, False
        self.boot_us = self.clock.now_us if self.boot_count else 0  # at first, ticks run from `start_us`
        self.boot_count += 1
        if self.reset_cause == PWRON_RESET:
            self.scratch.clear()
        for action in self.on_boot:
            action()

    def reset(self, cause: int = PWRON_RESET) -> None:
        self.reset_cause, self.is_resetting = cause, True
        raise Reset

    def spend(self, duration_us: int) -> None:
        """Account for the time that a use of the hardware takes."""
        if self.is_resetting:
            raise Reset
        self.clock.advance(duration_us)

    def interrupt(self, line: Line) -> None:
        """Run a pin's handler as a board would: a hard one cannot allocate, and an error switches it off."""
        if self.collection_us:  # each edge schedules a call, which waits for the kernel that is running
            self._latency_us = (self._latency_us * 75 + 74) % _LONGEST_KERNEL_US
            if len(self._scheduled) < _SCHEDULER_DEPTH:
                self._scheduled.append(line)
                self.clock.call_at(self.clock.now_us + self._latency_us, self._run_scheduled)
        elif not (self.interrupts_off or self.clock.in_interrupt):
            self._call_handler(line)
        elif line not in self._pending:
            self._pending.append(line)

    def _run_scheduled(self) -> None:
        while self._scheduled and not (self.interrupts_off or self.clock.in_interrupt):
            self._call_handler(self._scheduled.pop(0))

    def _call_handler(self, line: Line) -> None:
        if not line.handler:
            return
        self.clock.in_interrupt, is_hard = True, line.is_hard
        if is_hard:
            heap_lock()
        try:
            try:
                line.handler(line.pin)
            finally:
                self.clock.in_interrupt = False
                if is_hard:
                    heap_unlock()
        except Exception as error:
            line.edges = 0
            print("Uncaught exception in IRQ callback handler:", repr(error))

    def mask_interrupts(self, off: bool) -> bool:
        """Return whether they were off before."""
        were_off, self.interrupts_off = self.interrupts_off, off
        while self._pending and not off and not self.clock.in_interrupt:
            self.interrupt(self._pending.pop(0))
        self._run_scheduled()
        return were_off

    def freeze(self, duration_us: int) -> None:
        """Stop the processor and its interrupts, as erasing an RP2's own flash does."""
        were_off = self.mask_interrupts(True)
        self.clock.advance(duration_us)
        self.mask_interrupts(were_off)

    def stall(self, duration_us: int) -> None:
        """Have the host hold the port open without reading."""
        self.stalled_until_us = self.clock.now_us + duration_us

    def begin_conversions(self, spells: "dict[str, Any]", first_us: int, delay_us: int = 0) -> None:
        """Time `stalls` and `freezes` from the first conversion, and triggers from `delay_us` before."""
        self.started_us = self.clock.now_us
        self._stimulator.begin(first_us - delay_us)

        def plan(spell: "Callable[[int], None]", onset_s: float, duration_s: float) -> None:
            # Between two conversions, so that how many are lost does not hang on a tie.
            self.clock.call_at(first_us + round(onset_s * 1e6) - 500, lambda: spell(round(duration_s * 1e6)))

        for onset_s, duration_s in spells["stalls"]:
            plan(self.stall, onset_s, duration_s)
        for onset_s, duration_s in spells["freezes"]:
            plan(self.freeze, onset_s, duration_s)

    @property
    def waits_for_host(self) -> bool:
        """Whether time stands still while the host's buffer is full."""
        return not self._realtime and self.clock.now_us >= self._hurry_until_us

    def sleep(self, duration_us: int, wake_on_input: bool = False) -> None:
        """Pass time at once while there is work to simulate, and at its true pace otherwise."""
        clock, host = self.clock, self.host
        end_us = clock.now_us + duration_us
        host.listen()
        if not self._realtime or clock.now_us < self._hurry_until_us:
            self._ahead_of_wall_us = clock.now_us - _wall_us()
        while not self._is_hurried() and not (host.waiting_bytes and (wake_on_input or not self._realtime)):
            early_us = end_us - self._ahead_of_wall_us - _wall_us()
            if early_us < 1000:
                break
            host.listen(early_us // 1000)
        if host.waiting_bytes and wake_on_input:
            end_us = min(end_us, self._ahead_of_wall_us + _wall_us()) if self._realtime else clock.now_us
        self.spend(max(1, end_us - clock.now_us))
        if host.interrupted:
            host.interrupted = False
            while host.waiting_bytes:
                host.take_byte()
            raise KeyboardInterrupt

    def _is_hurried(self) -> bool:
        now_us = self.clock.now_us
        is_busy = now_us - self.bus_used_us < _BUSY_AFTER_BUS_US or now_us < self.stalled_until_us
        return now_us < self._hurry_until_us or (is_busy and self.is_plugged_in and not self._realtime)

    def _plug(self, is_in: bool) -> None:
        self.is_plugged_in = is_in

    def _reset_on_request(self) -> None:
        self.host.answer(None)
        self.reset()

    def _hang_on_request(self) -> None:
        """Until the watchdog steps in, or else for a minute."""
        self.host.answer(None)
        self.clock.advance(60_000_000)

    def _run_for(self, duration_s: float) -> object:
        self._hurry_until_us = self.clock.now_us + round(duration_s * 1e6)
        self.clock.call_at(self._hurry_until_us, lambda: self.host.answer(None))
        return LATER


def _wall_us() -> int:
    return time.time_ns() // 1000
