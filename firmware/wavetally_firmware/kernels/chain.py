"""The order in which the kernels run on one channel. A board interprets this; the host compiles it too.

For each 2 s interval: `condition_samples` until it is full, `judge_interval`, `analyse_second` for each
second, `next_interval`. Flags therefore precede counts, and no count is ever taken back.
A stretch is a run of intervals that were all analysed; `end_stretch` follows its last one.
On a board a call of `min` or `int` costs a thousand cycles and a look-up 300, so both are used sparingly.
Nothing here may leave garbage, as assigning four names at once does: a collection costs 3 million cycles.
"""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.artifacts import (
    EXTREME_LEVEL,
    EXTREME_SAMPLES,
    FLAT_RANGE,
    HIGH_RUN,
    HIGHEST,
    LOW_RUN,
    LOWEST,
    SPIKE_LIMIT,
    SPIKES,
    longest_extreme,
    measure_extrema,
)
from wavetally_firmware.kernels.buffers import (
    FIRST_CLEARED,
    HISTORY,
    RATE_HZ,
    SHORTEST,
    THINNING,
)
from wavetally_firmware.kernels.categories import count_waves
from wavetally_firmware.kernels.condition import condition
from wavetally_firmware.kernels.confirmation import confirm_waves, keep_ticks
from wavetally_firmware.kernels.extrema import find_extrema, smooth
from wavetally_firmware.kernels.memory import clear_words, move_to_front
from wavetally_firmware.kernels.moments import add_moments
from wavetally_firmware.kernels.period import count_periods
from wavetally_firmware.kernels.results import (
    BLINK_SIGN,
    CLEAN_FROM,
    CLEAN_UNTIL,
    FLAG,
    KEEPS_COUNTS,
    RAILED,
    ROLE,
    TIME,
    TIME_WORDS,
)
from wavetally_firmware.kernels.sleep import detect_sleep_waves
from wavetally_firmware.kernels.symmetry import count_decisions, decide_symmetry
from wavetally_firmware.kernels.viper import ptr8, ptr32

LONGEST_STRETCH_INTERVALS = 1 << 19  # 12 days: times then stay below 2**30

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from wavetally_firmware.kernels.blinks import find_blinks, trace_blinks
    from wavetally_firmware.kernels.buffers import Channel, Scratch, Settings
    from wavetally_firmware.kernels.other_signals import count_beats, count_eye_movements
    from wavetally_firmware.kernels.pattern import match_pattern


def load_optional_kernels(for_pattern: bool, for_other_signals: bool, for_blinks: bool) -> None:
    """Import the kernels that most recordings do without: a board keeps their code in its RAM."""
    global match_pattern, count_beats, count_eye_movements, find_blinks, trace_blinks
    if for_blinks:
        from wavetally_firmware.kernels.blinks import find_blinks, trace_blinks
    if for_pattern:
        from wavetally_firmware.kernels.pattern import match_pattern
    if for_other_signals:
        from wavetally_firmware.kernels.other_signals import count_beats, count_eye_movements


def condition_samples(
    settings: "Settings",
    channels: "Sequence[Channel]",
    counts: ptr32,
    index: int,
    count: int,
    stride: int,
    position: int,
) -> None:
    """Filter `count` samples of each channel into the interval, of which `position` samples have passed.

    The first channel's begin at `index`, and each next one's `stride` later. This alone takes all channels,
    since it runs for every block and on a board a call costs as much as filtering ten samples.
    """
    at = settings.timing[HISTORY] * settings.timing[THINNING] + position
    usual_filters = settings.filters
    for channel in channels:
        status = channel.status
        filters = settings.emg_filters if status[ROLE] == layout.ROLE_EMG else usual_filters
        if condition(index, index + count, at, counts, channel.samples, filters, channel.filters):
            status[RAILED] = 1
        index += stride


def judge_interval(
    settings: "Settings", channel: "Channel", scratch: "Scratch", count: int, lead_off: int
) -> int:
    """Return the flag of an interval of `count` analysed samples, and extend the clean stretch by it."""
    status, samples = channel.status, channel.samples
    rules, found = settings.artifacts, channel.artifacts
    rate, first = settings.timing[RATE_HZ], settings.timing[HISTORY]
    time, stop = status[TIME], first + count
    found[SPIKES] = 0
    lowest, highest = samples[first], samples[stop - 1]
    if lowest > highest:
        lowest, highest = highest, lowest
    found[LOWEST], found[HIGHEST] = lowest, highest
    index, extrema, finder = first, scratch.extrema[0], channel.finders[-1]
    while index < stop:
        end = index + rate if index + rate < stop else stop
        find_extrema(samples, index, end, time - first, finder, extrema)
        measure_extrema(extrema, rules, found, time)
        index = end
    lowest, highest, level = found[LOWEST], found[HIGHEST], rules[EXTREME_LEVEL]
    extreme_samples = 0
    if highest - layout.ZERO_LEVEL > level or layout.ZERO_LEVEL - lowest > level:
        extreme_samples = longest_extreme(samples, first, stop, rules, found)
    else:
        found[HIGH_RUN] = found[LOW_RUN] = 0

    if lead_off:
        flag = layout.FLAG_LEAD_OFF
    elif status[RAILED]:
        flag = layout.FLAG_RAILED
    elif highest - lowest < rules[FLAT_RANGE] and count >= rate:
        flag = layout.FLAG_FLAT
    elif status[ROLE] == layout.ROLE_EEG and extreme_samples >= rules[EXTREME_SAMPLES]:
        flag = layout.FLAG_EXTREME
    elif status[ROLE] == layout.ROLE_EEG and found[SPIKES] >= rules[SPIKE_LIMIT]:
        flag = layout.FLAG_MUSCLE
    else:
        flag = layout.FLAG_CLEAN
        if status[CLEAN_UNTIL] != time:
            status[CLEAN_FROM] = time
        status[CLEAN_UNTIL] = time + count
    status[FLAG] = flag
    return flag


