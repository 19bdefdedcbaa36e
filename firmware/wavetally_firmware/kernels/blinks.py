"""Blinks, on a channel near the eyes. A board loads this only if it has one."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.arithmetic import magnitude, sign, smaller
from wavetally_firmware.kernels.results import (
    BLINK_FROM,
    BLINK_SIGN,
    BLINK_UNTIL,
    EARLIER_BLINK_FROM,
    EARLIER_BLINK_UNTIL,
    TICKS_UNTIL,
    UPWARD,
    report_event,
)
from wavetally_firmware.kernels.viper import inline, micropython, ptr16, ptr32, registers

TRACE_TICKS = 5  # the trace adds this many ticks, which cancels alpha and spindles

# Settings. Heights are in the trace's steps.
LEAST_HEIGHT = 0
SHARP_FALL = 1
SAMPLES_PER_TICK_Q16 = 2
KEPT_SAMPLES = 3
FIRST_TICK = 4  # of the window, among the kept ticks

# State.
_VOLLEY_TICKS = 0  # from the second's first apex, for how long a further blink would join the last
_WAS_UPWARD = 1
_LAST_HEIGHT = 2
_ACTIVITIES = 3  # of the last seconds, newest first, plus 1
_SECONDS = 4
STATE_WORDS = _ACTIVITIES + _SECONDS

# In ticks of 20 ms, before or after an apex.
_QUIET_FROM = 45
_RISE = 12
_FALL = 9
_SHARP = 4
_UNDERSHOOT = 50
_VOLLEY = 100
_SPOILS_BEFORE = 5
_SPOILS_AFTER = 25

# The window of the trace. Its last second of apexes ends where their fall can be seen.
_FIRST_APEX = _QUIET_FROM
_TRACE_END = _FIRST_APEX + layout.TICKS_PER_S + _FALL
WINDOW_TICKS = _TRACE_END + TRACE_TICKS - 1
_TRACE_ZERO = TRACE_TICKS * layout.ZERO_LEVEL
_TRACE_MIDDLE = TRACE_TICKS // 2
_ACTIVITY_LAG = 5


@inline
def _time_of(tick: int, status: ptr32, settings: ptr32) -> int:
    return (
        ((settings[FIRST_TICK] + _TRACE_MIDDLE + tick) * settings[SAMPLES_PER_TICK_Q16] >> 16)
        - settings[KEPT_SAMPLES]
        + status[TICKS_UNTIL]
    )


@registers("tick", "total change")
@micropython.viper
def trace_blinks(kept: ptr16, trace: ptr32, settings: ptr32, state: ptr32) -> int:
    """Write the trace, and return the background: the activity of the quietest of the last four seconds.

    A second's activity is the trace's change over 0.1 s, added up over its ticks.
    """
    state[_VOLLEY_TICKS] -= smaller(state[_VOLLEY_TICKS], layout.TICKS_PER_S)
    first = settings[FIRST_TICK]
    total = kept[first] + kept[first + 1] + kept[first + 2] + kept[first + 3]
    newest = first + TRACE_TICKS - 1
    tick = 0
    while tick != _TRACE_END:
        total += kept[newest + tick]
        trace[tick] = total
        total -= kept[first + tick]
        tick += 1
    activity = 1
    while tick != _TRACE_END - layout.TICKS_PER_S:
        tick -= 1
        change = trace[tick] - trace[tick - _ACTIVITY_LAG]
        activity += magnitude(change)
    background = activity
    for slot in range(_ACTIVITIES, STATE_WORDS):
        earlier = state[slot]
        state[slot] = activity
        if activity and activity < background:
            background = activity
        activity = earlier
    return background - 1


@registers("apex tick", "level other")
@micropython.viper
def find_blinks(
    trace: ptr32,
    background: int,
    settings: ptr32,
    state: ptr32,
    status: ptr32,
    sums: ptr32,
    events: ptr32,
) -> int:
    """Count each peak of the trace that is a blink, and note the time that it spoils.

    A peak's height is its rise in 0.24 s, and no more than its distance from zero. It must lose half of that
    within 0.18 s, and be 4 times the background's mean change. It is then a blink on any of three grounds:

    - It has the sign of the channel's blinks, and comes out of quiet: it is 8 times the background, and 3
      times anything in the 0.64 s before its rise. A K-complex begins the other way, and slow waves in a row.
    - It is sharper than any wave of sleep: 80 ms to each side it has lost `SHARP_FALL` of its height, and
      half of it.
    - It follows a blink of its own sign within 2 s, and has a third of its height.

    For 1 s after a blink, a peak of the other sign is the high-pass's undershoot.
    """
    least = settings[LEAST_HEIGHT]
    polarity = 1 if status[BLINK_SIGN] == UPWARD else -1
    volley_until = state[_VOLLEY_TICKS] + _FIRST_APEX
    last_direction = 1 if state[_WAS_UPWARD] else -1
    following = _FIRST_APEX
    while following != _FIRST_APEX + layout.TICKS_PER_S:
        apex = following
        following = apex + 1
        level = trace[apex] - _TRACE_ZERO
        if magnitude(level) < least:
            continue
        direction = sign(level)
        height = level * direction
        top = trace[apex] * direction
        if trace[apex - 1] * direction >= top or trace[following] * direction > top:
            continue
        since_last = apex + _VOLLEY - volley_until
        if since_last < _UNDERSHOOT and direction != last_direction:
            continue

        peak = apex
        rise = fall = unrest = 0
        tick = peak - _QUIET_FROM
        while tick <= peak + _FALL:
            other = trace[tick]
            depth = top - other * direction
            other -= _TRACE_ZERO
            if tick > peak:
                fall = depth if depth > fall else fall
            elif tick >= peak - _RISE:
                rise = depth if depth > rise else rise
            elif magnitude(other) > unrest:
                unrest = magnitude(other)
            tick += 1
        height = smaller(height, rise)
        if height < least or 2 * fall < height or layout.TICKS_PER_S * height < 4 * background:
            continue
        sharpness = top - trace[peak - _SHARP] * direction
        sharpness = smaller(sharpness, top - trace[peak + _SHARP] * direction)
        if not (
            (direction == polarity and height >= 3 * unrest and layout.TICKS_PER_S * height >= 8 * background)
            or (smaller(sharpness, height) >= settings[SHARP_FALL] and 2 * sharpness >= height)
            or (direction == last_direction and since_last < _VOLLEY and 3 * height >= state[_LAST_HEIGHT])
        ):
            continue
        before = after = peak
        while 2 * (top - trace[before] * direction) < height:
            before -= 1
        while 2 * (top - trace[after] * direction) < height:
            after += 1
        if peak - before >= since_last:
            continue  # a second top of the last blink

        volley_until = peak + _VOLLEY
        last_direction = direction
        state[_LAST_HEIGHT] = height
        spoiled_from = _time_of(peak - _SPOILS_BEFORE, status, settings)
        if spoiled_from > status[BLINK_UNTIL]:
            status[EARLIER_BLINK_FROM] = status[BLINK_FROM]
            status[EARLIER_BLINK_UNTIL] = status[BLINK_UNTIL]
            status[BLINK_FROM] = spoiled_from
        status[BLINK_UNTIL] = _time_of(peak + _SPOILS_AFTER, status, settings)
        onset = _time_of(before, status, settings)
        duration = _time_of(after, status, settings) - onset
        sums[layout.SUM_BLINKS] += 1
        report_event(events, layout.EVENT_BLINK, onset, duration, height * 205 >> 10)  # over TRACE_TICKS
    state[_VOLLEY_TICKS] = volley_until - _FIRST_APEX
    state[_WAS_UPWARD] = 1 if last_direction > 0 else 0
    sums[layout.SUM_BLINK_SECONDS] += 1
    return 0
