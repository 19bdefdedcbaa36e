"""How kernels hand over counts and events, and know what time is clean."""

from wavetally_firmware.kernels.viper import inline, ptr8, ptr16, ptr32

# The words of a channel's status. Its times are in analysed samples, since the stretch began.
CLEAN_FROM = 0  # the latest run of clean time: a wave counts if it lies wholly within
CLEAN_UNTIL = 1
TIME = 2  # of the interval's first sample
TICKS_UNTIL = 3  # where the kept ticks end
BLINK_FROM = 4  # the time that the last two blinks, or volleys of them, spoil
BLINK_UNTIL = 5
EARLIER_BLINK_FROM = 6
EARLIER_BLINK_UNTIL = 7
TIME_WORDS = 8  # the words after these outlast a stretch
ROLE = 8
BLINK_SIGN = 9  # 0 if the channel is far from the eyes
FLAG = 10
RAILED = 11
KEEPS_COUNTS = 12  # 0 if only what a trend record holds is wanted
STATUS_WORDS = 13

UPWARD = 1
DOWNWARD = 2

WORDS_PER_EVENT = 4
EVENT_WORDS = 1 + 64 * WORDS_PER_EVENT
"""The words in use, then (kind, onset, duration, amplitude) for each of a second's events."""
FREQUENCY_SHIFT = 8
"""A spindle's frequency lies in the same word as its kind, above it."""


@inline
def touches_a_blink(status: ptr32, start: int, finish: int) -> bool:
    return start < status[BLINK_UNTIL] and (
        finish > status[BLINK_FROM]
        or (start < status[EARLIER_BLINK_UNTIL] and finish > status[EARLIER_BLINK_FROM])
    )


@inline
def count_in_cell(counts: ptr8, carries: ptr16, cell: int) -> None:
    """To save memory a count is one byte. `carries` holds its length, then each cell that has passed 255."""
    counts[cell] = (counts[cell] + 1) & 255
    if not counts[cell]:
        carries[0] += 1
        carries[carries[0]] = cell


@inline
def report_event(events: ptr32, kind: int, onset: int, duration: int, amplitude: int) -> None:
    used = events[0]
    if used < EVENT_WORDS - WORDS_PER_EVENT:
        events[used] = kind
        events[used + 1] = onset
        events[used + 2] = duration
        events[used + 3] = amplitude
        events[0] = used + WORDS_PER_EVENT
