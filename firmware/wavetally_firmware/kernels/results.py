"""How kernels hand over counts and events, and know what time is clean."""

from wavetally_firmware.kernels.viper import inline, ptr8, ptr16, ptr32

# A channel's latest stretch of clean time. A wave counts if it lies wholly within.
CLEAN_FROM = 0
CLEAN_UNTIL = 1

WORDS_PER_EVENT = 4
EVENT_WORDS = 1 + 64 * WORDS_PER_EVENT
"""The words in use, then (kind, onset, duration, amplitude) for each of a second's events."""
FREQUENCY_SHIFT = 8
"""A spindle's frequency lies in the same word as its kind, above it."""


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
