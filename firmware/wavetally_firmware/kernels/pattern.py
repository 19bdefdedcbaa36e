"""Finds a short sequence of waves, or a run of such sequences, and reports each as an event."""

from wavetally_firmware.kernels.viper import const, micropython, ptr32

END_OF_STRETCH = const(5)
"""Passed as the stage, once, when no more waves will follow."""
REMEMBERED = const(16)
"""How many unfinished sequences wait for each step."""

# Settings: these, then a block for each step. `wavetally.descriptions.patterns.words` writes them.
_STEP_COUNT = const(0)
_STAGES_USED = const(1)  # a bit for each
_REPEATS = const(2)
_JOIN = const(3)
_PATIENCE = const(4)  # once a wave starts this long after a run, no sequence can still join the run
_MATCHES_SUM = const(5)
_FIRST_STEP = const(6)

# A step. Each range is a least and a greatest value; times are in samples.
_STAGE = const(0)
_POLARITY = const(1)
_DURATION = const(2)
_RISE = const(4)
_HEIGHTS = const(6)  # of both limbs together
_SYMMETRY = const(8)  # in hundredths; a greatest value of 0 sets no limit
_AFTER = const(10)  # from the apex of the wave before
_ADJOINS = const(12)  # in place of _AFTER: the wave starts where the one before ends
_STEP_WORDS = const(13)

# Bits of _POLARITY: what is allowed.
_VALLEY = const(1)  # the next bit allows a peak wave
_SAME = const(4)  # as the wave before; the next bit allows the opposite

# State: these, then a ring of unfinished sequences for each step but the last.
_RUN_MATCHES = const(0)
_RUN_ONSET = const(1)
_RUN_END = const(2)
_RUN_HEIGHTS = const(3)
_FREE_FROM = const(4)  # just past the last apex of the latest match
_FIRST_RING = const(5)

# A ring is the place of its newest entry, then the entries.
_ONSET = const(0)
_APEX = const(1)
_END = const(2)  # these two are of its latest wave
_HEIGHTS_AND_PEAK = const(3)  # its largest heights, doubled, plus 1 if its latest wave is a peak
_ENTRY_WORDS = const(4)
_RING_MASK = const(REMEMBERED * _ENTRY_WORDS - 1)
_RING_WORDS = const(1 + REMEMBERED * _ENTRY_WORDS)

_PATTERN_EVENT = const(0)
_EVENTS_FULL = const(253)


def state_words(settings: ptr32) -> int:
    """Return the length of the state that `match_pattern` needs for these settings."""
    steps = settings[_STEP_COUNT]
    return _FIRST_RING + (steps - 1) * _RING_WORDS if steps else 1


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
        if not (settings[_STAGES_USED] >> stage) & 1:
            return 0
        at = extrema[0]
        stop = extrema[1] - 4
    last_step = _FIRST_STEP + (settings[_STEP_COUNT] - 1) * _STEP_WORDS
    last_ring = _FIRST_RING + (settings[_STEP_COUNT] - 1) * _RING_WORDS

    while True:  # once for each wave, and once more to report the last match
        match_onset = -1
        match_end = 0
        match_heights = 0
        run_is_over = 0
        if settings[_REPEATS] == 1 or stage == END_OF_STRETCH:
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
                taller = 0 - taller
                shorter = 0 - shorter
            heights = taller + shorter
            if taller < shorter:
                taller = shorter
                shorter = heights - taller
            if stage == settings[last_step + _STAGE] and onset - state[_RUN_END] > settings[_PATIENCE]:
                run_is_over = 1

            step = last_step
            ring = last_ring
            while step >= _FIRST_STEP:
                first_onset = -1
                lead_heights = 0
                if (
                    heights >= settings[step + _HEIGHTS]
                    and heights <= settings[step + _HEIGHTS + 1]
                    and stage == settings[step + _STAGE]
                    and end - onset >= settings[step + _DURATION]
                    and end - onset <= settings[step + _DURATION + 1]
                    and apex - onset >= settings[step + _RISE]
                    and apex - onset <= settings[step + _RISE + 1]
                    and (settings[step + _POLARITY] & (_VALLEY << is_peak)) != 0
                    and taller * 100 >= shorter * settings[step + _SYMMETRY]
                    and (
                        settings[step + _SYMMETRY + 1] == 0
                        or taller * 100 <= shorter * settings[step + _SYMMETRY + 1]
                    )
                ):
                    age = 0
                    if step == _FIRST_STEP:
                        first_onset = onset
                        age = _RING_MASK + 1
                    while age <= _RING_MASK:
                        entry = ring - _RING_WORDS + 1 + ((state[ring - _RING_WORDS] - age) & _RING_MASK)
                        age += _ENTRY_WORDS
                        if settings[step + _ADJOINS]:
                            if state[entry + _END] != onset:
                                continue
                        elif (
                            apex - state[entry + _APEX] < settings[step + _AFTER]
                            or apex - state[entry + _APEX] > settings[step + _AFTER + 1]
                        ):
                            continue
                        turn = (state[entry + _HEIGHTS_AND_PEAK] ^ is_peak) & 1
                        its_heights = state[entry + _HEIGHTS_AND_PEAK] >> 1  # 0 in an empty entry
                        if its_heights > lead_heights and (settings[step + _POLARITY] & (_SAME << turn)) != 0:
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
                    state[entry + _HEIGHTS_AND_PEAK] = (most_heights << 1) | is_peak
                elif first_onset >= state[_FREE_FROM]:
                    match_onset = first_onset
                    state[_FREE_FROM] = apex + 1
                    match_end = end
                    match_heights = most_heights
                    if match_onset - state[_RUN_END] > settings[_JOIN]:
                        run_is_over = 1
                step -= _STEP_WORDS
                ring -= _RING_WORDS

        if run_is_over:
            if state[_RUN_MATCHES] >= settings[_REPEATS]:
                sums[settings[_MATCHES_SUM]] += 1
                used = events[0]
                if used < _EVENTS_FULL:
                    events[used] = _PATTERN_EVENT
                    events[used + 1] = state[_RUN_ONSET]
                    events[used + 2] = state[_RUN_END] - state[_RUN_ONSET]
                    events[used + 3] = state[_RUN_HEIGHTS] >> 1
                    events[0] = used + 4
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
