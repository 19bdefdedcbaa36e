"""Wires a converter's model to the emulated pins: byte by byte to the SPI controller, bit by bit to PIO."""

import json
from collections import deque
from collections.abc import Callable
from itertools import repeat

from rp2040py.gpio_pin import GPIOPinState

from wavetally_hil.chips.converter import make_model
from wavetally_hil.pico.chip import Chip
from wavetally_hil.sim.source import Source

_HIGH, _LOW = GPIOPinState.HIGH, GPIOPinState.LOW
_FUNCTION_SPI = 1
_DRDY_PULSE_PIO_CLOCKS = 4
_BURST_PIO_CLOCKS = 256  # two words: the DMA empties the FIFO between bursts


class Converter:
    """That of the source's board. `on_start` is called whenever the signal begins to play."""

    def __init__(self, chip: Chip, source: Source, on_start: Callable[[], None]) -> None:
        self._chip, self._pio, gpio = chip, chip.mcu.pio[0], chip.mcu.gpio
        wiring = json.loads(source.board.to_json())["front_end"]
        self._module = module = make_model(
            wiring, source.electrodes(), lambda: int(chip.clock.nanos / 1000), source.switches.chip_faults()
        )
        module.on_start = on_start
        self.violations, self.model = module.violations, module
        self._sck, self._mosi, self._miso = (gpio[wiring["spi"][name]] for name in ("sck", "mosi", "miso"))
        self._data_ready = gpio[wiring["data_ready"]]
        self._controls = {key: gpio[wiring[key]] for key in module.idle_levels if key in wiring}
        self._selects = [gpio[pin] for pin in wiring["chip_selects"]]
        self._spi = chip.mcu.spi[wiring["spi"]["id"]]
        self._conversion = chip.clock.create_alarm(self._convert)
        self._burst = chip.clock.create_alarm(self._run_pio)
        self._conversion_us: int | None = None
        self._byte = self._bits_left = self._miso_level = 0

        self._data_ready.set_input_value(True)
        self._miso.set_input_value(False)
        self._spi.on_transmit = self._exchange_byte
        self._sck.add_listener(self._shift_bit)
        for pin in self._selects:
            pin.add_listener(self._follow_selects)
        for pin in self._controls.values():
            pin.add_listener(self._follow_controls)
        chip.on_boot += [self._follow_selects, self._follow_controls, module.rewind]

    @property
    def is_converting(self) -> bool:
        return self._conversion_us is not None

    @property
    def first_sample_us(self) -> int:
        """As conversions begin: when the electrodes have the signal's first sample."""
        return (self._module.next_conversion_us or 0) - self._module.delay_us

    def _follow_selects(self, *_: GPIOPinState) -> None:
        self._bits_left = 0
        for number, pin in enumerate(self._selects):
            self._module.select(number, pin.value == _LOW)
        self._schedule()

    def _follow_controls(self, *_: GPIOPinState) -> None:
        """A module's resistors set the level of a pin that nothing drives."""
        for key, pin in self._controls.items():
            self._module.set_pin(key, {_LOW: 0, _HIGH: 1}.get(pin.value, self._module.idle_levels[key]))
        self._schedule()

    def _exchange_byte(self, byte: int) -> None:
        answer = 0
        if self._sck.function_select == _FUNCTION_SPI:
            if self._spi.spi_mode != 1:
                self._module.complain(f"SPI was used in mode {self._spi.spi_mode}")
            answer = self._module.exchange(byte if self._mosi.function_select == _FUNCTION_SPI else 0)
            self._schedule()
        self._chip.stall(8 / self._spi.clock_frequency)  # the driver polls for as long
        self._spi.complete_transmit(answer)

    def _shift_bit(self, state: GPIOPinState, _before: GPIOPinState) -> None:
        if state is not _HIGH:
            return
        if not self._bits_left:
            self._byte = self._module.exchange(0 if self._mosi.value is _LOW else 0xFF)
            self._bits_left = 8
        self._bits_left -= 1
        level = self._byte >> self._bits_left & 1
        if level != self._miso_level:
            self._miso_level = level
            self._miso.set_input_value(level)

    def _schedule(self) -> None:
        if self._module.next_conversion_us != self._conversion_us:
            self._conversion_us = self._module.next_conversion_us
            self._conversion.cancel()
            if self._conversion_us is not None:
                self._conversion.schedule(max(0, 1000 * self._conversion_us - self._chip.clock.nanos))

    def _convert(self) -> None:
        self._module.convert()
        self._data_ready.set_input_value(True)
        self._clock_pio(_DRDY_PULSE_PIO_CLOCKS)
        self._data_ready.set_input_value(False)
        self._run_pio()
        self._schedule()

    def _run_pio(self) -> None:
        """rp2040py would clock PIO only with the core's instructions, and so not while the core sleeps."""
        if cycles := self._clock_pio(_BURST_PIO_CLOCKS):
            self._burst.schedule(cycles * self._chip.cycle_ns)

    def _clock_pio(self, clocks: int) -> int:
        """Returns the cycles that this takes, or 0 if no state machine has anything to do."""
        running = [machine for machine in self._pio.machines if machine.enabled and not machine.waiting]
        if not running:
            return 0
        cycles = min(-(-machine.div_fp >> 8) for machine in running)
        deque(map(self._pio.advance, repeat(cycles, clocks)), maxlen=0)
        return int(cycles * clocks)
