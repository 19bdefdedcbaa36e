"""Confirmed band time: those of Lee's waves that the unsmoothed signal holds too.

Smoothing joins large fast waves into slow ones, which no linear filter would show. So the last seconds of the
sleep kernels' ticks are kept, and a low-pass is worked out at each wave's three extrema. Lee's stages lag
behind the signal, which lets that filter be symmetric and free of delay.
"""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels.arithmetic import magnitude, smaller
from wavetally_firmware.kernels.categories import CRITERION_SHIFT, LONGEST, TABLE, band_of
from wavetally_firmware.kernels.extrema import LIST_END, LIST_FIRST
from wavetally_firmware.kernels.results import CLEAN_FROM, CLEAN_UNTIL, TICKS_UNTIL, touches_a_blink
from wavetally_firmware.kernels.viper import micropython, ptr16, ptr32, registers

HALF_TICK_BITS = 22
SHARE_BITS = 8
TAP_BITS = 10
TAP_BIAS = 128
MOST_PAIRS = 6

# Settings.
KEPT_TICKS = 0
KEPT_SAMPLES = 1
HALF_TICKS_PER_SAMPLE = 2  # times 2**HALF_TICK_BITS
SHARE = 3  # times 2**SHARE_BITS
FILTERS = 4  # for delta, theta and alpha

# A filter. Its taps go in pairs from the middle out: first for a time on a tick, then for one between two.
PAIRS = 0
REACH_SAMPLES = 1
TAPS = 2  # times 2**TAP_BITS, plus TAP_BIAS
FILTER_WORDS = TAPS + 2 * MOST_PAIRS
SETTINGS_WORDS = FILTERS + 3 * FILTER_WORDS


@registers("target", "source")
@micropython.viper
def keep_ticks(ticks: ptr32, kept: ptr16, settings: ptr32, status: ptr32, until: int) -> int:
    """Append the second that ends at time `until`, in conditioned steps. Before a stretch lies silence."""
    older = settings[KEPT_TICKS] - layout.TICKS_PER_S
    target = 0
    if status[TICKS_UNTIL]:
        source = layout.TICKS_PER_S
        while target != older:
            kept[target] = kept[source]
            target += 1
            source += 1
    else:
        while target != older:
            kept[target] = layout.ZERO_LEVEL
            target += 1
    source = 0
    while source != layout.TICKS_PER_S:
        kept[target] = ticks[source] >> 1
        target += 1
        source += 1
    status[TICKS_UNTIL] = until
    return 0


@registers("pair before", "row after")
@micropython.viper
def confirm_waves(
    extrema: ptr32, classes: ptr32, settings: ptr32, band: int, kept: ptr16, status: ptr32, sums: ptr32
) -> int:
    """Add the time of those new waves that `count_waves` gives to `band`, and that the low-pass confirms.

    A wave's bulge is how far the low-passed apex lies from the line between the low-passed ends. It must
    reach a share of the wave's amplitude. For delta the band's criterion is enough too: large alpha swells
    the amplitude of a true delta wave, and lies too far above delta to pass its filter.
    """
    its_filter = band * FILTER_WORDS + FILTERS
    pairs = settings[its_filter + PAIRS]
    reach = settings[its_filter + REACH_SAMPLES]
    oldest = status[TICKS_UNTIL] - settings[KEPT_SAMPLES]
    earliest = oldest + reach if oldest + reach > status[CLEAN_FROM] else status[CLEAN_FROM]
    too_late = smaller(status[TICKS_UNTIL] - reach, status[CLEAN_UNTIL])
    longest = classes[LONGEST]
    at = extrema[LIST_FIRST]
    end = extrema[LIST_END] - 4
    unfiltered = at  # the first extremum whose low-passed value has not been worked out
    start_level = apex_level = finish_level = 0
    while at < end:
        pair = at
        at = pair + 2
        start = extrema[pair]
        finish = extrema[pair + 4]
        row = finish - start
        row = smaller(row, longest)
        entry = classes[row + TABLE]
        if band_of(entry) != band:
            continue
        signed_amplitude = (extrema[pair + 3] << 1) - extrema[pair + 1] - extrema[pair + 5]
        amplitude = magnitude(signed_amplitude)
        criterion = entry >> CRITERION_SHIFT
        if amplitude < criterion or start < earliest or finish >= too_late:
            continue
        if band != layout.BAND_ALPHA and touches_a_blink(status, start, finish):
            continue

        if unfiltered < pair:
            unfiltered = pair
        while unfiltered != at + 4:
            half_tick = (extrema[unfiltered] - oldest) * settings[HALF_TICKS_PER_SAMPLE] >> HALF_TICK_BITS
            tap = (half_tick & 1) * MOST_PAIRS + its_filter + TAPS
            before = half_tick >> 1
            after = half_tick - before
            beyond = after + pairs
            total = 0
            while after != beyond:
                total += (kept[before] + kept[after]) * (settings[tap] - TAP_BIAS)
                before -= 1
                after += 1
                tap += 1
            start_level = apex_level
            apex_level = finish_level
            finish_level = total >> (TAP_BITS - 1)  # in the amplitude's 1/16 uV
            unfiltered += 2

        # Both sides are times the duration.
        apex = extrema[at]
        bulge = (apex_level - start_level) * (finish - apex) + (apex_level - finish_level) * (apex - start)
        if signed_amplitude < 0:
            bulge = -bulge
        least = amplitude * settings[SHARE] >> SHARE_BITS
        if band == layout.BAND_DELTA:
            least = smaller(least, criterion)
        if bulge >= least * (finish - start):
            sums[layout.SUM_CONFIRMED_DELTA_SAMPLES + band] += finish - start
    return 0
