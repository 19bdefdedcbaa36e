"""What the artifact rules measure in an interval (Lee 1967, figure 3)."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.extrema import LIST_END, LIST_FIRST, LIST_NEW
from wavetally_firmware.kernels.viper import micropython, ptr16, ptr32, registers

# Settings, in conditioned steps and analysed samples.
SPIKE_RISE = 0
SPIKE_SAMPLES = 1
SPIKE_LIMIT = 2
EXTREME_LEVEL = 3
EXTREME_SAMPLES = 4
FLAT_RANGE = 5
SETTINGS_WORDS = 6

# State. The first three are set before each interval.
SPIKES = 0
LOWEST = 1
HIGHEST = 2
HIGH_RUN = 3
LOW_RUN = 4
STATE_WORDS = 5


@registers("at", "value")
@micropython.viper
def measure_extrema(extrema: ptr32, settings: ptr32, state: ptr32, since: int) -> int:
    """Count the muscle spikes that the new extrema end, and widen the range by those from `since` on.

    A spike rises from a minimum to the next maximum by at least the set height, within the set time.
    """
    at = LIST_NEW + 1
    end = extrema[LIST_END] + 1
    rise = settings[SPIKE_RISE]
    lowest = state[LOWEST]
    highest = state[HIGHEST]
    previous = extrema[at - 2] if extrema[LIST_FIRST] < LIST_NEW else 0xFFFF
    while at != end:
        value = extrema[at]
        if value - previous >= rise and extrema[at - 1] - extrema[at - 3] <= settings[SPIKE_SAMPLES]:
            state[SPIKES] += 1
        if ((value - lowest) | (highest - value)) >> 31 and extrema[at - 1] >= since:
            if value < lowest:
                lowest = value
            else:
                highest = value
        previous = value
        at += 2
    state[LOWEST] = lowest
    state[HIGHEST] = highest
    return 0


@micropython.viper
def longest_extreme(samples: ptr16, index: int, stop: int, settings: ptr32, state: ptr32) -> int:
    """Return the longest run beyond the extreme level on one side, with its part before `index`."""
    high = layout.ZERO_LEVEL + settings[EXTREME_LEVEL]
    low = layout.ZERO_LEVEL - settings[EXTREME_LEVEL]
    high_run = state[HIGH_RUN]
    low_run = state[LOW_RUN]
    longest = 0
    while index < stop:
        high_run = (high_run + 1) & ((high - samples[index]) >> 31)
        low_run = (low_run + 1) & ((samples[index] - low) >> 31)
        if high_run + low_run > longest:
            longest = high_run + low_run
        index += 1
    state[HIGH_RUN] = high_run
    state[LOW_RUN] = low_run
    return longest
