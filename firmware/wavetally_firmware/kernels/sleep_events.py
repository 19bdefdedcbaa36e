"""Spindles and slow waves. An event that touches a flagged interval is dropped."""

from wavetally_firmware.kernels.viper import const, micropython, ptr32

# settings
_PICK_STEP_Q16 = const(1)  # samples in 10 ms
_FIRST_SUM = const(2)
_SPINDLE_SHORTEST = const(19)  # frames
_SPINDLE_LONGEST = const(20)
_SPINDLE_EDGE_Q4 = const(21)
_SPINDLE_PEAK_Q4 = const(22)
_SPINDLE_PURITY_Q4 = const(23)
_SPINDLE_LEAST = const(24)  # envelope
_SPINDLE_SIZE_Q10 = const(25)  # from envelope to peak-to-peak steps
_BACKGROUND_SHIFT = const(26)
_SLOW_SHORTEST = const(27)  # ticks
_SLOW_LONGEST = const(28)
_SLOW_LEAST = const(29)  # steps

# state
_SIGMA_PAST = const(16)  # two frames
_BACKGROUND_Q8 = const(18)
_FRAMES_SEEN = const(19)
_SHIFT = const(20)
_BURST_FRAMES = const(21)
_BURST_PEAK = const(22)
_BURST_SIGMA = const(23)
_BURST_RIVALS = const(24)
_TICK_PAST = const(25)  # two ticks
_SLOW = const(27)
_WAVE_TICKS = const(28)
_WAVE_LOW = const(29)
_WAVE_HIGH = const(30)
_STARTED = const(31)

# work
_TICKS = const(50)
_SIGMA_FRAMES = const(50)
_RIVAL_FRAMES = const(60)
_FRAMES = const(10)
_TICK_ZERO = const(0x10000)
_ZERO_BIT = const(18)  # set in a trace at or above zero

# in the order of sleep_layout.SUMS
_SPINDLES = const(7)
_SPINDLE_SAMPLES = const(8)
_SLOW_WAVES = const(9)
_SLOW_WAVE_SAMPLES = const(10)

_SPINDLE_KIND = const(1)
_SLOW_WAVE_KIND = const(2)
_EVENTS_FULL = const(253)

_SPOILED = const(1000)  # longer than any event may be
_LARGEST_FRAME = const(0x3FFF)  # a spindle of 640 uV; keeps the products below 2**31
_SPINDLE_DELAY_FRAMES = const(2)
_SLOW_DELAY_TICKS = const(2)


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
    while frame < _FRAMES:
        sigma = work[_SIGMA_FRAMES + frame]
        if sigma > _LARGEST_FRAME:
            sigma = _LARGEST_FRAME
        envelope = sigma + state[_SIGMA_PAST] + state[_SIGMA_PAST + 1]
        state[_SIGMA_PAST + 1] = state[_SIGMA_PAST]
        state[_SIGMA_PAST] = sigma
        background = state[_BACKGROUND_Q8]
        length = state[_BURST_FRAMES]
        if flag:
            state[_BURST_FRAMES] = _SPOILED
        elif envelope << 8 > (background >> 4) * settings[_SPINDLE_EDGE_Q4]:
            if not length:
                state[_BURST_PEAK] = state[_BURST_SIGMA] = state[_BURST_RIVALS] = 0
            if length <= settings[_SPINDLE_LONGEST]:
                state[_BURST_FRAMES] = length + 1
                state[_BURST_SIGMA] += sigma
                state[_BURST_RIVALS] += work[_RIVAL_FRAMES + frame] >> 4
                if envelope > state[_BURST_PEAK]:
                    state[_BURST_PEAK] = envelope
        elif length:
            state[_BURST_FRAMES] = 0
            peak = state[_BURST_PEAK]
            step = 10 * settings[_PICK_STEP_Q16]
            onset = time + (((frame - length - _SPINDLE_DELAY_FRAMES) * step) >> 16)
            if (
                length >= settings[_SPINDLE_SHORTEST]
                and length <= settings[_SPINDLE_LONGEST]
                and peak >= settings[_SPINDLE_LEAST]
                and peak << 8 > (background >> 4) * settings[_SPINDLE_PEAK_Q4]
                and state[_BURST_SIGMA] > state[_BURST_RIVALS] * settings[_SPINDLE_PURITY_Q4]
                and onset >= 0
            ):
                duration = (length * step) >> 16
                sums[settings[_FIRST_SUM] + _SPINDLES] += 1
                sums[settings[_FIRST_SUM] + _SPINDLE_SAMPLES] += duration
                at = events[0]
                if at < _EVENTS_FULL:
                    events[at] = _SPINDLE_KIND
                    events[at + 1] = onset
                    events[at + 2] = duration
                    events[at + 3] = (peak * settings[_SPINDLE_SIZE_Q10]) >> 10
                    events[0] = at + 4
        if not flag:
            target = envelope << 8
            if state[_FRAMES_SEEN] >= _FRAMES and target > 2 * background + 0x1000:
                target = 2 * background + 0x1000  # the constant lets a background of zero grow
            state[_BACKGROUND_Q8] = background + ((target - background) >> state[_SHIFT])
            if state[_SHIFT] < settings[_BACKGROUND_SHIFT]:
                state[_FRAMES_SEEN] += 1
                if state[_FRAMES_SEEN] >> state[_SHIFT] > 1:
                    state[_SHIFT] += 1
        frame += 1
    return 0


