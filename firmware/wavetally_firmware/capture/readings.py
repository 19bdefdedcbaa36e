"""Turns 12-bit ADC readings in a ring into a block of samples, each the mean of several."""

from array import array

from wavetally_firmware.capture import BLOCK_SAMPLES
from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32, registers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wavetally_firmware.drivers.analog import FrontEnd

# A sample is in eighths of an ADC step, so it runs from 0 to 32,760.
_EIGHTHS = const(8)
_MIDDLE = const(16_380)
_CLIPPED_BEYOND = const(16_128)  # 32 steps from either end: the ADC's offset keeps it from reaching them
_OFFSET_BINARY_ZERO = const(0x800000)
_OFFSET_BINARY_TOP = const(0xFFFFFF)


@registers("at", "total")
@micropython.viper
def average_readings(
    ring: ptr16,
    at: int,
    samples: ptr32,
    slot: int,
    count: int,
    rounds: int,
    step: int,
    scale: int,
) -> int:
    """Store `count` samples from `samples[slot]` on, each `scale` times the sum of `rounds` readings.

    The readings start at `ring[at]` and lie `step` apart. A clipped sample becomes the converter's full
    scale, which is what the artifact rules know as railed.
    """
    end = slot + count
    while slot < end:
        total = 0
        last = at + rounds * step
        while at < last:
            total += ring[at]
            at += step
        total = total * scale - _MIDDLE
        if total > _CLIPPED_BEYOND:
            samples[slot] = _OFFSET_BINARY_TOP
        elif total + _CLIPPED_BEYOND < 0:
            samples[slot] = 0
        else:
            samples[slot] = _OFFSET_BINARY_ZERO + total
        slot += 1
    return count


class Unpacker:
    """Offers what `frames.Unpacker` does. An analog amplifier cannot tell that an electrode is off."""

    lead_off_bits = 0
    stride = BLOCK_SAMPLES

    def __init__(self, front_end: "FrontEnd") -> None:
        self._inputs, self._step, self._rounds = front_end.inputs, len(front_end.gpios), front_end.rounds
        self.frame_bytes = 2 * self._step * self._rounds
        self.samples = array("i", bytearray(4 * BLOCK_SAMPLES * len(self._inputs)))

    def unpack(self, ring: bytearray, at: int, count: int) -> int:
        rounds, slot = self._rounds, 0
        for place in self._inputs:
            first = (at >> 1) + place
            average_readings(ring, first, self.samples, slot, count, rounds, self._step, _EIGHTHS // rounds)
            slot += BLOCK_SAMPLES
        return count
