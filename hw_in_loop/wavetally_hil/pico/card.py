"""Wires the SD card model to the emulated pins."""

from typing import Any

from rp2040py.gpio_pin import GPIOPinState

from wavetally.boards.files import SdCard
from wavetally_hil.chips.sdcard import SdCardModel
from wavetally_hil.pico.chip import Chip

_FUNCTION_SPI = 1
_IDLE_BUS = 0xFF


class CardSlot:
    """`store` holds the card's sectors; with None, the slot is empty."""

    def __init__(self, chip: Chip, wiring: SdCard, store: Any) -> None:
        self.card = store and SdCardModel(store, lambda: int(chip.clock.nanos / 1000))
        self.selected_s = self._selected_at_s = 0.0
        """For how long the card has been spoken to, or waited for."""
        self._chip, self._spi = chip, chip.mcu.spi[wiring.spi.id]
        self._sck = chip.mcu.gpio[int(wiring.spi.sck)]
        self._spi.on_transmit = self._exchange_byte
        if self.card:
            chip.mcu.gpio[int(wiring.chip_select)].add_listener(self._follow_select)

    def _follow_select(self, state: GPIOPinState, before: GPIOPinState) -> None:
        self.card.select(state == GPIOPinState.LOW)
        if before == GPIOPinState.LOW:
            self.selected_s += self._chip.now_s - self._selected_at_s
        self._selected_at_s = self._chip.now_s

    def _exchange_byte(self, byte: int) -> None:
        answer, spi, mcu = _IDLE_BUS, self._spi, self._chip.mcu
        if self.card and self._sck.function_select == _FUNCTION_SPI:
            if spi.spi_mode:
                self.card.violations.append("SPI was not in mode 0")
            if mcu.clk_peri > mcu.clk_sys:  # RP2040 datasheet, 4.4.3.4
                self.card.violations.append("the SPI controller's clock outran the system's")
            (answer,) = self.card.exchange(bytes([byte]), int(spi.clock_frequency))
        self._chip.stall(8 / spi.clock_frequency)  # the driver polls for as long
        spi.complete_transmit(answer)
