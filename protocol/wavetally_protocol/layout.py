"""What an epoch holds for each channel: flags, counts and sums.

Times are in analysed samples. Later formats may add to the end of each list, and change nothing before it.
"""

from enum import IntEnum

from wavetally_protocol import sleep_layout

INTERVAL_S = 2
"""Each interval, counted from sample 0, gets one flag a channel."""
FASTEST_ANALYSIS_HZ = 512
"""At a higher sample rate, every second conditioned sample is analysed."""
STEPS_PER_UV = 8
ZERO_LEVEL = 0x8000
"""A conditioned sample is `ZERO_LEVEL + STEPS_PER_UV * microvolts`, in 16 bits."""

STEPS_PER_HZ = 10
"""Of a spindle's frequency."""

ROLES = ("eeg", "eog", "ecg", "emg")


class Flag(IntEnum):
    """Why an interval stays out of the counts. Where several reasons hold, the highest is given."""

    CLEAN = 0
    MUSCLE = 1
    EXTREME = 2
    FLAT = 3
    RAILED = 4
    LEAD_OFF = 5
    UNSCHEDULED = 6
    MISSING = 7
    MARKED = 8  # as bad, by a user; no board sends it


class EventKind(IntEnum):
    """An event's amplitude is in conditioned steps."""

    PATTERN = 0
    SPINDLE = 1
    SLOW_WAVE = 2
    BLINK = 3


STAGES = 4
FREQUENCY_CLASSES = 16
CATEGORY_SHAPE = (STAGES, FREQUENCY_CLASSES, 3, 3)
"""Smoothing stage, then frequency, amplitude and asymmetry class, each from low to high."""
DECISION_SHAPE = (2, FREQUENCY_CLASSES, 3)
"""The symmetry decision: simple or composite, then frequency and amplitude class."""
PERIOD_CELLS = 512
"""Cell n counts whole waves of n ms; the last counts every longer one too."""

FIRST_CATEGORY_CELL = 0
FIRST_DECISION_CELL = FIRST_CATEGORY_CELL + STAGES * FREQUENCY_CLASSES * 9
FIRST_PERIOD_CELL = FIRST_DECISION_CELL + 2 * FREQUENCY_CLASSES * 3
COUNT_CELLS = FIRST_PERIOD_CELL + PERIOD_CELLS

BANDS = ("delta", "theta", "alpha", "beta1", "beta2", "beta3")
BAND_STAGES = {"delta": 4, "theta": 3, "alpha": 2, "beta1": 1}
"""The stage after which Lee's figure 4 takes each band."""
CONFIRMED_BANDS = BANDS[:3]
"""Beta-1 is read after the first stage, which by default lies above the low-pass and so makes no waves."""

SQUARES_CARRY_BITS = 30
"""A sum of squares is `(name_high << SQUARES_CARRY_BITS) + name_low`."""

SUMS = (
    # Waves above the amplitude criterion, peak and valley waves together, so that each moment counts twice.
    # `area` adds each wave's amplitude in uV times its samples.
    *(
        f"stage{stage}_{band}_{measure}"
        for stage in range(1, STAGES + 1)
        for band in BANDS
        for measure in ("waves", "samples", "area")
    ),
    # The symmetry decision. `class{n}_samples` is the time of its waves in frequency class n.
    "simple_samples",
    "composite_samples",
    "shift_samples",
    "shifts",
    *(f"class{number}_samples" for number in range(FREQUENCY_CLASSES)),
    # Of clean samples, in steps: order 0 is the signal, 1 and 2 its first and second differences.
    "magnitude",
    *(f"crossings{order}" for order in range(3)),
    *(f"squares{order}_{part}" for order in range(3) for part in ("low", "high")),
    "pattern_matches",
    "eye_movements",
    "beats",
    "beat_intervals",
    "beat_interval_samples",
    *sleep_layout.SUMS,
    # The part of a band's samples, at its own stage, that the unsmoothed signal confirms.
    *(f"confirmed_{band}_samples" for band in CONFIRMED_BANDS),
    # Near the eyes, of the same seconds as `level_seconds`, less the first after each gap.
    "blinks",
    "blink_seconds",
)


def thinning(sample_rate_hz: float) -> int:
    """Return how many samples make one analysed sample."""
    return 2 if sample_rate_hz > FASTEST_ANALYSIS_HZ else 1


def flags_per_epoch(epoch_s: int) -> int:
    """Return how many intervals an epoch touches."""
    return -(-epoch_s // INTERVAL_S)
