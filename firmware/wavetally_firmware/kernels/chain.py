"""The order in which the kernels run on one channel. A board interprets this; the host compiles it too.

For each 2 s interval: `condition_samples` until it is full, `judge_interval`, `analyse_second` for each
second, `next_interval`. Flags therefore precede counts, and no count is ever taken back.
A stretch is a run of intervals that were all analysed; `end_stretch` follows its last one.
"""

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
    ECG,
    EEG,
    EMG,
    EOG,
    FLAG,
    HISTORY,
    RAILED,
    RATE_HZ,
    ROLE,
    SHORTEST,
    STAGES,
    THINNING,
    TIME,
    Channel,
    Scratch,
    Settings,
)
from wavetally_firmware.kernels.categories import CLEAN_FROM, CLEAN_UNTIL, count_waves
from wavetally_firmware.kernels.condition import condition
from wavetally_firmware.kernels.extrema import find_extrema, smooth
from wavetally_firmware.kernels.memory import clear_words, move_to_front
from wavetally_firmware.kernels.moments import EXTREMA, FIRST_SUM, add_moments
from wavetally_firmware.kernels.period import count_periods
from wavetally_firmware.kernels.sleep import detect_sleep_waves
from wavetally_firmware.kernels.symmetry import count_decisions, decide_symmetry
from wavetally_firmware.kernels.viper import const, ptr8, ptr32

_CLEAN = const(0)
_MUSCLE = const(1)
_EXTREME = const(2)
_FLAT = const(3)
_RAILED = const(4)
_LEAD_OFF = const(5)
UNSCHEDULED = const(6)
MISSING = const(7)

LONGEST_STRETCH_INTERVALS = const(1 << 19)  # 12 days: times then stay below 2**30

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wavetally_firmware.kernels.other_signals import count_beats, count_eye_movements
    from wavetally_firmware.kernels.pattern import match_pattern


def load_optional_kernels(for_pattern: bool, for_other_signals: bool) -> None:
    """Import the kernels that most recordings do without: a board keeps their code in its RAM."""
    global match_pattern, count_beats, count_eye_movements
    if for_pattern:
        from wavetally_firmware.kernels.pattern import match_pattern
    if for_other_signals:
        from wavetally_firmware.kernels.other_signals import count_beats, count_eye_movements


def condition_samples(
    settings: Settings, channel: Channel, counts: ptr32, index: int, stop: int, position: int
) -> None:
    """Filter `counts[index:stop]` into the interval, of which `position` samples have passed."""
    timing, status = settings.timing, channel.status
    filters = settings.emg_filters if status[ROLE] == EMG else settings.filters
    at = timing[HISTORY] * timing[THINNING] + position
    status[RAILED] |= condition(0, 0, index, stop, at, counts, channel.samples, filters, channel.filters)


def judge_interval(settings: Settings, channel: Channel, scratch: Scratch, count: int, lead_off: int) -> int:
    """Return the flag of an interval of `count` analysed samples, and extend the clean stretch by it."""
    status, samples, rules, found = channel.status, channel.samples, settings.artifacts, channel.artifacts
    rate, first = settings.timing[RATE_HZ], settings.timing[HISTORY]
    time, stop = status[TIME], first + count
    found[SPIKES] = 0
    found[LOWEST] = min(samples[first], samples[stop - 1])
    found[HIGHEST] = max(samples[first], samples[stop - 1])
    index = first
    while index < stop:
        extrema = scratch.extrema[0]
        find_extrema(index, 0, samples, min(index + rate, stop), time - first, channel.finders[-1], extrema)
        measure_extrema(0, 0, extrema, rules, found, time)
        index += rate
    extreme_samples = 0
    if max(found[HIGHEST] - 0x8000, 0x8000 - found[LOWEST]) > rules[EXTREME_LEVEL]:
        extreme_samples = longest_extreme(samples, first, stop, rules, found)
    else:
        found[HIGH_RUN] = found[LOW_RUN] = 0

    if lead_off:
        flag = _LEAD_OFF
    elif status[RAILED]:
        flag = _RAILED
    elif found[HIGHEST] - found[LOWEST] < rules[FLAT_RANGE] and count >= rate:
        flag = _FLAT
    elif status[ROLE] == EEG and extreme_samples >= rules[EXTREME_SAMPLES]:
        flag = _EXTREME
    elif status[ROLE] == EEG and found[SPIKES] >= rules[SPIKE_LIMIT]:
        flag = _MUSCLE
    else:
        flag = _CLEAN
        if status[CLEAN_UNTIL] != time:
            status[CLEAN_FROM] = time
        status[CLEAN_UNTIL] = time + count
    status[FLAG] = flag
    return flag


