"""Turns a converter's frames in a ring into a block of samples, for every way of capturing them."""

from array import array

from wavetally_firmware.capture import BLOCK_SAMPLES
from wavetally_firmware.capture.unpacking import count_sound_frames, unpack_frames
from wavetally_firmware.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.drivers.converter import Converter

_TO_OFFSET_BINARY = const(0x800000)
_TO_OFFSET_BINARY_NEGATED = const(0x7FFFFF)  # one count low, which is nothing beside the chip's own offset
_CRC_SEED = const(0xFFFF)


class Unpacker:
    """Frames lie `frame_bytes` apart, and each chip's part starts at its entry in `chip_offsets`."""

    def __init__(
        self,
        front_end: "Converter",
        frame_bytes: int,
        chip_offsets: tuple[int, ...],
        stride: int = BLOCK_SAMPLES,
    ) -> None:
        self.stride = stride
        self._places = [front_end.locate(channel) for channel in range(len(front_end.inputs))]
        self._offsets = bytearray(chip_offsets[chip] + 3 + 3 * place for chip, place in self._places)
        self._flip = _TO_OFFSET_BINARY_NEGATED if front_end.inverts else _TO_OFFSET_BINARY
        self._frame_bytes = frame_bytes
        self._chip_offsets = chip_offsets
        self._front_end = front_end
        self._status = array("i", (0,))
        if front_end.has_crc:
            from wavetally_firmware.capture.frame_crc import count_intact_frames

            self._count_intact = count_intact_frames
        self._views: tuple[Any, Any, Any] = (None, None, None)
        self.samples = array("i", range(stride * len(self._places)))  # with no copy, to leave no hole
        self.lead_off_bits = 0

    def unpack(self, ring: bytearray, at: int, count: int) -> int:
        """Unpack up to `count` frames from byte `at`. Stops before a damaged one, and returns how many."""
        high, middle, low = self._views
        if ring is not high:
            self._views = high, middle, low = ring, memoryview(ring)[1:], memoryview(ring)[2:]
        front_end, status, step = self._front_end, self._status, self._frame_bytes
        mask, signature = front_end.signature_mask, front_end.signature
        inputs_off = chip = 0
        for offset in self._chip_offsets:
            if front_end.has_crc:  # it is the first two bytes of the last word
                length = front_end.chip_frame_bytes[chip] - 1
                count = self._count_intact(at + offset, _CRC_SEED, count, ring, length, step)
            count = count_sound_frames(at + offset, count, high, middle, low, step, mask, signature, status)
            off = front_end.inputs_off(chip, status[0])
            inputs_off |= off if off < 0 else off << 8 * chip
            chip += 1  # noqa: SIM113
        self.lead_off_bits = self._channel_bits(inputs_off) if inputs_off else 0
        offsets, samples = self._offsets, self.samples
        return unpack_frames(
            at, high, middle, low, step, count, offsets, len(offsets), samples, self.stride, self._flip
        )

    def _channel_bits(self, input_bits: int) -> int:
        bits = 0
        for channel in range(len(self._places)):
            chip, place = self._places[channel]
            bits |= (input_bits >> (8 * chip + place) & 1) << channel
        return bits
