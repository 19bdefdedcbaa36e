"""The default scorer: a few signs that a human scorer looks for, each true to a degree from 0 to 1."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from wavetally.ground.settings import Range
from wavetally.methods.sleep.history import MEMORY_MIN, rem_expected, settled
from wavetally.methods.sleep.measures import Measures
from wavetally.methods.sleep.spectrum import adapted, band_ratios, in_spindle_runs
from wavetally.methods.sleep.stages import Floats, around, median

# How far past its threshold a measure must go to multiply a sign's odds by e.
_SOFT_OCTAVES = 0.15
_SOFT_SHARE = 0.06
_SOFT_CHIN_OCTAVES = 0.3

_SPINDLE_LOG_ODDS = (-1.0, 0.5, 2.0, 3.0)
"""For NREM sleep, by the epoch's spindles: none, one, two, more. A lone one may be a burst of alpha."""
_NO_SPINDLES_LOG_ODDS, _FEW_SPINDLES = -2.0, 4
_PLAIN_SLOW_WAVE_LOG_ODDS = 2.0
"""Slow waves must pass their rule by this much to speak for NREM sleep, and then say this much at most."""
_EYE_MOVEMENT_LOG_ODDS = -1.5
_DEEP_LOG_ODDS = 2.0
"""The most that the background adds for N3 or against it: as much as 12% of an epoch in slow waves."""
_POSTERIOR_LOG_ODDS = -0.5
"""The most that a lack of slow waves says against N3 at the back of the head, where few reach 75 uV."""
_LONE_N1 = 0.25
_EYES_AGAINST_N1, _EYES_FOR_REM = 0.75, 0.25
"""R goes on through minutes without an eye movement, so their absence says little."""
_DOUBT, _LEAST_DOUBT = 0.02, 1e-4
"""Added to every likelihood: any rule can be wrong, so only plain wake may overrule all its neighbours."""

_SURE = 0.9
_BURST_MIN = 2.5
"""Spindles and eye movements come and go; so long without any means something."""

_Ratio = Annotated[float, Range(0.05, 20)]
_Percent = Annotated[float, Range(0, 100)]


@dataclass(frozen=True)
class SleepRules:
    """The thresholds of the default scorer. Ratios are of amplitudes; two bands join by geometric mean."""

    alpha_pct: _Percent = 50.0
    """W: alpha rhythm fills more of the epoch than this."""
    muscle_ratio: _Ratio = 2.5
    """W: beta, which takes in scalp muscle, is over this many times its level in NREM sleep."""
    slowing_ratio: _Ratio = 1.3
    """W: theta is less than this many times alpha and beta."""
    blink_ratio: _Ratio = 1.75
    """W or R: outside NREM sleep, delta is over this many times theta."""
    depth_ratio: _Ratio = 1.6
    """N2 or N3: delta and sigma are over this many times beta. Spindles or slow waves lower the bar."""
    slow_wave_pct: _Percent = 20.0
    """N3: slow waves fill this much of the epoch."""
    deep_ratio: _Ratio = 7.0
    """N3, where the slow waves leave it in doubt: delta is over this many times beta."""
    n1_reach_min: Annotated[float, Range(0, 600)] = 15.0
    """What looks like N1 is taken for quiet wake unless N2 or N3 lies within this time, or R could occur."""
    nrem_before_rem_min: Annotated[float, Range(0, MEMORY_MIN)] = 30.0
    """R is unlikely until the last three hours hold this much N2 and N3. 0 allows R at sleep onset."""
    eye_movements: Annotated[float, Range(1, 60)] = 2.0
    """W or R: an EOG channel shows this many rapid eye movements in the epoch."""
    atonia_ratio: _Ratio = 1.0
    """R: chin tone is below this many times its level in NREM sleep."""
    waking_tone_ratio: _Ratio = 2.5
    """W: chin tone is over this many times its level in NREM sleep."""
    adaptation: Annotated[float, Range(0, 1)] = 0.9
    """How far the slowing, depth and deep ratios follow a sleeper whose NREM sleep is not typical."""
    gamma_ratio: _Ratio = 1.8
    """W: gamma, which is scalp muscle, is over this many times its level in NREM sleep."""
    rem_sigma_ratio: _Ratio = 1.0
    """R: sigma is below this many times its level in NREM sleep."""


@dataclass(frozen=True)
class Signs:
    """How true each sign is in each epoch."""

    alpha: Floats
    muscle: Floats
    fast: Floats
    blinks: Floats
    high_tone: Floats
    nrem: Floats
    deep: Floats
    slow_waves: Floats
    """With `deep` taken into account."""
    eye_movements: Floats
    n1_plausible: Floats
    rem_plausible: Floats
    """From the sleep so far, sigma, the EOG and the EMG. It passes 1 where the last two speak for R."""
    chin_ratio: Floats
    """Chin tone over its level in NREM sleep; NaN without both."""


