"""The host's loop over one channel's intervals. It calls the firmware's chain; numba compiles both."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from wavetally.sources.reduction.binding import Function
from wavetally.sources.reduction.machine_code import with_compiled_kernels
from wavetally_firmware.kernels.buffers import (
    EPOCH_S,
    HISTORY,
    RATE_HZ,
    THINNING,
    Channel,
    Scratch,
    Settings,
)
from wavetally_firmware.kernels.chain import (
    analyse_second,
    condition_samples,
    end_stretch,
    judge_interval,
    load_optional_kernels,
    next_interval,
)
from wavetally_firmware.kernels.condition import restart_filters
from wavetally_firmware.kernels.extrema import LIST_END, LIST_FIRST
from wavetally_firmware.kernels.layout import ROLE_EEG, STAGES
from wavetally_firmware.kernels.results import CLEAN_FROM, CLEAN_UNTIL, RAILED, ROLE, TIME, WORDS_PER_EVENT

Rows = NDArray[np.int64]

ALREADY_CONDITIONED = -1
"""In place of a count size: the samples bypass the filters."""

LOG_COLUMNS = 7
"""Source, onset, duration, then: an event's amplitude; a decision's amplitude and whether it is clean;
or a wave's rise time, two signed limbs and whether it is clean. The source of a wave is its stage."""
FIRST_DECISION_SOURCE = 8
FIRST_EVENT_SOURCE = 16


def reduce_intervals(
    settings: Settings,
    channel: Channel,
    scratch: Scratch,
    samples: NDArray[np.int32],
    pieces: Rows,
    intervals: Rows,
    counts: NDArray[np.int32],
    carried: NDArray[np.int32],
    sums: NDArray[np.int32],
    flags: NDArray[np.uint8],
    log: Rows,
    logs_waves: bool,
) -> int:
    """Reduce samples that start on an interval and on an epoch. Returns the number of rows logged.

    A row of `pieces` is (index, stop, count size) within one interval; a size other than 0 restarts the
    filters. A row of `intervals` is (samples to analyse, lead-off, whether a stretch ends with it).
    """
    rate, history = settings.timing[RATE_HZ], settings.timing[HISTORY]
    length = 2 * rate * settings.timing[THINNING]
    piece = logged = 0
    for interval in range(len(intervals)):
        while piece < len(pieces) and pieces[piece, 0] // length == interval:
            index, stop, count_size = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
            if count_size == ALREADY_CONDITIONED:
                for at in range(index, stop):
                    channel.samples[history + at % length] = samples[at]
            else:
                if count_size:
                    restart_filters(channel.filters, count_size)
                condition_samples(settings, (channel,), samples, index, stop - index, 0, index % length)
            piece += 1
        count = intervals[interval, 0]
        if count:
            flags[interval] = judge_interval(settings, channel, scratch, count, intervals[interval, 1])
            origin = 2 * rate * interval - channel.status[TIME]
            epoch = 0
            for index in range(0, count, rate):
                epoch = (2 * interval + index // rate) // settings.timing[EPOCH_S]
                analyse_second(
                    settings, channel, scratch, counts[epoch], sums[epoch], index, min(index + rate, count)
                )
                _carry(scratch, carried[epoch])
                logged = _log(channel, scratch, origin, log, logged, logs_waves)
            next_interval(settings, channel, count)
            if intervals[interval, 2]:
                clean_from, clean_until = channel.status[CLEAN_FROM], channel.status[CLEAN_UNTIL]
                end_stretch(settings, channel, scratch, counts[epoch], sums[epoch])
                _carry(scratch, carried[epoch])
                # The last waves are judged by the clean stretch that has just been forgotten.
                channel.status[CLEAN_FROM], channel.status[CLEAN_UNTIL] = clean_from, clean_until
                logged = _log(channel, scratch, origin, log, logged, logs_waves)
                channel.status[CLEAN_FROM] = channel.status[CLEAN_UNTIL] = 0
        channel.status[RAILED] = 0
    return logged


def _carry(scratch: Scratch, carried: NDArray[np.int32]) -> None:
    for at in range(scratch.carries[0]):
        carried[scratch.carries[at + 1]] += 256


def _log(channel: Channel, scratch: Scratch, origin: int, log: Rows, row: int, logs_waves: bool) -> int:
    events, decisions, clean = scratch.events, scratch.decisions, channel.status
    for at in range(1, events[0], WORDS_PER_EVENT):
        log[row, 0], log[row, 1] = FIRST_EVENT_SOURCE + events[at], origin + events[at + 1]
        log[row, 2], log[row, 3] = events[at + 2], events[at + 3]
        row += 1
    if not logs_waves or channel.status[ROLE] != ROLE_EEG:
        return row
    for at in range(1, decisions[0], 4):
        start, end = decisions[at + 1], decisions[at + 2]
        log[row, 0], log[row, 1], log[row, 2] = (
            FIRST_DECISION_SOURCE + decisions[at],
            origin + start,
            end - start,
        )
        log[row, 3], log[row, 4] = decisions[at + 3], clean[CLEAN_FROM] <= start and end < clean[CLEAN_UNTIL]
        row += 1
    for stage in range(STAGES + 1):
        pairs = scratch.extrema[stage]
        for at in range(pairs[LIST_FIRST], pairs[LIST_END] - 4, 2):
            start, apex, end = pairs[at], pairs[at + 2], pairs[at + 4]
            log[row, 0], log[row, 1], log[row, 2], log[row, 3] = (
                stage,
                origin + start,
                end - start,
                apex - start,
            )
            log[row, 4], log[row, 5] = pairs[at + 3] - pairs[at + 1], pairs[at + 3] - pairs[at + 5]
            log[row, 6] = clean[CLEAN_FROM] <= start and end < clean[CLEAN_UNTIL]
            row += 1
    return row


@cache
def compiled_loop() -> Function:
    """Return `reduce_intervals` as machine code."""
    load_optional_kernels(True, True, True)
    return with_compiled_kernels(reduce_intervals)
