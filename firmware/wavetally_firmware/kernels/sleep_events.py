"""Spindles and slow waves. An event that touches a flagged interval is dropped."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels import sleep_slots as slots
from wavetally_firmware.kernels.results import report_event
from wavetally_firmware.kernels.viper import micropython, ptr32, registers

# state
_SIGMA_PAST = slots.FIRST_EVENT_STATE  # two frames
_BACKGROUND_Q8 = slots.FIRST_EVENT_STATE + 2
_FRAMES_SEEN = slots.FIRST_EVENT_STATE + 3
_SHIFT = slots.FIRST_EVENT_STATE + 4
_BURST_FRAMES = slots.FIRST_EVENT_STATE + 5
_BURST_PEAK = slots.FIRST_EVENT_STATE + 6
_BURST_SIGMA = slots.FIRST_EVENT_STATE + 7
_BURST_RIVALS = slots.FIRST_EVENT_STATE + 8
_TICK_PAST = slots.FIRST_EVENT_STATE + 9  # two ticks
_SLOW = slots.FIRST_EVENT_STATE + 11
_WAVE_TICKS = slots.FIRST_EVENT_STATE + 12
_WAVE_LOW = slots.FIRST_EVENT_STATE + 13
_WAVE_HIGH = slots.FIRST_EVENT_STATE + 14
_STARTED = slots.FIRST_EVENT_STATE + 15

_ZERO_BIT = 18  # set in a trace at or above zero

_SPOILED = 1000  # longer than any event may be
_LARGEST_FRAME = 0x3FFF  # a spindle of 640 uV; keeps the products below 2**31
_SPINDLE_DELAY_FRAMES = 2
_SLOW_DELAY_TICKS = 2


@registers("frame", "envelope")
@micropython.viper
def find_spindles(
    work: ptr32, state: ptr32, settings: ptr32, sums: ptr32, events: ptr32, time: int, flag: int
) -> int:
    """Find bursts of sigma against the channel's own background, in frames of 0.1 s.

    The envelope is the sum of three frames. A burst lasts while it is above the edge threshold. It is a
    spindle if its length fits, its peak passes the higher threshold, and sigma outweighs its rivals.
    The background is a running mean of clean envelope, each value capped at twice the mean so that spindles
    barely lift it. Its memory doubles as frames are seen, so it is usable within a second or two.
    """
    frame = 0
    while frame < slots.FRAMES:
        sigma = work[slots.SIGMA_FRAMES + frame]
        if sigma > _LARGEST_FRAME:
            sigma = _LARGEST_FRAME
        envelope = sigma + state[_SIGMA_PAST] + state[_SIGMA_PAST + 1]
        state[_SIGMA_PAST + 1] = state[_SIGMA_PAST]
        state[_SIGMA_PAST] = sigma
        background = state[_BACKGROUND_Q8]
        length = state[_BURST_FRAMES]
        if flag:
            state[_BURST_FRAMES] = _SPOILED
        elif envelope << 8 > (background >> 4) * settings[slots.SPINDLE_EDGE_Q4]:
            if not length:
                state[_BURST_PEAK] = state[_BURST_SIGMA] = state[_BURST_RIVALS] = 0
            if length <= settings[slots.SPINDLE_LONGEST]:
                state[_BURST_FRAMES] = length + 1
                state[_BURST_SIGMA] += sigma
                state[_BURST_RIVALS] += work[slots.RIVAL_FRAMES + frame] >> 4
                if envelope > state[_BURST_PEAK]:
                    state[_BURST_PEAK] = envelope
        elif length:
            state[_BURST_FRAMES] = 0
            peak = state[_BURST_PEAK]
            step = 10 * settings[slots.PICK_STEP_Q16]
            onset = time + (((frame - length - _SPINDLE_DELAY_FRAMES) * step) >> 16)
            if (
                length >= settings[slots.SPINDLE_SHORTEST]
                and length <= settings[slots.SPINDLE_LONGEST]
                and peak >= settings[slots.SPINDLE_LEAST]
                and peak << 8 > (background >> 4) * settings[slots.SPINDLE_PEAK_Q4]
                and state[_BURST_SIGMA] > state[_BURST_RIVALS] * settings[slots.SPINDLE_PURITY_Q4]
                and onset >= 0
            ):
                duration = (length * step) >> 16
                sums[layout.SUM_SPINDLES] += 1
                sums[layout.SUM_SPINDLE_SAMPLES] += duration
                amplitude = (peak * settings[slots.SPINDLE_SIZE_Q10]) >> 10
                report_event(events, layout.EVENT_SPINDLE, onset, duration, amplitude)
        if not flag:
            target = envelope << 8
            if state[_FRAMES_SEEN] >= slots.FRAMES and target > 2 * background + 0x1000:
                target = 2 * background + 0x1000  # the constant lets a background of zero grow
            state[_BACKGROUND_Q8] = background + ((target - background) >> state[_SHIFT])
            if state[_SHIFT] < settings[slots.BACKGROUND_SHIFT]:
                state[_FRAMES_SEEN] += 1
                if state[_FRAMES_SEEN] >> state[_SHIFT] > 1:
                    state[_SHIFT] += 1
        frame += 1
    return 0


@registers("trace", "tick")
@micropython.viper
def find_slow_waves(
    work: ptr32, state: ptr32, settings: ptr32, sums: ptr32, events: ptr32, time: int, flag: int
) -> int:
    """Apply the scorers' rule to each wave, from one downward crossing of zero to the next.

    Height is read from a trace smoothed 1-2-1 (to 9 Hz), so riding spindles add little. Crossings are read
    from that trace smoothed again (to 4.5 Hz), so riding theta seldom splits a wave. Both are in 1/64 uV.
    """
    if not state[_STARTED]:
        state[_TICK_PAST] = state[_TICK_PAST + 1] = slots.TICK_ZERO
        state[_SLOW] = 1 << _ZERO_BIT
        state[_WAVE_TICKS] = _SPOILED
        state[_STARTED] = 1
    x1 = state[_TICK_PAST]
    x2 = state[_TICK_PAST + 1]
    slow = state[_SLOW]
    low = state[_WAVE_LOW]
    high = state[_WAVE_HIGH]
    start = -state[_WAVE_TICKS]
    tick = 0
    while tick != layout.TICKS_PER_S:
        trace = x1 + x1 + x2
        x2 = x1
        x1 = work[tick]
        trace += x1
        before = slow
        slow = (slow + trace) >> 1
        if before >> _ZERO_BIT and not slow >> _ZERO_BIT:
            length = tick - start
            height = (high - low) >> 3
            step = 2 * settings[slots.PICK_STEP_Q16]
            if (
                not flag
                and height > settings[slots.SLOW_LEAST]
                and length >= settings[slots.SLOW_SHORTEST]
                and length <= settings[slots.SLOW_LONGEST]
            ):
                onset = time + (((start - _SLOW_DELAY_TICKS) * step) >> 16)
                duration = (length * step) >> 16
                sums[layout.SUM_SLOW_WAVES] += 1
                sums[layout.SUM_SLOW_WAVE_SAMPLES] += duration
                report_event(events, layout.EVENT_SLOW_WAVE, onset if onset > 0 else 0, duration, height)
            start = tick
            low = high = trace
        elif trace < low:
            low = trace
        elif trace > high:
            high = trace
        tick += 1
    state[_TICK_PAST] = x1
    state[_TICK_PAST + 1] = x2
    state[_SLOW] = slow
    state[_WAVE_LOW] = low
    state[_WAVE_HIGH] = high
    length = layout.TICKS_PER_S - start
    state[_WAVE_TICKS] = _SPOILED if flag or length > _SPOILED else length
    return 0
