"""Automatic gain: a step down near the rails, and back up after a long stay well inside them."""

from wavetally_firmware.kernels.viper import const, micropython, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Sequence

_FULL_SCALE = const(0x800000)
_STEP_DOWN_ABOVE = const(_FULL_SCALE * 7 // 8)
_STEP_UP_BELOW = const(_FULL_SCALE * 5 // 8)  # as the signal would be at the higher gain
_STEP_UP_AFTER_S = const(30)


class GainControl:
    """`set_gain(channel, gain)` returns the first sample at the new gain.

    The ring still holds samples at the old one, so a change waits in `pending` as (sample, channel, gain)
    until the session has reached it. No channel goes above the gain it was configured with.
    """

    def __init__(
        self, gains: bytearray, choices: "Sequence[int]", rate_hz: int, set_gain: "Callable[[int, int], int]"
    ) -> None:
        self.pending: list[tuple[int, int, int]] = []
        self._gains = gains
        self._highest = bytes(gains)
        self._choices = sorted(choices)
        self._set_gain = set_gain
        self._patience = _STEP_UP_AFTER_S * rate_hz
        self._quiet_samples = [0] * len(gains)

    def watch(self, samples: "array[int]", stride: int, count: int, lead_off_bits: int) -> None:
        """Judge a block. A loose electrode is left alone: it rails at any gain, and changes cost gaps."""
        if self.pending:
            return
        for channel in range(len(self._gains)):
            if not lead_off_bits >> channel & 1:
                peak = largest_magnitude(samples, channel * stride, channel * stride + count)
                gain = self._choose(channel, peak, count)
                if gain != self._gains[channel]:
                    self._quiet_samples[channel] = 0
                    self.pending.append((self._set_gain(channel, gain), channel, gain))

    def _choose(self, channel: int, peak: int, count: int) -> int:
        gain = self._gains[channel]
        place = self._choices.index(gain)
        if peak > _STEP_DOWN_ABOVE:
            self._quiet_samples[channel] = 0
            return self._choices[max(place - 1, 0)]
        if gain == self._highest[channel]:
            return gain
        higher = self._choices[place + 1]
        is_quiet = peak * higher < _STEP_UP_BELOW * gain
        self._quiet_samples[channel] = self._quiet_samples[channel] + count if is_quiet else 0
        return higher if self._quiet_samples[channel] >= self._patience else gain


@micropython.viper
def largest_magnitude(samples: ptr32, index: int, stop: int) -> int:
    """Return how far `samples[index:stop]`, in offset binary, get from zero."""
    largest = 0
    while index < stop:
        magnitude = samples[index] - _FULL_SCALE
        if magnitude < 0:
            magnitude = 0 - magnitude
        if magnitude > largest:
            largest = magnitude
        index += 1
    return largest