def read_signs(measures: Measures, rules: SleepRules) -> Signs:
    """Hold each epoch to the rules. What was not measured speaks for no stage."""
    delta, theta, _, sigma, beta = measures.bands.values()
    alpha_rhythm = _soft((measures.alpha_share - rules.alpha_pct / 100) / _SOFT_SHARE)
    slow_wave_odds = np.nan_to_num(measures.slow_wave_share - rules.slow_wave_pct / 100) / _SOFT_SHARE
    if measures.is_posterior:
        slow_wave_odds = np.maximum(slow_wave_odds, _POSTERIOR_LOG_ODDS)
    eye_movements = np.clip(np.nan_to_num(measures.eye_movements) / rules.eye_movements, 0, 1) ** 2
    # Deep sleep may hold no spindle at all, and with some drugs it has as much beta as light sleep.
    plain_slow_waves = slow_wave_odds - _PLAIN_SLOW_WAVE_LOG_ODDS
    event_odds = np.maximum(
        _spindle_odds(measures.spindles), np.minimum(plain_slow_waves, _PLAIN_SLOW_WAVE_LOG_ODDS)
    )
    # Slow waves reach the EOG electrodes too.
    event_odds += _EYE_MOVEMENT_LOG_ODDS * eye_movements * (slow_wave_odds < 0)

    ratios = band_ratios(measures)
    may_be_asleep = (alpha_rhythm < 1 - _SURE) & (_past(ratios.slowing, rules.slowing_ratio) > 0)
    spindle_runs = in_spindle_runs(measures.spindles, may_be_asleep)
    slowing, depth, deep = adapted(ratios, spindle_runs, rules.adaptation)
    nrem = _soft(_past(depth, rules.depth_ratio) + event_odds)
    surely_nrem = nrem * (1 - alpha_rhythm) > _SURE

    def over_nrem(octaves: Floats) -> Floats:
        return octaves - median(octaves[surely_nrem])

    beta, gamma, sigma = (over_nrem(band + measures.strength) for band in (beta, measures.gamma, sigma))
    chin = over_nrem(measures.chin_tone)

    fast = _soft(-_past(slowing, rules.slowing_ratio))
    deep_background = np.tanh(_past(deep, rules.deep_ratio) / _DEEP_LOG_ODDS)
    atonia = _soft(-_past(chin, rules.atonia_ratio, _SOFT_CHIN_OCTAVES), unknown=0.5)
    eyes_nearby = np.where(np.isnan(measures.eye_movements), 0.5, around(eye_movements, _BURST_MIN).max(1))
    # Amid plain slow waves, gamma is snoring.
    stirring = _soft(_past(gamma, rules.gamma_ratio)) * _soft(-plain_slow_waves)
    muscle = np.maximum(_soft(_past(beta, rules.muscle_ratio)), stirring)
    low_voltage = _soft(-_past(sigma, rules.rem_sigma_ratio), unknown=1)
    in_nrem = settled(nrem * (1 - alpha_rhythm) * (1 - muscle) > 0.5)
    awake = np.maximum(np.maximum(alpha_rhythm, muscle), fast)
    history = rem_expected(in_nrem, awake, rules.nrem_before_rem_min)
    near_nrem = around(in_nrem, rules.n1_reach_min).any(axis=1)
    return Signs(
        alpha=alpha_rhythm,
        muscle=muscle,
        fast=fast,
        blinks=_soft(_past(delta - theta, rules.blink_ratio)),
        high_tone=_soft(_past(chin, rules.waking_tone_ratio, _SOFT_CHIN_OCTAVES)),
        nrem=nrem,
        deep=(1 + deep_background) / 2,
        slow_waves=_soft(slow_wave_odds + _DEEP_LOG_ODDS * deep_background),
        eye_movements=eye_movements,
        n1_plausible=np.where(near_nrem, 1.0, np.maximum(history, _LONE_N1)),
        rem_plausible=history * low_voltage * 2 * atonia * (1 + _EYES_FOR_REM * (2 * eyes_nearby - 1)),
        chin_ratio=2**chin,
    )


def likelihoods(signs: Signs) -> Floats:
    """Return how well each epoch fits W, N1, N2, N3 and R."""
    maybe_asleep = (1 - signs.alpha) * (1 - signs.muscle) * (1 - signs.high_tone)
    nrem = maybe_asleep * signs.nrem
    mixed_frequencies = maybe_asleep * (1 - signs.nrem) * (1 - signs.fast)
    n1 = (
        mixed_frequencies
        * (1 - signs.blinks)
        * (1 - _EYES_AGAINST_N1 * signs.eye_movements)
        * signs.n1_plausible
    )
    n3 = nrem * signs.slow_waves
    rem = mixed_frequencies * signs.rem_plausible
    # Eye movements rule out N1 but do not prove wake: where R is plausible, it takes half of that doubt.
    wake = 1 - nrem - np.maximum(n1, np.minimum(rem, mixed_frequencies) / 2)
    doubt = _DOUBT * maybe_asleep[:, None] + _LEAST_DOUBT
    return np.asarray(doubt + np.column_stack([wake, n1, nrem - n3, n3, rem]))


def _spindle_odds(spindles: Floats) -> Floats:
    """The log odds of NREM sleep that the spindles in an epoch, and within minutes of it, give."""
    own = np.interp(spindles, range(len(_SPINDLE_LOG_ODDS)), _SPINDLE_LOG_ODDS)
    nearby = around(np.nan_to_num(spindles), _BURST_MIN).sum(axis=1)
    scarcity: Floats = np.maximum(1 - nearby / _FEW_SPINDLES, 0)
    return np.nan_to_num(own + _NO_SPINDLES_LOG_ODDS * scarcity)


def _past(octaves: Floats, ratio: float, softness: float = _SOFT_OCTAVES) -> Floats:
    """The log odds that a measured ratio is truly above a threshold."""
    return np.asarray((octaves - np.log2(ratio)) / softness)


def _soft(log_odds: Floats, unknown: float = 0.0) -> Floats:
    return np.nan_to_num((1 + np.tanh(log_odds / 2)) / 2, nan=unknown)
