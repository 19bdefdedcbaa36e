"""What the artifact rules measure in an interval (Lee 1967, figure 3)."""

from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32

# Viper inlines only a module's own constants, so these repeat those of extrema.py.
_LIST_FIRST = const(0)
_LIST_END = const(1)
_LIST_NEW = const(6)

# Settings, in conditioned steps and analysed samples.
_SPIKE_RISE = const(0)
_SPIKE_SAMPLES = const(1)
SPIKE_LIMIT = const(2)
EXTREME_LEVEL = const(3)
EXTREME_SAMPLES = const(4)
FLAT_RANGE = const(5)
SETTINGS_WORDS = const(6)

# State. The first three are set before each interval.
SPIKES = const(0)
LOWEST = const(1)
HIGHEST = const(2)
HIGH_RUN = const(3)
LOW_RUN = const(4)
STATE_WORDS = const(5)


@micropython.viper
def measure_extrema(at: int, value: int, extrema: ptr32, settings: ptr32, state: ptr32, since: int) -> int:
    """Count the muscle spikes that the new extrema end, and widen the range by those from `since` on.

    A spike rises from a minimum to the next maximum by at least the set height, within the set time.
    """
    at = _LIST_NEW + 1
    end = extrema[_LIST_END] + 1
    rise = settings[_SPIKE_RISE]
    lowest = state[LOWEST]
    highest = state[HIGHEST]
    previous = extrema[at - 2] if extrema[_LIST_FIRST] < _LIST_NEW else 0xFFFF
    while end - at:
        value = extrema[at]
        if value - previous >= rise and extrema[at - 1] - extrema[at - 3] <= settings[_SPIKE_SAMPLES]:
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
    high = 0x8000 + settings[EXTREME_LEVEL]
    low = 0x8000 - settings[EXTREME_LEVEL]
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