def analyse_second(
    settings: "Settings",
    channel: "Channel",
    scratch: "Scratch",
    counts: ptr8,
    sums: ptr32,
    index: int,
    stop: int,
) -> int:
    """Add up samples `index` to `stop` of the interval. Returns the number of new unsmoothed extrema."""
    status = clean = channel.status
    samples, extrema = channel.samples, scratch.extrema[0]
    timing, carries, events = settings.timing, scratch.carries, scratch.events
    history, role = timing[HISTORY], status[ROLE]
    origin = status[TIME] - history
    index += history
    stop += history
    carries[0] = 0
    events[0] = 1
    found = find_extrema(samples, index, stop, origin, channel.finders[0], extrema)
    flag, keeps_counts = status[FLAG], status[KEEPS_COUNTS]
    is_clean = 1 if flag == layout.FLAG_CLEAN else 0
    add_moments(samples, index, stop, is_clean, keeps_counts, channel.moments, sums)
    sums[layout.SUM_CROSSINGS1] += is_clean * found
    if role == layout.ROLE_EEG:
        work = scratch.sleep
        detect_sleep_waves(
            samples, index, stop, settings.sleep, channel.by_role, sums, events, origin, flag, work
        )
        if stop - index == timing[RATE_HZ]:
            keep_ticks(work, channel.ticks, settings.confirmation, status, origin + stop)
            if status[BLINK_SIGN] and origin + index:  # the first second has no past to be judged by
                trace, rules, state = scratch.decisions, settings.blinks, channel.blinks
                background = trace_blinks(channel.ticks, trace, rules, state)
                if flag <= layout.FLAG_EXTREME:
                    find_blinks(trace, background, rules, state, status, sums, events)
        if keeps_counts:
            count_periods(
                samples, index, stop, origin, settings.period, channel.period, clean, counts, carries
            )
            decide_symmetry(channel.symmetry, extrema, scratch.decisions)
            count_decisions(scratch.decisions, settings.classes, clean, counts, carries, sums)
        _smooth_stages(settings, channel, scratch, counts, sums, index, stop, origin)
    elif role == layout.ROLE_EOG:
        count_eye_movements(samples, index, stop, origin, settings.eyes, channel.by_role, clean, sums)
    elif role == layout.ROLE_ECG:
        count_beats(samples, index, stop, origin, settings.beats, channel.by_role, clean, sums)
    return found


def _smooth_stages(
    settings: "Settings",
    channel: "Channel",
    scratch: "Scratch",
    counts: ptr8,
    sums: ptr32,
    index: int,
    stop: int,
    origin: int,
) -> None:
    """Each stage smooths in place, then searches the part that no wave to come can change.

    With no new samples the stretch has ended, no wave is to come, and each stage searches to the end.
    """
    timing, pattern, classes = settings.timing, settings.pattern, settings.classes
    samples, finders, clean = channel.samples, channel.finders, channel.status
    lists, carries = scratch.extrema, scratch.carries
    has_ended = index == stop
    extrema, finder, has_pattern = lists[0], finders[0], pattern[0]
    confirmation, ticks = settings.confirmation, channel.ticks
    for stage in range(layout.STAGES):
        if has_pattern:
            match_pattern(extrema, pattern, channel.pattern, stage, sums, scratch.events)
        shortest = timing[SHORTEST + stage]
        smooth(samples, extrema, origin, shortest, finder)
        lag = shortest + shortest
        index = index - lag if index + origin > lag else -origin
        if not has_ended:
            stop -= lag
        extrema, finder = lists[stage + 1], finders[stage + 1]
        find_extrema(samples, index, stop, origin, finder, extrema)
        count_waves(extrema, classes, clean, stage, counts, carries, sums)
        if stage:
            confirm_waves(extrema, classes, confirmation, layout.STAGES - 1 - stage, ticks, clean, sums)
    if has_pattern:
        # The stage after the last ends an open run.
        for stage in range(layout.STAGES, layout.STAGES + 1 + has_ended):
            match_pattern(extrema, pattern, channel.pattern, stage, sums, scratch.events)


def next_interval(settings: "Settings", channel: "Channel", count: int) -> None:
    """Keep the end of an analysed interval of `count` samples as the history of the next."""
    move_to_front(channel.samples, count, settings.timing[HISTORY])
    channel.status[TIME] += count


def end_stretch(
    settings: "Settings", channel: "Channel", scratch: "Scratch", counts: ptr8, sums: ptr32
) -> None:
    """Count the waves that the lagging stages still hold, then forget everything but the filters."""
    analyse_second(settings, channel, scratch, counts, sums, 0, 0)
    clear_words(TIME_WORDS, channel.status)
    for state in channel.finders:
        clear_words(len(state), state)
    for state in channel[FIRST_CLEARED:]:
        clear_words(len(state), state)
