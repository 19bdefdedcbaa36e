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
SPINDLE_SHORTEST = 18  # frames
SPINDLE_LONGEST = 19
SPINDLE_EDGE_Q4 = 20
SPINDLE_PEAK_Q4 = 21
SPINDLE_PURITY_Q4 = 22
SPINDLE_LEAST = 23  # envelope
SPINDLE_SIZE_Q10 = 24  # from envelope to peak-to-peak steps
BACKGROUND_SHIFT = 25
SLOW_SHORTEST = 26  # ticks
SLOW_LONGEST = 27
SLOW_LEAST = 28  # steps
SETTINGS_WORDS = 29

PULL_BIAS = 2048

# State: the words of sleep_bands, then those of sleep_events. All are zero at the start and after a gap.
FIRST_EVENT_STATE = 16
STATE_WORDS = 32

# Work, which holds nothing between calls: the ticks; sigma and its rivals in each frame; each band's sum.
FRAMES = 10
FRAME_TICKS = layout.TICKS_PER_S // FRAMES
SIGMA_FRAMES = layout.TICKS_PER_S
RIVAL_FRAMES = SIGMA_FRAMES + FRAMES
TOTALS = RIVAL_FRAMES + FRAMES
BANDS = layout.SUM_LEVEL_SECONDS - layout.SUM_DELTA_LEVEL
WORK_WORDS = TOTALS + BANDS

TICK_ZERO = 2 * layout.ZERO_LEVEL
