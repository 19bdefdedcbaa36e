"""The strength of the rhythms by which sleep is scored."""

from wavetally_firmware.kernels import layout
from wavetally_firmware.kernels import sleep_slots as slots
from wavetally_firmware.kernels.arithmetic import magnitude
from wavetally_firmware.kernels.viper import micropython, ptr32, registers

_HALF = 512  # only delta's resonator magnifies a rounding bias enough to need this

# state: the last tick; then, plus BIAS, the last two slopes and each resonator's last two outputs
_TICK_PAST = slots.FIRST_BAND_STATE
_SLOPE_PAST = _TICK_PAST + 1
_DELTA_PAST = _TICK_PAST + 3
_THETA_PAST = _TICK_PAST + 5
_ALPHA_PAST = _TICK_PAST + 7
_BROAD_PAST = _TICK_PAST + 9
_SIGMA_PAST = _TICK_PAST + 11
_BETA_PAST = _TICK_PAST + 13

# A band's place among the totals, and among the sums.
_DELTA_BAND = 0
_THETA_BAND = layout.SUM_THETA_LEVEL - layout.SUM_DELTA_LEVEL
_ALPHA_BAND = layout.SUM_ALPHA_LEVEL - layout.SUM_DELTA_LEVEL
_SIGMA_BAND = layout.SUM_SIGMA_LEVEL - layout.SUM_DELTA_LEVEL
_BETA_BAND = layout.SUM_BETA_LEVEL - layout.SUM_DELTA_LEVEL


@registers(
    "last_slope delta theta alpha broad sigma beta size",
    "earlier slope across across_slope broad_change bend",
)
@micropython.viper
def filter_bands(work: ptr32, state: ptr32, settings: ptr32) -> int:
    """Ring a two-pole resonator for each band, and add up its rectified output.

    Each is y = gain * u + pull * y1 - damping * y2, where u is a difference of ticks: EEG falls steeply with
    frequency, and without that the slow waves would swamp every band. Sigma has two resonators in a row.
    A spindle's rivals are half of alpha plus beta. Outputs stay within +-2**18.
    """
    if not state[slots.STARTED]:
        state[_TICK_PAST] = slots.TICK_ZERO
        slot = _SLOPE_PAST
        while slot < slots.FIRST_SPINDLE_STATE:
            state[slot] = slots.BIAS
            slot += 1
    previous = state[_TICK_PAST]
    slope1 = state[_SLOPE_PAST] - slots.BIAS
    slope2 = state[_SLOPE_PAST + 1] - slots.BIAS
    delta1 = state[_DELTA_PAST] - slots.BIAS
    delta2 = state[_DELTA_PAST + 1] - slots.BIAS
    theta1 = state[_THETA_PAST] - slots.BIAS
    theta2 = state[_THETA_PAST + 1] - slots.BIAS
    alpha1 = state[_ALPHA_PAST] - slots.BIAS
    alpha2 = state[_ALPHA_PAST + 1] - slots.BIAS
    broad1 = state[_BROAD_PAST] - slots.BIAS
    broad2 = state[_BROAD_PAST + 1] - slots.BIAS
    sigma1 = state[_SIGMA_PAST] - slots.BIAS
    sigma2 = state[_SIGMA_PAST + 1] - slots.BIAS
    beta1 = state[_BETA_PAST] - slots.BIAS
    beta2 = state[_BETA_PAST + 1] - slots.BIAS
    delta_gain = settings[slots.DELTA]
    delta_pull = settings[slots.DELTA + 1] - slots.PULL_BIAS
    delta_drag = -settings[slots.DELTA + 2]
    theta_gain = settings[slots.THETA]
    theta_pull = settings[slots.THETA + 1] - slots.PULL_BIAS
    theta_drag = -settings[slots.THETA + 2]
    alpha_gain = settings[slots.ALPHA]
    alpha_pull = settings[slots.ALPHA + 1] - slots.PULL_BIAS
    alpha_drag = -settings[slots.ALPHA + 2]
    sigma_gain = settings[slots.SIGMA]
    sigma_pull = settings[slots.SIGMA + 1] - slots.PULL_BIAS
    sigma_drag = -settings[slots.SIGMA + 2]
    beta_gain = settings[slots.BETA]
    beta_pull = settings[slots.BETA + 1] - slots.PULL_BIAS
    beta_drag = -settings[slots.BETA + 2]
    delta_sum = theta_sum = alpha_sum = sigma_sum = beta_sum = 0
    bias = slots.BIAS
    sigma_before = rivals_before = frame = tick = 0
    while frame < slots.FRAMES:
        frame_end = tick + slots.FRAME_TICKS
        while tick != frame_end:
            earlier = previous
            previous = work[tick]
            slope = previous - earlier
            last_slope = slope1
            slope_change = slope - slope2
            curvature = slope - last_slope
            slope2 = last_slope
            slope1 = slope

            across = slope + last_slope
            delta = delta1 * delta_pull + _HALF
            delta += delta2 * delta_drag
            delta = (delta_gain * across + delta) >> 10
            delta2 = delta1
            delta1 = delta
            size = magnitude(delta)
            delta_sum += size

            across_slope = slope_change
            work[slots.SLOPE_CHANGES + tick] = across_slope + bias
            theta = theta1 * theta_pull
            theta += theta2 * theta_drag
            theta = (theta_gain * across_slope + theta) >> 10
            theta2 = theta1
            theta1 = theta
            size = magnitude(theta)
            theta_sum += size

            alpha = alpha1 * alpha_pull
            alpha += alpha2 * alpha_drag
            alpha = (alpha_gain * across_slope + alpha) >> 10
            alpha2 = alpha1
            alpha1 = alpha
            size = magnitude(alpha)
            alpha_sum += size

            broad = broad1 * sigma_pull
            broad += broad2 * sigma_drag
            broad = (sigma_gain * across_slope + broad) >> 10
            broad_change = broad - broad2
            broad2 = broad1
            broad1 = broad
            sigma = sigma1 * sigma_pull
            sigma += sigma2 * sigma_drag
            sigma = (sigma_gain * broad_change + sigma) >> 10
            sigma2 = sigma1
            sigma1 = sigma
            size = magnitude(sigma)
            sigma_sum += size

            bend = curvature
            beta = beta1 * beta_pull
            beta += beta2 * beta_drag
            beta = (beta_gain * bend + beta) >> 10
            beta2 = beta1
            beta1 = beta
            size = magnitude(beta)
            beta_sum += size

            tick += 1
        rivals = (alpha_sum >> 1) + beta_sum
        work[slots.SIGMA_FRAMES + frame] = sigma_sum - sigma_before
        work[slots.RIVAL_FRAMES + frame] = rivals - rivals_before
        sigma_before = sigma_sum
        rivals_before = rivals
        frame += 1
    work[slots.TOTALS + _DELTA_BAND] = delta_sum
    work[slots.TOTALS + _THETA_BAND] = theta_sum
    work[slots.TOTALS + _ALPHA_BAND] = alpha_sum
    work[slots.TOTALS + _SIGMA_BAND] = sigma_sum
    work[slots.TOTALS + _BETA_BAND] = beta_sum
    state[_TICK_PAST] = previous
    state[_SLOPE_PAST] = slope1 + slots.BIAS
    state[_SLOPE_PAST + 1] = slope2 + slots.BIAS
    state[_DELTA_PAST] = delta1 + slots.BIAS
    state[_DELTA_PAST + 1] = delta2 + slots.BIAS
    state[_THETA_PAST] = theta1 + slots.BIAS
    state[_THETA_PAST + 1] = theta2 + slots.BIAS
    state[_ALPHA_PAST] = alpha1 + slots.BIAS
    state[_ALPHA_PAST + 1] = alpha2 + slots.BIAS
    state[_BROAD_PAST] = broad1 + slots.BIAS
    state[_BROAD_PAST + 1] = broad2 + slots.BIAS
    state[_SIGMA_PAST] = sigma1 + slots.BIAS
    state[_SIGMA_PAST + 1] = sigma2 + slots.BIAS
    state[_BETA_PAST] = beta1 + slots.BIAS
    state[_BETA_PAST + 1] = beta2 + slots.BIAS
    return 0


