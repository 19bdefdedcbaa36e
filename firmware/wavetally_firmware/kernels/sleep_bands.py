"""The strength of the five rhythms by which sleep is scored."""

from wavetally_firmware.kernels.viper import const, micropython, ptr32

# settings: a resonator has a gain, a pull and a damping in Q10; the pull is stored plus _PULL_BIAS
_FIRST_SUM = const(2)
_ALPHA_OVER_THETA_Q4 = const(3)
_DELTA = const(4)
_THETA = const(7)
_ALPHA = const(10)
_SIGMA = const(13)
_BETA = const(16)
_PULL_BIAS = const(2048)
_HALF = const(512)  # only delta's resonator magnifies a rounding bias enough to need this

# state: the last tick; then, plus _BIAS, the last two slopes and each resonator's last two outputs
_STARTED = const(0)
_TICK_PAST = const(1)
_SLOPE_PAST = const(2)
_DELTA_PAST = const(4)
_THETA_PAST = const(6)
_ALPHA_PAST = const(8)
_BROAD_PAST = const(10)
_SIGMA_PAST = const(12)
_BETA_PAST = const(14)
_STATE_END = const(16)
_BIAS = const(0x100000)

# work: the ticks; sigma and its rivals in each frame of five ticks; each band's rectified sum
_TICK_ZERO = const(0x10000)
_SIGMA_FRAMES = const(50)
_RIVAL_FRAMES = const(60)
_TOTALS = const(70)
_FRAMES = const(10)
_FRAME_TICKS = const(5)

# in the order of sleep_layout.SUMS
_DELTA_BAND = const(0)
_THETA_BAND = const(1)
_ALPHA_BAND = const(2)
_SIGMA_BAND = const(3)
_BETA_BAND = const(4)
_BANDS = const(5)
_LEVEL_SECONDS = const(5)
_ALPHA_SECONDS = const(6)


