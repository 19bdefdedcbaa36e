"""What sleep scoring needs from one second of one EEG channel: band levels, spindles and slow waves.

The second is first resampled to 50 ticks, so the cost and the results hardly depend on the sample rate.
"""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels import sleep_slots as slots
from wavetally_firmware.kernels.arithmetic import magnitude
from wavetally_firmware.kernels.sleep_bands import add_band_levels, filter_bands
from wavetally_firmware.kernels.sleep_slow_waves import find_slow_waves
from wavetally_firmware.kernels.sleep_spindles import find_spindle, report_spindle
from wavetally_firmware.kernels.viper import micropython, ptr16, ptr32, registers

_LAST_FLAG_WITH_SIGNAL = layout.FLAG_EXTREME


def detect_sleep_waves(
    samples: ptr16,
    index: int,
    stop: int,
    settings: ptr32,
    state: ptr32,
    sums: ptr32,
    events: ptr32,
    origin: int,
    flag: int,
    work: ptr32,
) -> None:
    """Take the second from `index` to `stop`; sample i has time `origin + i`. A short second is left out."""
    if stop - index < settings[slots.RATE_HZ]:
        return
    resample_to_ticks(samples, index << 16, settings[slots.PICK_STEP_Q16], state, work)
    filter_bands(work, state, settings)
    if flag <= _LAST_FLAG_WITH_SIGNAL:
        add_band_levels(work, sums, settings)
    frame = find_spindle(0, work, state, settings, flag)
    while frame >= 0:
        report_spindle(frame, state, settings, sums, events, origin + index)
        frame = find_spindle(frame + 1, work, state, settings, flag)
    find_slow_waves(work, state, settings, sums, events, origin + index, flag)
    state[slots.STARTED] = 1


@registers("position_q16", "pick bend size")
@micropython.viper
def resample_to_ticks(samples: ptr16, position_q16: int, step_q16: int, state: ptr32, work: ptr32) -> int:
    """Pick the signal every 10 ms, between samples if need be, and add the picks in pairs.

    A tick is in 1/16 uV with zero at 0x10000. Adding pairs also weakens what would fold down onto the bands.
    Gamma lies above what ticks can hold, so it is taken here, through the taps 1 -3 4 -3 1. They null 17 Hz
    and pass little below it.
    """
    if not state[slots.STARTED]:
        state[slots.PICKS_PAST] = state[slots.PICKS_PAST + 1] = state[slots.PICKS_PAST + 2] = (
            layout.ZERO_LEVEL
        )
    last_earlier = state[slots.PICKS_PAST]
    last_later = state[slots.PICKS_PAST + 1]
    oldest = state[slots.PICKS_PAST + 2]
    gamma_sum = tick = 0
    while tick != layout.TICKS_PER_S:
        pick = samples[position_q16 >> 16]
        fraction = (position_q16 >> 8) & 0xFF
        if fraction:  # never at 100 Hz, where the last pick has no sample after it
            pick = ((samples[(position_q16 >> 16) + 1] - pick) * fraction >> 8) + pick
        position_q16 += step_q16
        earlier = pick
        pick = samples[position_q16 >> 16]
        fraction = (position_q16 >> 8) & 0xFF
        if fraction:
            pick = ((samples[(position_q16 >> 16) + 1] - pick) * fraction >> 8) + pick
        position_q16 += step_q16
        work[tick] = earlier + pick
        outer = oldest + pick
        oldest = last_later
        last_later = pick
        bend = (oldest << 2) + outer
        bend -= (earlier + last_earlier) * 3
        last_earlier = earlier
        size = magnitude(bend)
        gamma_sum += size
        tick += 1
    state[slots.PICKS_PAST] = last_earlier
    state[slots.PICKS_PAST + 1] = last_later
    state[slots.PICKS_PAST + 2] = oldest
    work[slots.TOTALS + slots.GAMMA_BAND] = gamma_sum >> 1  # in the ticks' steps at 30 Hz
    return 0
