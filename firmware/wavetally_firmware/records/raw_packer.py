"""Gathers blocks of samples into the payloads of raw records."""

import struct
from array import array

from wavetally_firmware import constants
from wavetally_firmware.kernels.layout import WARM_UP_SAMPLES, WEIGHT_FRACTION_BITS
from wavetally_firmware.packing.raw import (
    LONGEST_RUN,
    copy_words,
    pack_run,
    predict,
    step_shift,
    sum_step_products,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_MOST_SAMPLES = 2048  # of all channels together, so that the worst input still fits a frame
_FEWEST_TO_FIT = 16
_CHANNEL_FORMAT = "<BBhhh"
_CHANNEL_BYTES = struct.calcsize(_CHANNEL_FORMAT)
_HEAD_BYTES = struct.calcsize(constants.RAW_FORMAT)


class RawPacker:
    """Writes each payload into `payload`, then calls `deliver(length, first_sample, count)`.

    `gains` is read as each payload is written, so flush before changing it.
    """

    def __init__(
        self,
        gains: bytearray,
        frame_samples: int,
        payload: memoryview,
        deliver: "Callable[[int, int, int], None]",
    ) -> None:
        self.frame_samples = min(frame_samples or LONGEST_RUN, LONGEST_RUN, _MOST_SAMPLES // len(gains))
        self._gains = gains
        self._payload = payload
        self._deliver = deliver
        self._runs = array("i", bytearray(4 * self.frame_samples * len(gains)))
        self._weights = [(0, 0, 0)] * len(gains)
        self._fits = 0
        self._first_sample = self._count = 0

    def take(self, first_sample: int, samples: "array[int]", stride: int, count: int) -> None:
        """Add a block, laid out as the capture hands it over."""
        if first_sample != self._first_sample + self._count:
            self.flush()
            self._first_sample = first_sample
        runs, length, done = self._runs, self.frame_samples, 0
        while done < count:
            fits = min(count - done, length - self._count)
            index, offset = done, self._count - done
            for _ in range(len(self._gains)):
                copy_words(samples, index, runs, index + fits, offset)
                index += stride
                offset += length - stride
            done += fits
            self._count += fits
            if self._count == length:
                self.flush()

    def flush(self) -> None:
        """Deliver what has been gathered."""
        first_sample, count, out, runs = self._first_sample, self._count, self._payload, self._runs
        if not count:
            return
        self._first_sample, self._count = first_sample + count, 0
        if count >= _FEWEST_TO_FIT:
            self._refit(count)
        struct.pack_into(constants.RAW_FORMAT, out, 0, first_sample, count)
        at, index = _HEAD_BYTES, 0
        for channel in range(len(self._gains)):
            weight1, weight2, weight3 = self._weights[channel]
            rice_bits = predict(runs, index, index + count, weight1, weight2, weight3)
            gain = self._gains[channel]
            struct.pack_into(_CHANNEL_FORMAT, out, at, gain, rice_bits, weight1, weight2, weight3)
            at = pack_run(out, at + _CHANNEL_BYTES, runs, index, index + count, rice_bits)
            index += self.frame_samples
        self._deliver(at, first_sample, count)

    def _refit(self, count: int) -> None:
        """Fit every channel at first, and then one a frame: what the weights chiefly cancel is steady hum."""
        channel_count = len(self._gains)
        for channel in (self._fits % channel_count,) if self._fits else range(channel_count):
            self._weights[channel] = _fit_weights(self._runs, channel * self.frame_samples, count)
        self._fits += 1


def _fit_weights(runs: "array[int]", index: int, count: int) -> tuple[int, int, int]:
    """Solve the least-squares equations for three weights, by Cramer's rule."""
    shift = step_shift(runs, index, index + count)

    def moment(lag: int, other_lag: int) -> int:
        start = index + WARM_UP_SAMPLES
        total = sum_step_products(runs, start - lag, start - other_lag, count - WARM_UP_SAMPLES, shift)
        return total + 1 if lag == other_lag else total  # keeps the determinant positive on flat input

    m11, m12, m13, m22, m23, m33 = (
        moment(1, 1),
        moment(1, 2),
        moment(1, 3),
        moment(2, 2),
        moment(2, 3),
        moment(3, 3),
    )
    target1, target2, target3 = moment(0, 1), moment(0, 2), moment(0, 3)
    c11, c12, c13 = m22 * m33 - m23 * m23, m13 * m23 - m12 * m33, m12 * m23 - m13 * m22
    c22, c23, c33 = m11 * m33 - m13 * m13, m12 * m13 - m11 * m23, m11 * m22 - m12 * m12
    determinant = m11 * c11 + m12 * c12 + m13 * c13

    def weight(cofactor1: int, cofactor2: int, cofactor3: int) -> int:
        scaled = (cofactor1 * target1 + cofactor2 * target2 + cofactor3 * target3) << WEIGHT_FRACTION_BITS
        return max(-0x8000, min((scaled + determinant // 2) // determinant, 0x7FFF))

    return weight(c11, c12, c13), weight(c12, c22, c23), weight(c13, c23, c33)
