"""The ADC running freely, with an analog EEG amplifier on its pins."""

import math

from wavetally_hil.sim.standins.rp2.bus import Bus
from wavetally_hil.sim.standins.rp2.dma import Dma
from wavetally_hil.sim.standins.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_STEPS = 4096
_FIRST_GPIO = 26
_COUPLING_HZ = 0.16  # the amplifier's, with a time constant of one second
_ADDRESS_AND_REQUEST = {"rp2040": (0x4004_C000, 36), "rp2350": (0x400A_0000, 48)}
_CS, _FCS, _FIFO, _DIV = 0x00, 0x08, 0x0C, 0x10
_RUNNING, _READY = 0x009, 0x100  # of CS: EN with START_MANY
_FIFO_ON, _BYTES_ONLY, _REQUESTS, _EMPTY = 0x001, 0x002, 0x008, 0x100  # of FCS
_FIFO_READINGS, _INPUTS = 4, 5
_CLOCK_MHZ, _CONVERSION_CLOCKS = 48, 96


class Adc:
    """`settings` has the source's `rate_hz` and `row_words`, `full_scales_per_count`, and any spells."""

    def __init__(self, world: World, bus: Bus, dma: Dma, settings: "dict[str, Any]") -> None:
        self._world, self._dma, self._settings = world, dma, settings
        self._wired = [gpio - _FIRST_GPIO for gpio in world.board["front_end"]["inputs"]]
        self._digital = world.board.get("trigger", {}).get("pins", ())
        self._fifo: list[int] = []
        self._sample = self._taken = self._input = 0
        self._reset()
        base, request = _ADDRESS_AND_REQUEST[world.board["mcu"]]
        bus.readers[base + _CS] = lambda: self._control | _READY
        bus.readers[base + _FCS] = lambda: self._fifo_control | (0 if self._fifo else _EMPTY)
        bus.readers[base + _FIFO] = lambda: self._fifo.pop(0) if self._fifo else 0
        bus.writers[base + _CS] = self._write_control
        bus.writers[base + _FCS] = lambda value: setattr(self, "_fifo_control", value)
        bus.writers[base + _DIV] = lambda value: setattr(self, "_divider", value)
        dma.has_data[request] = lambda: (
            self._fifo_control & _REQUESTS and len(self._fifo) >= max(1, self._fifo_control >> 24 & 15)
        )
        world.on_boot.append(self._reset)
        world.clock.converter = self  # type: ignore[assignment]

    def convert(self) -> None:
        """Take the readings of the sample period that has just ended."""
        rate_hz, readings = self._settings["rate_hz"], self._amplified()
        self._sample += 1
        period = max(_CONVERSION_CLOCKS << 8, self._divider + 256)  # in 256ths of a clock
        while self._taken * period * rate_hz < self._sample * _CLOCK_MHZ * 256_000_000:
            self._taken += 1
            if self._fifo_control & _FIFO_ON and len(self._fifo) < _FIFO_READINGS:
                reading = readings.get(self._input, 0)
                self._fifo.append(reading >> 4 if self._fifo_control & _BYTES_ONLY else reading)
                self._dma.serve()
            turns = self._control >> 16 & (1 << _INPUTS) - 1
            while turns:
                self._input = (self._input + 1) % _INPUTS
                if turns >> self._input & 1:
                    break
        self._world.bus_used_us = self._world.clock.now_us
        self._schedule()

    def _reset(self) -> None:
        self.next_conversion_us: int | None = None
        self._control = self._fifo_control = self._divider = 0
        self._fifo.clear()

    def _write_control(self, value: int) -> None:
        self._control, self._input = value, value >> 12 & 7
        if value & _RUNNING != _RUNNING:
            self.next_conversion_us = None
        elif self.next_conversion_us is None:
            self._start_us, self._sample, self._taken, self._at = self._world.clock.now_us, 0, 0, 0
            self._rows: Sequence[int] = ()
            self._charges: dict[int, float] = {}
            self._world.begin_conversions(self._settings, self._start_us)
            self._schedule()

    def _schedule(self) -> None:
        self.next_conversion_us = self._start_us + (self._sample + 1) * 1_000_000 // self._settings["rate_hz"]

    def _amplified(self) -> dict[int, int]:
        """Return the next sample's reading for each input. After the source's end, the inputs rest."""
        settings = self._settings
        if self._at >= len(self._rows):
            self._rows, self._at = self._world.host.electrodes(self._sample, settings["rate_hz"]), 0
        readings = {gpio - _FIRST_GPIO: self._world.pin(gpio).level * (_STEPS - 1) for gpio in self._digital}
        for place, channel in enumerate(self._wired):
            counts = self._rows[self._at + 1 + place] if self._rows else 0
            steps = counts * settings["full_scales_per_count"] * _STEPS
            charge = self._charges.get(channel, steps)
            self._charges[channel] = (
                charge + (steps - charge) * 2 * math.pi * _COUPLING_HZ / settings["rate_hz"]
            )
            readings[channel] = min(max(math.floor(steps - charge) + _STEPS // 2, 0), _STEPS - 1)
        self._at += settings["row_words"]
        return readings
