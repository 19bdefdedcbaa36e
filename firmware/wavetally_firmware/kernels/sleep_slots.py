"""The three buffers that the sleep kernels share."""

from wavetally_firmware.kernels import layout

# Settings.
RATE_HZ = 0
PICK_STEP_Q16 = 1  # samples in 10 ms
ALPHA_OVER_THETA_Q4 = 2
DELTA = 3  # each resonator has a gain, a pull plus PULL_BIAS, and a damping, in Q10
THETA = 6
ALPHA = 9
SIGMA = 12
BETA = 15
WIDE_SIGMA = 18
SPINDLE_SHORTEST = 21  # frames
SPINDLE_LONGEST = 22
SPINDLE_EDGE_Q4 = 23
SPINDLE_PEAK_Q4 = 24
SPINDLE_PURITY_Q4 = 25
SPINDLE_LEAST = 26  # envelope
BACKGROUND_SHIFT = 27
SLOW_SHORTEST = 28  # ticks
SLOW_LONGEST = 29
SLOW_LEAST = 30  # steps
SLOW_HEIGHTS = 31  # steps, for each of the other heights
SPINDLE_HZ_Q8 = 36  # these two tables go by the cosine of a spindle's turn in one tick, in eighths
SPINDLE_SIZE_Q8 = 47
SETTINGS_WORDS = 58

PULL_BIAS = 2048
LARGEST_COSINE_Q3 = 5

# State: the words of each kernel in turn. All are zero at the start and after a gap.
STARTED = 0
PICKS_PAST = 1  # the last pair in order, then the pick before it
FIRST_BAND_STATE = 4
FIRST_SPINDLE_STATE = 19
FIRST_SLOW_WAVE_STATE = 33
STATE_WORDS = 39

# Work, which holds nothing between calls: the ticks; the change of slope at each, plus BIAS; sigma and its
# rivals in each frame; each band's sum.
FRAMES = 10
FRAME_TICKS = layout.TICKS_PER_S // FRAMES
SLOPE_CHANGES = layout.TICKS_PER_S
SIGMA_FRAMES = SLOPE_CHANGES + layout.TICKS_PER_S
RIVAL_FRAMES = SIGMA_FRAMES + FRAMES
TOTALS = RIVAL_FRAMES + FRAMES
GAMMA_BAND = layout.SUM_LEVEL_SECONDS - layout.SUM_DELTA_LEVEL
WORK_WORDS = TOTALS + GAMMA_BAND + 1

TICK_ZERO = 2 * layout.ZERO_LEVEL
BIAS = 0x100000
SPOILED = 1000  # in ticks or frames, longer than any event may be
