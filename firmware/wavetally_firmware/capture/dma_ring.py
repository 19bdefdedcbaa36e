"""A ring that an RP2's DMA fills for ever, with no help from the processor.

Three channels start each other in turn. One fills the ring, one counts the lap, and one points the first at
the start again. So the number of frames so far is always known, even after a stall that overwrote some.
"""

from array import array
from time import ticks_diff, ticks_us

from micropython import const
from rp2 import DMA
from uctypes import addressof

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_WRITE_ADDRESS_AND_START = const(11)  # AL2_WRITE_ADDR_TRIG, among a channel's registers
_LAP_BITS = const(12)  # 4,096 laps are over half an hour
_LAP_MASK = const(0xFFF)
_SPARE_SLOTS = const(3)  # the frame being written, and those that arrive while a block is unpacked


class DmaCapture:
    """The reading side of a capture (see the package's docstring). A subclass starts the source."""

    triggers: "Any" = None

    def __init__(self, unpacker: "Any", frame_bytes: int, ring_bytes: int, rate_hz: int) -> None:
        self._unpacker = unpacker
        self._unpack: Callable[[bytearray, int, int], int] = unpacker.unpack
        self._frame_bytes = frame_bytes
        self._slots = ring_bytes // frame_bytes
        self.capacity = self._slots - _SPARE_SLOTS
        self._ring_bytes = self._slots * frame_bytes
        self._ring = bytearray(self._ring_bytes)
        self._ring_address = array("I", [addressof(self._ring), 0])  # the second word takes the lap's byte
        self._period_us = 1_000_000 // rate_hz
        self._channels: tuple[Any, ...] = ()  # the stubs of `DMA` lack its registers
        self._lap_first = self._lap_address = self._frame_count = self._next_sample = 0
        self._clock: tuple[int, Any] = (-1, 0)
        self._spoiled: list[tuple[int, int]] = []  # ranges of samples to pass over, in order
        self.samples = unpacker.samples
        self.stride: int = unpacker.stride
        self.first_sample = self.lead_off_bits = 0

    def _start_dma(
        self, source: object, request: int, item_bytes: int, first_sample: int, *, swap_bytes: bool
    ) -> None:
        self._lap_first = self._frame_count = self._next_sample = first_sample
        self._spoiled = []
        self._channels = tuple(DMA() for _ in range(3))
        fill, count_lap, rewind = self._channels
        rewind.config(
            read=self._ring_address,
            write=addressof(fill.registers) + 4 * _WRITE_ADDRESS_AND_START,
            count=1,
            # Chaining to itself starts nothing. That is the default, but not on an RP2350 before v1.26.
            ctrl=rewind.pack_ctrl(inc_read=False, inc_write=False, chain_to=rewind.channel),
        )
        # This one copies a byte that nobody wants. Its read address, one higher each time, is the count.
        self._lap_address = addressof(self._ring)
        count_lap.config(
            read=self._lap_address,
            write=addressof(self._ring_address) + 4,
            count=1,
            ctrl=count_lap.pack_ctrl(size=0, inc_write=False, ring_size=_LAP_BITS, chain_to=rewind.channel),
        )
        control = fill.pack_ctrl(
            size=item_bytes >> 1,
            inc_read=False,
            treq_sel=request,
            bswap=swap_bytes,
            chain_to=count_lap.channel,
        )
        count = self._ring_bytes // item_bytes
        fill.config(read=source, write=self._ring, count=count, ctrl=control, trigger=True)

    def _stop_dma(self) -> None:
        self.sample_index()
        channels, self._channels = self._channels, ()
        for channel in channels:
            channel.ctrl = 0  # all of them first: an abort can start the next in the chain
        for channel in channels:
            channel.active(False)
            channel.close()

    def sample_index(self) -> int:
        while channels := self._channels:
            fill, count_lap, _ = channels
            lap_address = count_lap.read
            filled = fill.write - self._ring_address[0]
            # Between two laps, the count and the position do not belong together.
            if filled < self._ring_bytes and lap_address == count_lap.read:
                if laps := (lap_address - self._lap_address) & _LAP_MASK:
                    self._lap_first += laps * self._slots
                    self._lap_address = lap_address
                self._frame_count = self._lap_first + filled // self._frame_bytes
                break
        return self._frame_count

    def waiting(self) -> int:
        return min(self.sample_index() - self._next_sample, self.capacity)

    def clock(self) -> "tuple[int, Any]":
        """Nothing notes when a frame came, so this watches for the next: one sample period at most."""
        began_us, before = ticks_us(), self.sample_index()
        while self._channels and ticks_diff(ticks_us(), began_us) < 2 * self._period_us:
            if self.sample_index() != before:
                self._clock = self._frame_count - 1, ticks_us()
                break
        return self._clock

    def take(self) -> int:
        end = last_try = self.sample_index()  # damaged frames may come faster than they are passed over
        while True:
            first = self._next_sample = max(self._next_sample, end - self.capacity)
            if first >= last_try:
                return 0
            slot = (first - self._lap_first) % self._slots
            count = min(self.stride, end - first, self._slots - slot)
            if self._spoiled:
                spoiled_from, spoiled_until = self._spoiled[0]
                if first >= spoiled_until:
                    self._spoiled.pop(0)
                    continue
                if first >= spoiled_from:
                    self._next_sample = min(spoiled_until, end)
                    continue
                count = min(count, spoiled_from - first)
            count = self._unpack(self._ring, slot * self._frame_bytes, count)
            if self.triggers:
                self.triggers.gather(self._ring, slot * self._frame_bytes, count)
            end = self.sample_index()
            if end - first < self._slots:  # or the DMA has caught up, and the block may be part new
                self._next_sample += count or 1  # a damaged frame is passed over
                if count:
                    self.first_sample, self.lead_off_bits = first, self._unpacker.lead_off_bits
                    return count
