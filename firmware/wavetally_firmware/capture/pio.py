"""Capture by PIO and DMA on an RP2040 or RP2350. It goes on while interrupts are off or flash is erased."""

from time import ticks_diff, ticks_us

from machine import Pin
from micropython import const
from rp2 import PIO, StateMachine

from wavetally_firmware.capture import BLOCK_SAMPLES
from wavetally_firmware.capture.dma_ring import DmaCapture
from wavetally_firmware.capture.frames import Unpacker
from wavetally_firmware.capture.pio_program import CLOCK_HZ
from wavetally_firmware.capture.triggers import Triggers
from wavetally_firmware.drivers.converter import Converter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_DREQ_PIO0_RX0 = const(4)
_FRAME_US = const(300)  # from DRDY until a frame is in the ring, at most


class Capture(DmaCapture):
    """State machine 0 drives SCLK and the chip selects, except while the driver sends a command."""

    def __init__(
        self, board: "dict[str, Any]", front_end: Converter, ring_bytes: int, longest_block: int
    ) -> None:
        from wavetally_firmware.capture import pio_program  # which is unloaded afterwards

        padded = [pio_program.padded(size) for size in front_end.chip_frame_bytes]
        size, stride = sum(padded), BLOCK_SAMPLES
        if longest_block != BLOCK_SAMPLES:  # half of the ring is left for stalls, and a lap is whole blocks
            blocks = max(2, -(-(ring_bytes // size) // longest_block))
            stride = ring_bytes // size // blocks
            ring_bytes = stride * blocks * size
        offsets = tuple(sum(padded[:chip]) for chip in range(len(padded)))
        super().__init__(Unpacker(front_end, size, offsets, stride), size, ring_bytes, front_end.rate_hz)
        self._front_end = front_end
        wiring = board["front_end"]
        self._sck, self._mosi, self._miso = (Pin(wiring["spi"][name]) for name in ("sck", "mosi", "miso"))
        trigger_bit = 0
        if trigger := board.get("trigger"):
            delay = front_end.delay_samples()
            self.triggers = Triggers(trigger, front_end.rate_hz, size, size - 1, delay, 0, stride)
            trigger_bit = (trigger["pins"][0] - wiring["spi"]["miso"]) % 32
        self._program = pio_program.assemble(
            wiring["data_ready"], front_end.chip_frame_bytes, front_end.is_chained, trigger_bit
        )
        self._machine = StateMachine(0)

    def start(self, first_sample: int = 0) -> None:
        self._machine.init(
            self._program,
            freq=CLOCK_HZ,
            in_base=self._miso,
            set_base=self._front_end.selects[0],
            sideset_base=self._sck,
        )
        self._front_end.claim_bus()
        self._start_dma(self._machine, _DREQ_PIO0_RX0, 4, first_sample, swap_bytes=True)
        self._front_end.start()
        self._take_bus()
        self._front_end.synchronise()
        self._machine.active(True)  # the first conversion is a sample period away, or more

    def stop(self) -> None:
        self._machine.active(False)
        self._stop_dma()
        PIO(0).remove_program(self._program)
        self._front_end.claim_bus()
        self._front_end.stop()

    def adjust(self, change: "Callable[[], None]", settling: int) -> int:
        # The state machine runs on without its pins. What it reads is useless, but it keeps the count.
        settled = 0
        for _ in range(2):
            _, frame_us = self.clock()
            first = self.sample_index()
            self._front_end.claim_bus()
            try:
                self._front_end.interrupt(change)
            finally:
                self._take_bus()
            is_late = ticks_diff(ticks_us(), frame_us) > self._period_us - _FRAME_US
            if is_late or settling:
                settled = max(settled, self.sample_index() + is_late + settling)  # one may be half read
                self._spoiled.append((first, settled))
            if not is_late:
                break
            change, settling = self._front_end.pause, 0  # it resumed too near a conversion: do that again
        return settled

    def _take_bus(self) -> None:
        self._mosi.init(Pin.OUT, value=0)  # or the chips would take what they hear for commands
        self._sck.init(Pin.ALT, alt=Pin.ALT_PIO0)
        for select in self._front_end.selects:
            select.init(Pin.ALT, alt=Pin.ALT_PIO0)
