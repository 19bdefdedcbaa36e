"""Slow waves, and their time at other heights. One that touches a flagged interval is dropped."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels import sleep_slots as slots
from wavetally_firmware.kernels.results import report_event
from wavetally_firmware.kernels.viper import inline, micropython, ptr32, registers

# state
_TRACE_TICKS_PAST = slots.FIRST_SLOW_WAVE_STATE  # two ticks
_SLOW_TRACE = slots.FIRST_SLOW_WAVE_STATE + 2
_WAVE_TICKS = slots.FIRST_SLOW_WAVE_STATE + 3
_WAVE_LOW = slots.FIRST_SLOW_WAVE_STATE + 4
_WAVE_HIGH = slots.FIRST_SLOW_WAVE_STATE + 5

_ZERO_BIT = 18  # set in a trace at or above zero
_DELAY_TICKS = 2
_OTHER_HEIGHTS = slots.SPINDLE_HZ_Q8 - slots.SLOW_HEIGHTS


@inline
def _count_wave(
    start: int, length: int, height: int, settings: ptr32, sums: ptr32, events: ptr32, time: int
) -> None:
    tick_samples_q16 = 2 * settings[slots.PICK_STEP_Q16]
    duration = length * tick_samples_q16 >> 16
    other = 0
    while other != _OTHER_HEIGHTS and height > settings[slots.SLOW_HEIGHTS + other]:
        sums[layout.SUM_SLOW_WAVE_OVER_33_PCT_SAMPLES + other] += duration
        other += 1
    if height > settings[slots.SLOW_LEAST]:
        sums[layout.SUM_SLOW_WAVES] += 1
        sums[layout.SUM_SLOW_WAVE_SAMPLES] += duration
        onset = time + ((start - _DELAY_TICKS) * tick_samples_q16 >> 16)
        report_event(events, layout.EVENT_SLOW_WAVE, onset if onset > 0 else 0, duration, height)


@registers("trace", "tick")
@micropython.viper
def find_slow_waves(
    work: ptr32, state: ptr32, settings: ptr32, sums: ptr32, events: ptr32, time: int, flag: int
) -> int:
    """Apply the scorers' rule to each wave, from one downward crossing of zero to the next.

    Height is read from a trace smoothed 1-2-1 (to 9 Hz), so riding spindles add little. Crossings are read
    from that trace smoothed again (to 4.5 Hz), so riding theta seldom splits a wave. Both are in 1/64 uV.
    """
    if not state[slots.STARTED]:
        state[_TRACE_TICKS_PAST] = state[_TRACE_TICKS_PAST + 1] = slots.TICK_ZERO
        state[_SLOW_TRACE] = 1 << _ZERO_BIT
        state[_WAVE_TICKS] = slots.SPOILED
    last = state[_TRACE_TICKS_PAST]
    earlier = state[_TRACE_TICKS_PAST + 1]
    slow = state[_SLOW_TRACE]
    low = state[_WAVE_LOW]
    high = state[_WAVE_HIGH]
    start = -state[_WAVE_TICKS]
    tick = 0
    while tick != layout.TICKS_PER_S:
        trace = last + last + earlier
        earlier = last
        last = work[tick]
        trace += last
        slow_before = slow
        slow = (slow + trace) >> 1
        if slow_before >> _ZERO_BIT and not slow >> _ZERO_BIT:
            length = tick - start
            if (
                not flag
                and length >= settings[slots.SLOW_SHORTEST]
                and length <= settings[slots.SLOW_LONGEST]
            ):
                height = (high - low) >> 3
                _count_wave(start, length, height, settings, sums, events, time)
            start = tick
            low = high = trace
        elif trace < low:
            low = trace
        elif trace > high:
            high = trace
        tick += 1
    state[_TRACE_TICKS_PAST] = last
    state[_TRACE_TICKS_PAST + 1] = earlier
    state[_SLOW_TRACE] = slow
    state[_WAVE_LOW] = low
    state[_WAVE_HIGH] = high
    length = layout.TICKS_PER_S - start
    state[_WAVE_TICKS] = slots.SPOILED if flag or length > slots.SPOILED else length
    return 0
