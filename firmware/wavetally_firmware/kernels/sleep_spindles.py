"""Spindles, with their size and frequency. One that touches a flagged interval is dropped."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels import sleep_slots as slots
from wavetally_firmware.kernels.results import FREQUENCY_SHIFT, report_event
from wavetally_firmware.kernels.viper import inline, micropython, ptr32, registers

# state
_SIGMA_FRAMES_PAST = slots.FIRST_SPINDLE_STATE  # two frames
_WIDE_PAST = slots.FIRST_SPINDLE_STATE + 2  # two ticks, plus BIAS
_BACKGROUND_Q8 = slots.FIRST_SPINDLE_STATE + 4
_FRAMES_SEEN = slots.FIRST_SPINDLE_STATE + 5
_SHIFT = slots.FIRST_SPINDLE_STATE + 6
_BURST_FRAMES = slots.FIRST_SPINDLE_STATE + 7
_BURST_PEAK = slots.FIRST_SPINDLE_STATE + 8
_BURST_SIGMA = slots.FIRST_SPINDLE_STATE + 9
_BURST_RIVALS = slots.FIRST_SPINDLE_STATE + 10
_BURST_SUMS = slots.FIRST_SPINDLE_STATE + 11  # squared, of neighbouring ticks of wide sigma
_BURST_DIFFERENCES = slots.FIRST_SPINDLE_STATE + 12
_BURST_ENERGY = slots.FIRST_SPINDLE_STATE + 13  # both together, in the strongest frame

_LARGEST_FRAME = 0x3FFF  # a spindle of 640 uV; keeps the products below 2**31
_LARGEST_WIDE = 0x1FFF  # 512 uV from zero, for the same reason
_DELAY_FRAMES = 2


@inline
def _begin_burst(state: ptr32) -> None:
    state[_BURST_PEAK] = state[_BURST_SIGMA] = state[_BURST_RIVALS] = 0
    state[_BURST_SUMS] = state[_BURST_DIFFERENCES] = state[_BURST_ENERGY] = 0
    state[_WIDE_PAST] = state[_WIDE_PAST + 1] = slots.BIAS


@inline
def _measure_frame(frame: int, work: ptr32, state: ptr32, settings: ptr32) -> None:
    """Ring the wide resonator, and add up the squared sums and differences of its neighbouring outputs."""
    last = state[_WIDE_PAST] - slots.BIAS
    earlier = state[_WIDE_PAST + 1] - slots.BIAS
    sums = differences = 0
    at = slots.SLOPE_CHANGES + slots.FRAME_TICKS * frame
    stop = at + slots.FRAME_TICKS
    while at != stop:
        wide = (
            settings[slots.WIDE_SIGMA] * (work[at] - slots.BIAS)
            + (settings[slots.WIDE_SIGMA + 1] - slots.PULL_BIAS) * last
        )
        wide = (wide - settings[slots.WIDE_SIGMA + 2] * earlier) >> 10
        if wide > _LARGEST_WIDE:
            wide = _LARGEST_WIDE
        elif wide < -_LARGEST_WIDE:
            wide = -_LARGEST_WIDE
        sums += (wide + last) * (wide + last) >> 4
        differences += (wide - last) * (wide - last) >> 4
        earlier = last
        last = wide
        at += 1
    state[_WIDE_PAST] = last + slots.BIAS
    state[_WIDE_PAST + 1] = earlier + slots.BIAS
    state[_BURST_SUMS] += sums >> 4
    state[_BURST_DIFFERENCES] += differences >> 4
    if sums + differences > state[_BURST_ENERGY]:
        state[_BURST_ENERGY] = sums + differences


@inline
def _follow_background(envelope: int, state: ptr32, settings: ptr32) -> None:
    """A running mean, each value capped at twice the mean so that spindles barely lift it.

    Its memory doubles as frames are seen, so it is usable within a second or two.
    """
    background = state[_BACKGROUND_Q8]
    target = envelope << 8
    if state[_FRAMES_SEEN] >= slots.FRAMES and target > 2 * background + 0x1000:
        target = 2 * background + 0x1000  # the constant lets a background of zero grow
    state[_BACKGROUND_Q8] = background + ((target - background) >> state[_SHIFT])
    if state[_SHIFT] < settings[slots.BACKGROUND_SHIFT]:
        state[_FRAMES_SEEN] += 1
        if state[_FRAMES_SEEN] >> state[_SHIFT] > 1:
            state[_SHIFT] += 1


@inline
def _stands_out(envelope: int, state: ptr32, ratio_q4: int) -> bool:
    return envelope << 8 > (state[_BACKGROUND_Q8] >> 4) * ratio_q4


@registers("state", "settings")
@micropython.viper
def find_spindle(frame: int, work: ptr32, state: ptr32, settings: ptr32, flag: int) -> int:
    """Follow sigma in frames of 0.1 s from `frame` on. Return the next that ends a spindle, or -1.

    The envelope is the sum of three frames. A burst lasts while it is above the edge threshold, against the
    channel's own clean background. It is a spindle if its length fits, its peak passes the higher threshold,
    and sigma outweighs its rivals.
    """
    while frame != slots.FRAMES:
        sigma = work[slots.SIGMA_FRAMES + frame]
        if sigma > _LARGEST_FRAME:
            sigma = _LARGEST_FRAME
        envelope = sigma + state[_SIGMA_FRAMES_PAST] + state[_SIGMA_FRAMES_PAST + 1]
        state[_SIGMA_FRAMES_PAST + 1] = state[_SIGMA_FRAMES_PAST]
        state[_SIGMA_FRAMES_PAST] = sigma
        length = state[_BURST_FRAMES]
        is_spindle = 0
        if flag:
            state[_BURST_FRAMES] = slots.SPOILED
        elif _stands_out(envelope, state, settings[slots.SPINDLE_EDGE_Q4]):
            if not length:
                _begin_burst(state)
            if length <= settings[slots.SPINDLE_LONGEST]:
                state[_BURST_FRAMES] = length + 1
                state[_BURST_SIGMA] += sigma
                state[_BURST_RIVALS] += work[slots.RIVAL_FRAMES + frame] >> 4
                if envelope > state[_BURST_PEAK]:
                    state[_BURST_PEAK] = envelope
                _measure_frame(frame, work, state, settings)
        elif (
            length >= settings[slots.SPINDLE_SHORTEST]
            and length <= settings[slots.SPINDLE_LONGEST]
            and state[_BURST_PEAK] >= settings[slots.SPINDLE_LEAST]
            and _stands_out(state[_BURST_PEAK], state, settings[slots.SPINDLE_PEAK_Q4])
            and state[_BURST_SIGMA] > state[_BURST_RIVALS] * settings[slots.SPINDLE_PURITY_Q4]
        ):
            is_spindle = 1
        else:
            state[_BURST_FRAMES] = 0
        if not flag:
            _follow_background(envelope, state, settings)
        if is_spindle:
            return frame
        frame += 1
    return -1


def report_spindle(frame: int, state: ptr32, settings: ptr32, sums: ptr32, events: ptr32, time: int) -> None:
    """Count and list the spindle that `frame` ended. Spindles are rare, so this is bytecode and may divide.

    A sine that turns by w in a tick has cos w = (S - D) / (S + D), where S and D are the squared sums and
    differences of neighbours (Burg's estimate). S + D is also its energy. The background's share of that is
    taken out, or it would swell faint spindles and pull them to the middle of the band.
    """
    length = state[_BURST_FRAMES]
    state[_BURST_FRAMES] = 0
    frame_samples_q16 = 10 * settings[slots.PICK_STEP_Q16]
    onset = time + ((frame - length - _DELAY_FRAMES) * frame_samples_q16 >> 16)
    if onset < 0:
        return
    noise = (state[_BACKGROUND_Q8] >> 11) ** 2  # in a frame, for a background as wide as EEG usually is
    energy = state[_BURST_SUMS] + state[_BURST_DIFFERENCES]
    energy = max(energy - (length * noise >> 4), energy >> 1, 1)
    cosine_q8 = ((state[_BURST_SUMS] - state[_BURST_DIFFERENCES]) << 8) // energy
    peak_energy = max(state[_BURST_ENERGY] - noise, state[_BURST_ENERGY] >> 1)
    amplitude = _square_root(peak_energy) * _look_up(settings, slots.SPINDLE_SIZE_Q8, cosine_q8) >> 8
    decihertz = (10 * _look_up(settings, slots.SPINDLE_HZ_Q8, cosine_q8) + 128) >> 8
    duration = length * frame_samples_q16 >> 16
    sums[layout.SUM_SPINDLES] += 1
    sums[layout.SUM_SPINDLE_SAMPLES] += duration
    sums[layout.SUM_SPINDLE_AMPLITUDES] += amplitude
    sums[layout.SUM_SPINDLE_FREQUENCIES] += decihertz
    report_event(events, layout.EVENT_SPINDLE | decihertz << FREQUENCY_SHIFT, onset, duration, amplitude)


def _look_up(settings: ptr32, table: int, cosine_q8: int) -> int:
    place = min(max(cosine_q8 + (slots.LARGEST_COSINE_Q3 << 5), 0), (2 * slots.LARGEST_COSINE_Q3 << 5) - 1)
    below = settings[table + (place >> 5)]
    return below + ((settings[table + (place >> 5) + 1] - below) * (place & 31) >> 5)


def _square_root(value: int) -> int:
    """Rounded down, for values below 2**28."""
    root = 0
    for bit in range(13, -1, -1):
        if (root + (1 << bit)) ** 2 <= value:
            root += 1 << bit
    return root
