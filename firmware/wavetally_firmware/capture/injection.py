"""Capture of samples that the host sends in place of a converter's."""

from array import array

from wavetally_firmware.capture import BLOCK_SAMPLES
from wavetally_firmware.constants import NOW
from wavetally_firmware.kernels.viper import micropython, ptr8, ptr32
from wavetally_firmware.link.fields import require


class Capture:
    """See the package's docstring. There is no ring: one command's samples are taken before its reply."""

    stride = BLOCK_SAMPLES
    capacity = 0
    triggers = None

    def __init__(self, channel_count: int) -> None:
        self.samples = array("i", bytearray(4 * BLOCK_SAMPLES * channel_count))
        self.frame_bytes = 3 * channel_count
        self.first_sample = self.lead_off_bits = 0
        self._pending = memoryview(b"")
        self._stop = 0

    def offer(self, first_sample: int, lead_off_bits: int, frames: memoryview) -> None:
        """Accept whole frames of signed little-endian samples, less any that have been taken already."""
        stop = first_sample + len(frames) // self.frame_bytes
        require(not len(frames) % self.frame_bytes, "The samples do not cover every channel.")
        require(stop < NOW, "The samples lie past the end of any recording.")
        if stop > self._stop:
            self._pending = frames[max(0, self._stop - first_sample) * self.frame_bytes :]
            self._stop = stop
            self.lead_off_bits = lead_off_bits & (1 << self.frame_bytes // 3) - 1

    def start(self) -> None:
        """Samples come when the host sends them."""

    def stop(self) -> None:
        """Samples end when the host sends no more."""

    def waiting(self) -> int:
        return len(self._pending) // self.frame_bytes

    def sample_index(self) -> int:
        return self._stop

    def take(self) -> int:
        count = min(BLOCK_SAMPLES, self.waiting())
        self.first_sample = self._stop - self.waiting()
        at = unpack_injected(self._pending, 0, self.samples, count, self.frame_bytes, BLOCK_SAMPLES)
        self._pending = self._pending[at:]
        return count


@micropython.viper
def unpack_injected(frames: ptr8, at: int, samples: ptr32, count: int, frame_bytes: int, stride: int) -> int:
    """Spread `count` frames over the channels of a block, in offset binary. Returns the bytes read."""
    index = 0
    while index < count:
        slot = index
        stop = at + frame_bytes
        while at < stop:
            samples[slot] = ((frames[at + 2] << 8 | frames[at + 1]) << 8 | frames[at]) ^ 0x800000
            slot += stride
            at += 3
        index += 1
    return at
