"""Capture from an RP2's own ADC, which takes its inputs in turn by itself and hands them to DMA."""

from machine import mem32
from micropython import const

from wavetally_firmware.capture.dma_ring import DmaCapture
from wavetally_firmware.capture.readings import Unpacker
from wavetally_firmware.capture.triggers import Triggers
from wavetally_firmware.drivers.analog import READINGS_PER_S, FrontEnd

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The ADC's address and its DMA request. MicroPython offers single readings only.
_ADC_OF_MCU = {"rp2040": (0x4004_C000, 36), "rp2350": (0x400A_0000, 48)}
_ADC_CLOCK_HZ = const(48_000_000)
_FIRST_ADC_GPIO = const(26)

_CS = const(0x00)
_FCS = const(0x08)
_FIFO = const(0x0C)
_DIV = const(0x10)
_CS_ENABLE = const(0x001)
_CS_START_MANY = const(0x008)
_CS_READY = const(0x100)
_CS_FIRST_INPUT_SHIFT = const(12)
_CS_ROUND_ROBIN_SHIFT = const(16)
_FCS_REQUEST_EACH_READING = const(0x0100_0009)  # THRESH = 1, DREQ_EN and EN
_FCS_EMPTY = const(0x100)


class Capture(DmaCapture):
    """A frame is every reading of one sample period, input by input in rounds."""

    def __init__(
        self, board: "dict[str, Any]", front_end: FrontEnd, ring_bytes: int, _longest_block: int
    ) -> None:
        unpacker = Unpacker(front_end)
        super().__init__(unpacker, unpacker.frame_bytes, ring_bytes, front_end.rate_hz)
        self._adc, self._request = _ADC_OF_MCU[board["mcu"]]
        self._inputs = [gpio - _FIRST_ADC_GPIO for gpio in front_end.gpios]
        if trigger := board.get("trigger"):  # its level is the top bit of the frame's last reading
            size = unpacker.frame_bytes
            self.triggers = Triggers(trigger, front_end.rate_hz, size, size - 1, delay=0, shift=3)

    def start(self) -> None:
        adc, inputs = self._adc, self._inputs
        self._halt()
        mem32[adc + _DIV] = (_ADC_CLOCK_HZ // (READINGS_PER_S * len(inputs)) - 1) << 8
        mem32[adc + _FCS] = _FCS_REQUEST_EACH_READING
        self._start_dma(adc + _FIFO, self._request, 2, 0, swap_bytes=False)
        order = (
            sum(1 << each for each in inputs) << _CS_ROUND_ROBIN_SHIFT | inputs[0] << _CS_FIRST_INPUT_SHIFT
        )
        mem32[adc + _CS] = order | _CS_ENABLE
        mem32[adc + _CS] = order | _CS_ENABLE | _CS_START_MANY

    def stop(self) -> None:
        self._stop_dma()
        self._halt()

    def _halt(self) -> None:
        """Leave the ADC idle, with nothing in its FIFO to put the next recording's inputs out of step."""
        mem32[self._adc + _CS] = _CS_ENABLE
        while not mem32[self._adc + _CS] & _CS_READY:
            pass
        mem32[self._adc + _FCS] = 0
        while not mem32[self._adc + _FCS] & _FCS_EMPTY:
            _ = mem32[self._adc + _FIFO]
