"""The memory that the kernels work in: settings from the plan, each channel's state, and shared scratch."""

from array import array
from binascii import crc32
from collections import namedtuple
from struct import unpack_from

from wavetally_firmware.kernels import (
    artifacts,
    categories,
    condition,
    confirmation,
    extrema,
    layout,
    moments,
    period,
    sleep_slots,
    symmetry,
)
from wavetally_firmware.kernels.results import BLINK_SIGN, EVENT_WORDS, KEEPS_COUNTS, ROLE, STATUS_WORDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Allocate = Callable[[str, int], Any]

PLAN_REVISION = 6
"""Raise it when the meaning of a word changes, so that a board refuses a plan made for other kernels."""

_CRC_RESIDUE = 0x2144DF1C  # of any bytes that end in their own CRC-32

# The words of `Settings.timing`. Times are in analysed samples unless named otherwise.
REVISION = 0
RATE_HZ = 1
THINNING = 2
EPOCH_S = 3
ANALYSE_S = 4
EVERY_S = 5
HISTORY = 6  # samples kept before each interval, for the smoothing stages that lag
SHORTEST = 7  # for each stage, the shortest wave that it leaves alone

Settings = namedtuple(
    "Settings",
    (
        "timing",
        "filters",
        "emg_filters",
        "artifacts",
        "classes",
        "period",
        "eyes",
        "beats",
        "sleep",
        "confirmation",
        "blinks",
        "blink_signs",
        "pattern",
        "trend",
    ),
)
Channel = namedtuple(
    "Channel",
    (
        "status",
        "samples",
        "ticks",
        "filters",
        "finders",
        # The rest, like the finders, are cleared at the end of a stretch.
        "artifacts",
        "period",
        "moments",
        "symmetry",
        "by_role",
        "blinks",
        "pattern",
    ),
)
FIRST_CLEARED = 5
Scratch = namedtuple("Scratch", ("extrema", "decisions", "events", "carries", "sleep", "wide"))


def allocate_array(typecode: str, length: int) -> "array[int]":
    """Return zeros, without the temporary copy that would leave a hole in a small heap."""
    words = array(typecode, range(length))
    for index in range(length):
        words[index] = 0
    return words


def read_plan(plan: "bytes | memoryview") -> Settings:
    """Split a plan: for each field of `Settings` a length and that many 32-bit words, and then a CRC-32.

    Its words are used as indices, and kernels check no bounds. So only a plan that is exactly as
    `make_plan` wrote it may pass, whatever has handled it since.
    """
    if crc32(plan) != _CRC_RESIDUE:
        raise ValueError("the plan is damaged")
    parts, at, end = [], 0, len(plan) - 4
    while at < end and 0 < (length := unpack_from("<i", plan, at)[0]) < (end - at) // 4:
        parts.append(words := allocate_array("i", length))
        for index in range(length):
            words[index] = unpack_from("<i", plan, at + 4 + 4 * index)[0]
        at += 4 + 4 * length
    try:
        settings = Settings(*parts)
        fits = at == end and min(map(min, parts)) >= 0 and _fits(settings)
    except (TypeError, IndexError):
        fits = False
    if not fits:
        raise ValueError("the plan was made for other kernels")
    return settings


def _fits(settings: Settings) -> bool:
    timing = settings.timing
    sizes = (
        (timing, SHORTEST + layout.STAGES),
        (settings.filters, condition.SETTINGS_WORDS),
        (settings.emg_filters, condition.SETTINGS_WORDS),
        (settings.artifacts, artifacts.SETTINGS_WORDS),
        (settings.classes, categories.TABLE + settings.classes[categories.LONGEST] + 1),
        (settings.period, period.SETTINGS_WORDS),
        (settings.sleep, sleep_slots.SETTINGS_WORDS),
        (settings.confirmation, confirmation.SETTINGS_WORDS),
    )
    return (
        timing[REVISION] == PLAN_REVISION
        and all(len(words) == size for words, size in sizes)
        and min(timing) > 0
        and timing[HISTORY] == 2 * sum(timing[SHORTEST:])
    )


def make_channel(
    settings: Settings, number: int, role: int, allocate: "Allocate", keeps_counts: bool = True
) -> Channel:
    """Return a channel at rest. It has a finder of extrema for each stage, and a last one for artifacts."""
    timing = settings.timing
    status = allocate("i", STATUS_WORDS)
    status[ROLE], status[KEEPS_COUNTS] = role, keeps_counts
    role_words = sleep_slots.STATE_WORDS
    if role in (layout.ROLE_EOG, layout.ROLE_ECG):
        from wavetally_firmware.kernels import other_signals

        role_words = other_signals.STATE_WORDS
    by_role = blink_state = pattern_state = allocate("i", role_words)  # in place of what is not used
    if role == layout.ROLE_EEG and number < len(settings.blink_signs) and settings.blink_signs[number]:
        from wavetally_firmware.kernels import blinks

        status[BLINK_SIGN] = settings.blink_signs[number]
        blink_state = allocate("i", blinks.STATE_WORDS)
    if settings.pattern[0]:
        from wavetally_firmware.kernels import pattern

        pattern_state = allocate("i", pattern.state_words(settings.pattern))
    return Channel(
        status,
        allocate("H", timing[HISTORY] + 2 * timing[RATE_HZ] + 2),
        allocate("H", settings.confirmation[confirmation.KEPT_TICKS] if role == layout.ROLE_EEG else 0),
        allocate("i", condition.STATE_WORDS),
        tuple(allocate("i", extrema.STATE_WORDS) for _ in range(layout.STAGES + 2)),
        allocate("i", artifacts.STATE_WORDS),
        allocate("i", period.STATE_WORDS),
        allocate("i", moments.STATE_WORDS),
        allocate("i", symmetry.STATE_WORDS * keeps_counts),
        by_role,
        blink_state,
        pattern_state,
    )


def make_scratch(settings: Settings, allocate: "Allocate", keep_stages: bool) -> Scratch:
    """Return lists with room for an extremum at every sample.

    Unless `keep_stages`, the decisions and the smoothed stages take turns in one list. `wide`, a word for
    each count, is only needed between seconds and so lies over the lists: `allocate` must return views.
    """
    words = 2 * max(settings.timing[RATE_HZ], settings.timing[HISTORY]) + 64
    # A second has fewer than 6 waves a sample, and a cell needs 256 of the epoch's to carry.
    most_carries = 6 * settings.timing[RATE_HZ] * (settings.timing[EPOCH_S] + 2) // 256
    cells = layout.COUNT_CELLS
    lists = allocate("i", max(2 * words, cells))
    shared = lists[words : 2 * words]
    later = tuple(allocate("i", words) if keep_stages else shared for _ in range(layout.STAGES))
    return Scratch(
        (lists[:words],) + later,
        shared,
        allocate("i", EVENT_WORDS),
        allocate("H", most_carries + 1),
        allocate("i", sleep_slots.WORK_WORDS),
        lists[:cells],
    )
