"""What sleep scoring needs from one second of one EEG channel: band levels, spindles and slow waves.

The second is first resampled to 50 ticks, so the cost and the results hardly depend on the sample rate.
Each kernel below numbers its own slots of `settings`, `state` and `work`; they follow one another.

    settings  0-1 here, 2-18 sleep_bands, 19-29 sleep_events
    state     0-15 sleep_bands, 16-31 sleep_events; all zero at the start and after a gap
    work      0-49 ticks, 50-74 sleep_bands' results; holds nothing between calls
"""

from wavetally_firmware.kernels.sleep_bands import add_band_levels, filter_bands
from wavetally_firmware.kernels.sleep_events import find_slow_waves, find_spindles
from wavetally_firmware.kernels.viper import const, micropython, ptr16, ptr32

SETTINGS_WORDS = const(30)
STATE_WORDS = const(32)
WORK_WORDS = const(75)

_RATE_HZ = const(0)
_PICK_STEP_Q16 = const(1)

_TICKS = const(50)
_LAST_FLAG_WITH_SIGNAL = const(2)  # clean, muscle, extreme value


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
    if stop - index < settings[_RATE_HZ]:
        return
    resample_to_ticks(index << 16, 0, samples, settings[_PICK_STEP_Q16], work)
    filter_bands(0, 0, work, state, settings)
    if flag <= _LAST_FLAG_WITH_SIGNAL:
        add_band_levels(0, 0, work, sums, settings)
    find_spindles(work, state, settings, sums, events, origin + index, flag)
    find_slow_waves(0, 0, work, state, settings, sums, events, origin + index, flag)


@micropython.viper
def resample_to_ticks(position_q16: int, total: int, samples: ptr16, step_q16: int, work: ptr32) -> int:
    """Pick the signal every 10 ms, between samples if need be, and add the picks in pairs.

    A tick is in 1/16 uV with zero at 0x10000. Adding pairs also weakens what would fold down onto the bands.
    """
    tick = 0
    while tick - _TICKS:
        total = samples[position_q16 >> 16]
        fraction = (position_q16 >> 8) & 0xFF
        if fraction:  # never at 100 Hz, where the last pick has no sample after it
            total = ((samples[(position_q16 >> 16) + 1] - total) * fraction >> 8) + total
        position_q16 = step_q16 + position_q16
        earlier = total
        total = samples[position_q16 >> 16]
        fraction = (position_q16 >> 8) & 0xFF
        if fraction:
            total = ((samples[(position_q16 >> 16) + 1] - total) * fraction >> 8) + total
        position_q16 = step_q16 + position_q16
        work[tick] = earlier + total
        tick += 1
    return 0
