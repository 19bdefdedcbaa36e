"""Rapid eye movements in EOG and heart beats in ECG (the next steps of Whitmore and Gordon)."""

from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32

# Viper inlines only a module's own constants, so these repeat those of categories.py.
_CLEAN_FROM = const(0)
_CLEAN_UNTIL = const(1)

GAIN_BITS = const(10)  # fraction bits of a one-pole filter's gain
DECAY_BITS = const(14)
_FINE_BITS = const(4)  # the filters work in 1/16 step

# Settings of both kernels.
_FIRST_SUM = const(0)
_THRESHOLD = const(1)  # in 1/16 step
_REFRACTORY = const(2)
_FAST_GAIN = const(3)
_SLOW_GAIN = const(4)
_DECAY = const(5)  # of the beat detector's peak, for each sample
_LONGEST_INTERVAL = const(6)
_LEARNING = const(7)  # until then the peak is unknown, and a T wave can pass for a beat

# State of both kernels.
_STARTED = const(0)
_FAST = const(1)
_SLOW = const(2)
_ARMED = const(3)
_LAST_AFTER = const(4)  # one more than the time of the last detection; 0 before any
_PEAK = const(5)
_SLOPE = const(6)  # biased
STATE_WORDS = const(7)

_BIAS = const(1 << 21)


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
        fast += ((samples[index] << _FINE_BITS) - fast) * settings[_FAST_GAIN] >> GAIN_BITS
        slow += (fast - slow) * settings[_SLOW_GAIN] >> GAIN_BITS
        distance = fast - slow if fast > slow else slow - fast
        if distance + distance < settings[_THRESHOLD]:
            state[_ARMED] = 1
        elif state[_ARMED] and distance >= settings[_THRESHOLD]:
            state[_ARMED] = 0
            time = index + origin
            if not state[_LAST_AFTER] or time + 1 - state[_LAST_AFTER] >= settings[_REFRACTORY]:
                state[_LAST_AFTER] = time + 1
                if time < clean[_CLEAN_UNTIL]:
                    sums[settings[_FIRST_SUM]] += 1
        index += 1
    state[_FAST] = fast
    state[_SLOW] = slow
    return 0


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
    at = settings[_FIRST_SUM]
    while index < stop:
        quick = (samples[index] << _FINE_BITS) - baseline
        baseline += quick * settings[_SLOW_GAIN] >> GAIN_BITS
        quick -= slope
        slope += (quick >> 1) * settings[_SLOW_GAIN] >> (GAIN_BITS - 1)
        envelope += ((quick if quick > 0 else 0 - quick) - envelope) * settings[_FAST_GAIN] >> GAIN_BITS
        peak -= (peak * settings[_DECAY] >> DECAY_BITS) + 1
        if envelope > peak:
            peak = envelope
        if envelope + envelope < peak or envelope < settings[_THRESHOLD]:
            state[_ARMED] = 1
        elif state[_ARMED]:
            state[_ARMED] = 0
            time = index + origin
            interval = time + 1 - state[_LAST_AFTER]
            if not state[_LAST_AFTER] or interval >= settings[_REFRACTORY]:
                if time < clean[_CLEAN_UNTIL]:
                    sums[at] += 1
                    if (
                        state[_LAST_AFTER] > clean[_CLEAN_FROM]
                        and state[_LAST_AFTER] > settings[_LEARNING]
                        and interval <= settings[_LONGEST_INTERVAL]
                    ):
                        sums[at + 1] += 1
                        sums[at + 2] += interval
                state[_LAST_AFTER] = time + 1
        index += 1
    state[_SLOW] = baseline
    state[_SLOPE] = slope + _BIAS
    state[_FAST] = envelope
    state[_PEAK] = peak
    return 0