@micropython.viper
def find_slow_waves(
    trace: int,
    tick: int,
    work: ptr32,
    state: ptr32,
    settings: ptr32,
    sums: ptr32,
    events: ptr32,
    time: int,
    flag: int,
) -> int:
    """Apply the scorers' rule to each wave, from one downward crossing of zero to the next.

    Height is read from a trace smoothed 1-2-1 (to 9 Hz), so riding spindles add little. Crossings are read
    from that trace smoothed again (to 4.5 Hz), so riding theta seldom splits a wave. Both are in 1/64 uV.
    """
    if not state[_STARTED]:
        state[_TICK_PAST] = state[_TICK_PAST + 1] = _TICK_ZERO
        state[_SLOW] = 1 << _ZERO_BIT
        state[_WAVE_TICKS] = _SPOILED
        state[_STARTED] = 1
    x1 = state[_TICK_PAST]
    x2 = state[_TICK_PAST + 1]
    slow = state[_SLOW]
    low = state[_WAVE_LOW]
    high = state[_WAVE_HIGH]
    start = 0 - state[_WAVE_TICKS]
    tick = 0
    while tick - _TICKS:
        trace = x1 + x1 + x2
        x2 = x1
        x1 = work[tick]
        trace += x1
        before = slow
        slow = (slow + trace) >> 1
        if before >> _ZERO_BIT and not slow >> _ZERO_BIT:
            length = tick - start
            height = (high - low) >> 3
            step = 2 * settings[_PICK_STEP_Q16]
            if (
                not flag
                and height > settings[_SLOW_LEAST]
                and length >= settings[_SLOW_SHORTEST]
                and length <= settings[_SLOW_LONGEST]
            ):
                onset = time + (((start - _SLOW_DELAY_TICKS) * step) >> 16)
                duration = (length * step) >> 16
                sums[settings[_FIRST_SUM] + _SLOW_WAVES] += 1
                sums[settings[_FIRST_SUM] + _SLOW_WAVE_SAMPLES] += duration
                at = events[0]
                if at < _EVENTS_FULL:
                    events[at] = _SLOW_WAVE_KIND
                    events[at + 1] = onset if onset > 0 else 0
                    events[at + 2] = duration
                    events[at + 3] = height
                    events[0] = at + 4
            start = tick
            low = high = trace
        elif (trace - low) >> 31:
            low = trace
        elif (high - trace) >> 31:
            high = trace
        tick += 1
    state[_TICK_PAST] = x1
    state[_TICK_PAST + 1] = x2
    state[_SLOW] = slow
    state[_WAVE_LOW] = low
    state[_WAVE_HIGH] = high
    length = _TICKS - start
    state[_WAVE_TICKS] = _SPOILED if flag or length > _SPOILED else length
    return 0
