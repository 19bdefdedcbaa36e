"""The reducer under a montage."""

from array import array

from wavetally_firmware.kernels import artifacts, condition, layout
from wavetally_firmware.kernels.montage import (
    HALF_SCALE,
    RECIPROCAL_BITS,
    average_inputs,
    subtract,
    widen_range,
)
from wavetally_firmware.kernels.viper import const
from wavetally_firmware.reducer import Reducer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from wavetally_firmware.kernels.viper import ptr32

_PIECE_SAMPLES = const(32)


class DerivingReducer(Reducer):
    """Takes the recorded channels, and counts the derived ones. The inputs of each must share one gain."""

    def derive(self, montage: "Sequence[tuple[int, int]]", input_sizes_q16: "Sequence[int]") -> None:
        """Each derived channel is an input, less the mean of those that have a bit in a mask."""
        self._montage, self._input_sizes_q16 = montage, input_sizes_q16
        self._derived = array("i", bytearray(4 * _PIECE_SAMPLES * len(montage)))
        self._mean = array("i", bytearray(4 * _PIECE_SAMPLES))
        self._nothing = array("i", [HALF_SCALE] * _PIECE_SAMPLES)
        self._ranges = array("i", [2 * HALF_SCALE, 0] * len(input_sizes_q16))

    def _condition(self, samples: "ptr32", first: int, count: int, stride: int) -> None:
        for place in range(len(self._input_sizes_q16)):
            widen_range(samples, place * stride + first, count, self._ranges, 2 * place)
        for done in range(0, count, _PIECE_SAMPLES):
            at, piece = first + done, min(_PIECE_SAMPLES, count - done)
            averaged = out_first = 0
            for place, references in self._montage:
                if references and references != averaged:
                    averaged, number = references, bin(references).count("1")
                    reciprocal = ((1 << RECIPROCAL_BITS) + number - 1) // number
                    average_inputs(samples, at, piece, stride, references, number, reciprocal, self._mean)
                reference = self._mean if references else self._nothing
                subtract(samples, place * stride + at, piece, reference, self._derived, out_first)
                out_first += _PIECE_SAMPLES
            Reducer._condition(self, self._derived, 0, piece, _PIECE_SAMPLES)

    def _impose_flags(self) -> None:
        """A difference would hide a dead input, so each input is judged by its own counts."""
        faults: Any = [self._fault(place) for place in range(len(self._input_sizes_q16))]
        for channel, (place, references) in enumerate(self._montage):
            inputs = references | 1 << place
            worst = max(faults[at] for at in range(len(faults)) if inputs >> at & 1) if references else 0
            self._flags[channel] = layout.FLAG_LEAD_OFF if self._lead_off_bits & inputs else worst

    def _fault(self, place: int) -> int:
        ranges, margin = self._ranges, self._settings.filters[condition.RAIL_MARGIN]
        lowest, highest = ranges[2 * place], ranges[2 * place + 1]
        ranges[2 * place], ranges[2 * place + 1] = 2 * HALF_SCALE, 0
        if lowest < margin or highest >= 2 * HALF_SCALE - margin:
            return layout.FLAG_RAILED
        flat_q16 = (self._settings.artifacts[artifacts.FLAT_RANGE] << 16) // layout.STEPS_PER_UV
        is_flat = highest - lowest <= (flat_q16 - 1) // self._input_sizes_q16[place]
        return layout.FLAG_FLAT if is_flat and self._position >= self.sample_rate_hz else layout.FLAG_CLEAN
