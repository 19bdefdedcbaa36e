"""Rapid eye movements in EOG and heart beats in ECG (the next steps of Whitmore and Gordon)."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.arithmetic import magnitude
from wavetally_firmware.kernels.results import CLEAN_FROM, CLEAN_UNTIL
from wavetally_firmware.kernels.viper import micropython, ptr16, ptr32, registers

GAIN_BITS = 10  # fraction bits of a one-pole filter's gain
DECAY_BITS = 14
_FINE_BITS = 4  # the filters work in 1/16 step

# Settings of both kernels, and then those that only beats have.
THRESHOLD = 0  # in 1/16 step
REFRACTORY = 1
FAST_GAIN = 2
SLOW_GAIN = 3
DECAY = 4  # of the beat detector's peak, for each sample
LONGEST_INTERVAL = 5
LEARNING = 6  # until then the peak is unknown, and a T wave can pass for a beat

# State of both kernels.
_STARTED = 0
_FAST = 1
_SLOW = 2
_ARMED = 3
_LAST_AFTER = 4  # one more than the time of the last detection; 0 before any
_PEAK = 5
_SLOPE = 6  # biased
STATE_WORDS = 7

_BIAS = 1 << 21


@registers("index", "fast")
@micropython.viper
def count_eye_movements(
    samples: ptr16,
    index: int,
    stop: int,
    origin: int,
    settings: ptr32,
    state: ptr32,
    clean: ptr32,
    sums: ptr32,
) -> int:
    """Count the moments at which a quick follower of the signal draws away from a slow one, either way.

    Their distance is about the deflection within the slow one's time constant, so drift and slow rolling
    movements stay below the threshold. The distance must fall to half of it before the next movement counts.
    """
    if index < stop and not state[_STARTED]:
        state[_STARTED] = state[_ARMED] = 1
        state[_FAST] = state[_SLOW] = samples[index] << _FINE_BITS
    fast = state[_FAST]
    slow = state[_SLOW]
    while index < stop:
        fast += ((samples[index] << _FINE_BITS) - fast) * settings[FAST_GAIN] >> GAIN_BITS
        slow += (fast - slow) * settings[SLOW_GAIN] >> GAIN_BITS
        distance = fast - slow if fast > slow else slow - fast
        if distance + distance < settings[THRESHOLD]:
            state[_ARMED] = 1
        elif state[_ARMED] and distance >= settings[THRESHOLD]:
            state[_ARMED] = 0
            time = index + origin
            if not state[_LAST_AFTER] or time + 1 - state[_LAST_AFTER] >= settings[REFRACTORY]:
                state[_LAST_AFTER] = time + 1
                if time < clean[CLEAN_UNTIL]:
                    sums[layout.SUM_EYE_MOVEMENTS] += 1
        index += 1
    state[_FAST] = fast
    state[_SLOW] = slow
    return 0


@registers("index", "quick")
@micropython.viper
def count_beats(
    samples: ptr16,
    index: int,
    stop: int,
    origin: int,
    settings: ptr32,
    state: ptr32,
    clean: ptr32,
    sums: ptr32,
) -> int:
    """Count QRS complexes of either polarity, and the intervals between them that lie in clean time.

    The envelope is the smoothed magnitude of the signal after two high-passes, which a tall T wave needs.
    A beat is where it passes half of its own decaying peak, and the threshold. The three sums are beats,
    intervals, and the intervals' samples.
    """
    if index < stop and not state[_STARTED]:
        state[_STARTED] = 1
        state[_SLOW] = samples[index] << _FINE_BITS
        state[_SLOPE] = _BIAS
    baseline = state[_SLOW]
    slope = state[_SLOPE] - _BIAS
    envelope = state[_FAST]
    peak = state[_PEAK]
    while index < stop:
        quick = (samples[index] << _FINE_BITS) - baseline
        baseline += quick * settings[SLOW_GAIN] >> GAIN_BITS
        quick -= slope
        slope += (quick >> 1) * settings[SLOW_GAIN] >> (GAIN_BITS - 1)
        envelope += (magnitude(quick) - envelope) * settings[FAST_GAIN] >> GAIN_BITS
        peak -= (peak * settings[DECAY] >> DECAY_BITS) + 1
        if envelope > peak:
            peak = envelope
        if envelope + envelope < peak or envelope < settings[THRESHOLD]:
            state[_ARMED] = 1
        elif state[_ARMED]:
            state[_ARMED] = 0
            time = index + origin
            interval = time + 1 - state[_LAST_AFTER]
            if not state[_LAST_AFTER] or interval >= settings[REFRACTORY]:
                if time < clean[CLEAN_UNTIL]:
                    sums[layout.SUM_BEATS] += 1
                    if (
                        state[_LAST_AFTER] > clean[CLEAN_FROM]
                        and state[_LAST_AFTER] > settings[LEARNING]
                        and interval <= settings[LONGEST_INTERVAL]
                    ):
                        sums[layout.SUM_BEAT_INTERVALS] += 1
                        sums[layout.SUM_BEAT_INTERVAL_SAMPLES] += interval
                state[_LAST_AFTER] = time + 1
        index += 1
    state[_SLOW] = baseline
    state[_SLOPE] = slope + _BIAS
    state[_FAST] = envelope
    state[_PEAK] = peak
    return 0
