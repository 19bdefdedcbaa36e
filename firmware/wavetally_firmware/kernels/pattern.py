"""Finds a short sequence of waves, or a run of such sequences, and reports each as an event."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.background import (
    BACKGROUND_WORDS,
    TALLEST,
    add_limb,
    is_sharper,
    usual_height,
)
from wavetally_firmware.kernels.extrema import LIST_END, LIST_FIRST
from wavetally_firmware.kernels.results import report_event
from wavetally_firmware.kernels.viper import inline, micropython, ptr32, registers

END_OF_STRETCH = layout.STAGES + 1
"""Passed as the stage, once, when no more waves will follow."""
REMEMBERED = 16
"""How many unfinished sequences wait for each step."""

# Settings: these, then a block for each step.
STEP_COUNT = 0
STAGES_USED = 1  # a bit for each
REPEATS = 2
JOIN = 3
PATIENCE = 4  # once a wave starts this long after a run, no sequence can still join the run
TICK_Q8 = 5  # a sample, in the background's ticks
FIRST_STEP = 6

# A step. Each range is a least and a greatest value; times are in samples.
STAGE = 0
POLARITY = 1
DURATION = 2
RISE = 4
HEIGHTS = 6  # of both limbs together
SYMMETRY = 8  # in hundredths; a greatest value of 0 sets no limit
AFTER = 10  # from the apex of the wave before
ADJOINS = 12  # in place of AFTER: the wave starts where the one before ends
HEIGHT_RATIO_Q4 = 13  # these two are least values, over the background
SHARPNESS_RATIO_Q4 = 14
STEP_WORDS = 15

# Bits of POLARITY: what is allowed.
_VALLEY = 1  # the next bit allows a peak wave
_SAME = 4  # as the wave before; the next bit allows the opposite

# State: the background, these, then a ring of unfinished sequences for each step but the last.
_RUN_MATCHES = BACKGROUND_WORDS
_RUN_ONSET = BACKGROUND_WORDS + 1
_RUN_END = BACKGROUND_WORDS + 2
_RUN_HEIGHTS = BACKGROUND_WORDS + 3
_FREE_FROM = BACKGROUND_WORDS + 4  # just past the last apex of the latest match
_FIRST_RING = BACKGROUND_WORDS + 5

# A ring is the place of its newest entry, then the entries.
_ONSET = 0
_APEX = 1
_END = 2  # these two are of its latest wave
_SIZES = 3  # from the top: its largest heights, the usual height at its onset, 1 if its latest wave is a peak
_HEIGHTS_SHIFT = 13
_ENTRY_WORDS = 4
_RING_MASK = REMEMBERED * _ENTRY_WORDS - 1
_RING_WORDS = 1 + REMEMBERED * _ENTRY_WORDS


def state_words(settings: ptr32) -> int:
    """Return the length of the state that `match_pattern` needs for these settings."""
    steps = settings[STEP_COUNT]
    return _FIRST_RING + (steps - 1) * _RING_WORDS if steps else 1


@inline
def _is_taller(heights: int, usual: int, ratio_q4: int) -> bool:
    """`heights` is two limbs in eighths of a microvolt, and `usual` one in halves."""
    return heights << 1 >= ratio_q4 * usual


@registers("at", "step")
@micropython.viper
def match_pattern(
    extrema: ptr32, settings: ptr32, state: ptr32, stage: int, sums: ptr32, events: ptr32
) -> int:
    """Try one stage's new waves against each step that names that stage.

    `extrema` holds the index of its first pair and the end index, and pairs of time and 16-bit value;
    three pairs in a row are a wave. A wave that fits a step extends the largest unfinished sequence that it
    can follow, and of equals the newest. A finished one is a match, unless it starts by the last apex of
    the match before it.
    Stages come in order and no step names an earlier stage than the one before, so nothing looks ahead.
    """
    at = 0
    stop = 0
    if stage != END_OF_STRETCH:
        if not (settings[STAGES_USED] >> stage) & 1:
            return 0
        at = extrema[LIST_FIRST]
        stop = extrema[LIST_END] - 4
    last_step = FIRST_STEP + (settings[STEP_COUNT] - 1) * STEP_WORDS
    last_ring = _FIRST_RING + (settings[STEP_COUNT] - 1) * _RING_WORDS

    while True:  # once for each wave, and once more to report the last match
        match_onset = -1
        match_end = 0
        match_heights = 0
        run_is_over = 0
        if settings[REPEATS] == 1 or stage == END_OF_STRETCH:
            run_is_over = 1

        if at < stop:
            onset = extrema[at]
            apex = extrema[at + 2]
            end = extrema[at + 4]
            taller = extrema[at + 3] - extrema[at + 1]
            shorter = extrema[at + 3] - extrema[at + 5]
            is_peak = 1
            if taller < 0:
                is_peak = 0
                taller = -taller
                shorter = -shorter
            heights = taller + shorter
            first_limb = taller
            if taller < shorter:
                taller = shorter
                shorter = heights - taller
            if stage == settings[last_step + STAGE] and onset - state[_RUN_END] > settings[PATIENCE]:
                run_is_over = 1

            step = last_step
            ring = last_ring
            while step >= FIRST_STEP:
                first_onset = -1
                lead_heights = 0
                usual = usual_height(state)
                if (
                    heights >= settings[step + HEIGHTS]
                    and heights <= settings[step + HEIGHTS + 1]
                    and stage == settings[step + STAGE]
                    and end - onset >= settings[step + DURATION]
                    and end - onset <= settings[step + DURATION + 1]
                    and apex - onset >= settings[step + RISE]
                    and apex - onset <= settings[step + RISE + 1]
                    and (settings[step + POLARITY] & (_VALLEY << is_peak)) != 0
                    and taller * 100 >= shorter * settings[step + SYMMETRY]
                    and (
                        settings[step + SYMMETRY + 1] == 0
                        or taller * 100 <= shorter * settings[step + SYMMETRY + 1]
                    )
                ):
                    age = 0
                    if step == FIRST_STEP:
                        age = _RING_MASK + 1
                        sharpness_q4 = settings[step + SHARPNESS_RATIO_Q4]
                        if _is_taller(heights, usual, settings[step + HEIGHT_RATIO_Q4]) and (
                            sharpness_q4 == 0 or is_sharper(state, heights, end - onset, sharpness_q4)
                        ):
                            first_onset = onset
                    while age <= _RING_MASK:
                        entry = ring - _RING_WORDS + 1 + ((state[ring - _RING_WORDS] - age) & _RING_MASK)
                        age += _ENTRY_WORDS
                        if settings[step + ADJOINS]:
                            if state[entry + _END] != onset:
                                continue
                        elif (
                            apex - state[entry + _APEX] < settings[step + AFTER]
                            or apex - state[entry + _APEX] > settings[step + AFTER + 1]
                        ):
                            continue
                        turn = (state[entry + _SIZES] ^ is_peak) & 1
                        its_heights = state[entry + _SIZES] >> _HEIGHTS_SHIFT  # 0 in an empty entry
                        its_usual = state[entry + _SIZES] >> 1 & TALLEST
                        if (
                            its_heights > lead_heights
                            and (settings[step + POLARITY] & (_SAME << turn)) != 0
                            and _is_taller(heights, its_usual, settings[step + HEIGHT_RATIO_Q4])
                        ):
                            usual = its_usual
                            first_onset = state[entry + _ONSET]
                            lead_heights = its_heights

                most_heights = heights
                if lead_heights > heights:
                    most_heights = lead_heights
                if first_onset >= 0 and step != last_step:
                    state[ring] = (state[ring] + _ENTRY_WORDS) & _RING_MASK
                    entry = ring + 1 + state[ring]
                    state[entry + _ONSET] = first_onset
                    state[entry + _APEX] = apex
                    state[entry + _END] = end
                    state[entry + _SIZES] = most_heights << _HEIGHTS_SHIFT | usual << 1 | is_peak
                elif first_onset >= state[_FREE_FROM]:
                    match_onset = first_onset
                    state[_FREE_FROM] = apex + 1
                    match_end = end
                    match_heights = most_heights
                    if match_onset - state[_RUN_END] > settings[JOIN]:
                        run_is_over = 1
                step -= STEP_WORDS
                ring -= _RING_WORDS
            if stage == settings[FIRST_STEP + STAGE]:
                add_limb(state, first_limb, apex - onset, settings[TICK_Q8])

        if run_is_over:
            if state[_RUN_MATCHES] >= settings[REPEATS]:
                sums[layout.SUM_PATTERN_MATCHES] += 1
                run_samples = state[_RUN_END] - state[_RUN_ONSET]
                run_amplitude = state[_RUN_HEIGHTS] >> 1
                report_event(events, layout.EVENT_PATTERN, state[_RUN_ONSET], run_samples, run_amplitude)
            state[_RUN_MATCHES] = 0

        if match_onset >= 0:
            if state[_RUN_MATCHES] == 0:
                state[_RUN_ONSET] = match_onset
                state[_RUN_HEIGHTS] = 0
            state[_RUN_MATCHES] += 1
            state[_RUN_END] = match_end
            if match_heights > state[_RUN_HEIGHTS]:
                state[_RUN_HEIGHTS] = match_heights

        if at >= stop:
            return 0
        at += 2