@registers("value", "octave")
@micropython.viper
def add_band_levels(work: ptr32, sums: ptr32, settings: ptr32) -> int:
    """Add each band's logarithm to the epoch, and count the second if alpha is its leading rhythm.

    A mean of logarithms is not carried off by one movement, and a change of gain only shifts it.
    """
    band = 0
    while band <= slots.GAMMA_BAND:
        value = work[slots.TOTALS + band] + 1
        octave = 10 if value >> 10 else 0  # real EEG is above that
        while value >> octave >> 1:
            octave += 1
        fraction = ((value << 7) >> octave) - 128
        # log2(1 + f) is f + 0.344 f (1 - f), to 0.008.
        fraction += (11 * fraction * (128 - fraction)) >> 12
        place = layout.SUM_GAMMA_LEVEL if band == slots.GAMMA_BAND else layout.SUM_DELTA_LEVEL + band
        sums[place] += (octave << 5) + ((fraction + 2) >> 2)
        band += 1
    sums[layout.SUM_LEVEL_SECONDS] += 1
    alpha = work[slots.TOTALS + _ALPHA_BAND]
    if (
        alpha << 4 > work[slots.TOTALS + _THETA_BAND] * settings[slots.ALPHA_OVER_THETA_Q4]
        and alpha << 1 > work[slots.TOTALS + _DELTA_BAND]
        and alpha > work[slots.TOTALS + _BETA_BAND]
    ):
        sums[layout.SUM_ALPHA_SECONDS] += 1
    return 0