@micropython.viper
def filter_bands(y: int, u: int, work: ptr32, state: ptr32, settings: ptr32) -> int:
    """Ring a two-pole resonator for each band, and add up its rectified output.

    Each is y = gain * u + pull * y1 - damping * y2, where u is a difference of ticks: EEG falls steeply with
    frequency, and without that the slow waves would swamp every band. Sigma has two resonators in a row.
    A spindle's rivals are half of alpha plus beta. Outputs stay within +-2**18.
    """
    if not state[_STARTED]:
        state[_TICK_PAST] = _TICK_ZERO
        slot = _SLOPE_PAST
        while slot < _STATE_END:
            state[slot] = _BIAS
            slot += 1
        state[_STARTED] = 1
    previous = state[_TICK_PAST]
    slope1 = state[_SLOPE_PAST] - _BIAS
    slope2 = state[_SLOPE_PAST + 1] - _BIAS
    delta1 = state[_DELTA_PAST] - _BIAS
    delta2 = state[_DELTA_PAST + 1] - _BIAS
    theta1 = state[_THETA_PAST] - _BIAS
    theta2 = state[_THETA_PAST + 1] - _BIAS
    alpha1 = state[_ALPHA_PAST] - _BIAS
    alpha2 = state[_ALPHA_PAST + 1] - _BIAS
    broad1 = state[_BROAD_PAST] - _BIAS
    broad2 = state[_BROAD_PAST + 1] - _BIAS
    sigma1 = state[_SIGMA_PAST] - _BIAS
    sigma2 = state[_SIGMA_PAST + 1] - _BIAS
    beta1 = state[_BETA_PAST] - _BIAS
    beta2 = state[_BETA_PAST + 1] - _BIAS
    delta_gain = settings[_DELTA]
    delta_pull = settings[_DELTA + 1] - _PULL_BIAS
    delta_drag = 0 - settings[_DELTA + 2]
    theta_gain = settings[_THETA]
    theta_pull = settings[_THETA + 1] - _PULL_BIAS
    theta_drag = 0 - settings[_THETA + 2]
    alpha_gain = settings[_ALPHA]
    alpha_pull = settings[_ALPHA + 1] - _PULL_BIAS
    alpha_drag = 0 - settings[_ALPHA + 2]
    sigma_gain = settings[_SIGMA]
    sigma_pull = settings[_SIGMA + 1] - _PULL_BIAS
    sigma_drag = 0 - settings[_SIGMA + 2]
    beta_gain = settings[_BETA]
    beta_pull = settings[_BETA + 1] - _PULL_BIAS
    beta_drag = 0 - settings[_BETA + 2]
    delta_sum = theta_sum = alpha_sum = sigma_sum = beta_sum = 0
    sigma_before = rivals_before = frame = tick = 0
    while frame < _FRAMES:
        frame_end = tick + _FRAME_TICKS
        while tick - frame_end:
            u = previous
            previous = work[tick]
            u = previous - u  # the slope
            y = slope2
            slope_change = u - y
            y = slope1
            curvature = u - y
            slope2 = y
            slope1 = u

            u += y
            y = delta1 * delta_pull + _HALF
            y = delta2 * delta_drag + y
            y = (delta_gain * u + y) >> 10
            delta2 = delta1
            delta1 = y
            if y >> 31:
                y = 0 - y
            delta_sum = delta_sum + y

            u = slope_change
            y = theta1 * theta_pull
            y = theta2 * theta_drag + y
            y = (theta_gain * u + y) >> 10
            theta2 = theta1
            theta1 = y
            if y >> 31:
                y = 0 - y
            theta_sum = theta_sum + y

            y = alpha1 * alpha_pull
            y = alpha2 * alpha_drag + y
            y = (alpha_gain * u + y) >> 10
            alpha2 = alpha1
            alpha1 = y
            if y >> 31:
                y = 0 - y
            alpha_sum = alpha_sum + y

            y = broad1 * sigma_pull
            y = broad2 * sigma_drag + y
            y = (sigma_gain * u + y) >> 10
            u = y - broad2
            broad2 = broad1
            broad1 = y
            y = sigma1 * sigma_pull
            y = sigma2 * sigma_drag + y
            y = (sigma_gain * u + y) >> 10
            sigma2 = sigma1
            sigma1 = y
            if y >> 31:
                y = 0 - y
            sigma_sum = sigma_sum + y

            u = curvature
            y = beta1 * beta_pull
            y = beta2 * beta_drag + y
            y = (beta_gain * u + y) >> 10
            beta2 = beta1
            beta1 = y
            if y >> 31:
                y = 0 - y
            beta_sum = beta_sum + y

            tick += 1
        rivals = (alpha_sum >> 1) + beta_sum
        work[_SIGMA_FRAMES + frame] = sigma_sum - sigma_before
        work[_RIVAL_FRAMES + frame] = rivals - rivals_before
        sigma_before = sigma_sum
        rivals_before = rivals
        frame += 1
    work[_TOTALS + _DELTA_BAND] = delta_sum
    work[_TOTALS + _THETA_BAND] = theta_sum
    work[_TOTALS + _ALPHA_BAND] = alpha_sum
    work[_TOTALS + _SIGMA_BAND] = sigma_sum
    work[_TOTALS + _BETA_BAND] = beta_sum
    state[_TICK_PAST] = previous
    state[_SLOPE_PAST] = slope1 + _BIAS
    state[_SLOPE_PAST + 1] = slope2 + _BIAS
    state[_DELTA_PAST] = delta1 + _BIAS
    state[_DELTA_PAST + 1] = delta2 + _BIAS
    state[_THETA_PAST] = theta1 + _BIAS
    state[_THETA_PAST + 1] = theta2 + _BIAS
    state[_ALPHA_PAST] = alpha1 + _BIAS
    state[_ALPHA_PAST + 1] = alpha2 + _BIAS
    state[_BROAD_PAST] = broad1 + _BIAS
    state[_BROAD_PAST + 1] = broad2 + _BIAS
    state[_SIGMA_PAST] = sigma1 + _BIAS
    state[_SIGMA_PAST + 1] = sigma2 + _BIAS
    state[_BETA_PAST] = beta1 + _BIAS
    state[_BETA_PAST + 1] = beta2 + _BIAS
    return 0


@micropython.viper
def add_band_levels(value: int, octave: int, work: ptr32, sums: ptr32, settings: ptr32) -> int:
    """Add each band's logarithm to the epoch, and count the second if alpha is its leading rhythm.

    A mean of logarithms is not carried off by one movement, and a change of gain only shifts it.
    """
    first = settings[_FIRST_SUM]
    band = 0
    while band < _BANDS:
        value = work[_TOTALS + band] + 1
        octave = 10 if value >> 10 else 0  # real EEG is above that
        while value >> octave >> 1:
            octave += 1
        fraction = ((value << 7) >> octave) - 128
        # log2(1 + f) is f + 0.344 f (1 - f), to 0.008.
        fraction += (11 * fraction * (128 - fraction)) >> 12
        sums[first + band] += (octave << 5) + ((fraction + 2) >> 2)
        band += 1
    sums[first + _LEVEL_SECONDS] += 1
    alpha = work[_TOTALS + _ALPHA_BAND]
    if (
        alpha << 4 > work[_TOTALS + _THETA_BAND] * settings[_ALPHA_OVER_THETA_Q4]
        and alpha << 1 > work[_TOTALS + _DELTA_BAND]
        and alpha > work[_TOTALS + _BETA_BAND]
    ):
        sums[first + _ALPHA_SECONDS] += 1
    return 0