def analyse_second(
    settings: Settings, channel: Channel, scratch: Scratch, counts: ptr8, sums: ptr32, index: int, stop: int
) -> int:
    """Add up samples `index` to `stop` of the interval. Returns the number of new unsmoothed extrema."""
    status = clean = channel.status
    samples, extrema = channel.samples, scratch.extrema[0]
    history, role = settings.timing[HISTORY], status[ROLE]
    origin = status[TIME] - history
    index += history
    stop += history
    carries = scratch.carries
    carries[0] = 0
    scratch.events[0] = 1
    found = find_extrema(index, 0, samples, stop, origin, channel.finders[0], extrema)
    is_clean = int(status[FLAG] == _CLEAN)
    add_moments(0, 0, samples, index, stop, is_clean, settings.moments, channel.moments, sums)
    sums[settings.moments[FIRST_SUM] + EXTREMA] += is_clean * found
    if role == EEG:
        count_periods(
            index, 0, samples, stop, origin, settings.period, channel.period, clean, counts, carries
        )
        detect_sleep_waves(
            samples,
            index,
            stop,
            settings.sleep,
            channel.by_role,
            sums,
            scratch.events,
            origin,
            status[FLAG],
            scratch.sleep,
        )
        decide_symmetry(0, 0, channel.symmetry, extrema, scratch.decisions)
        count_decisions(
            0, 0, scratch.decisions, settings.classes, settings.symmetry, clean, counts, carries, sums
        )
        _smooth_stages(settings, channel, scratch, counts, sums, index, stop)
    elif role == EOG:
        count_eye_movements(samples, index, stop, origin, settings.eyes, channel.by_role, clean, sums)
    elif role == ECG:
        count_beats(samples, index, stop, origin, settings.beats, channel.by_role, clean, sums)
    return found


def _smooth_stages(
    settings: Settings, channel: Channel, scratch: Scratch, counts: ptr8, sums: ptr32, index: int, stop: int
) -> None:
    """Each stage smooths in place, then searches the part that no wave to come can change.

    With no new samples the stretch has ended, no wave is to come, and each stage searches to the end.
    """
    timing, samples, finders, lists = settings.timing, channel.samples, channel.finders, scratch.extrema
    pattern, classes, clean, carries = settings.pattern, settings.classes, channel.status, scratch.carries
    origin = clean[TIME] - timing[HISTORY]
    has_ended = index == stop
    for stage in range(STAGES):
        if pattern[0]:
            match_pattern(lists[stage], pattern, channel.pattern, stage, sums, scratch.events)
        shortest = timing[SHORTEST + stage]
        smooth(0, 0, samples, lists[stage], origin, shortest, finders[stage])
        index = index - 2 * shortest if index + origin > 2 * shortest else -origin  # `max` costs a call
        if not has_ended:
            stop -= 2 * shortest
        find_extrema(index, 0, samples, stop, origin, finders[stage + 1], lists[stage + 1])
        count_waves(0, 0, lists[stage + 1], classes, clean, stage, counts, carries, sums)
    if pattern[0]:
        for stage in range(STAGES, STAGES + 1 + has_ended):  # the stage after the last ends an open run
            match_pattern(lists[STAGES], pattern, channel.pattern, stage, sums, scratch.events)


def next_interval(settings: Settings, channel: Channel, count: int) -> None:
    """Keep the end of an analysed interval of `count` samples as the history of the next."""
    move_to_front(0, count, channel.samples, settings.timing[HISTORY])
    channel.status[TIME] += count


def end_stretch(settings: Settings, channel: Channel, scratch: Scratch, counts: ptr8, sums: ptr32) -> None:
    """Count the waves that the lagging stages still hold, then forget everything but the filters."""
    analyse_second(settings, channel, scratch, counts, sums, 0, 0)
    channel.status[TIME] = channel.status[CLEAN_FROM] = channel.status[CLEAN_UNTIL] = 0
    for state in channel.finders:
        clear_words(len(state), state)
    for state in (
        channel.artifacts,
        channel.period,
        channel.moments,
        channel.symmetry,
        channel.by_role,
        channel.pattern,
    ):
        clear_words(len(state), state)
