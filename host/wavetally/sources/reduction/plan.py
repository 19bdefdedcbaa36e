"""Turns a profile into the kernels' integer settings. The host does this for boards too, so both agree."""

import math
import struct
import zlib
from bisect import bisect_right
from collections.abc import Sequence

from wavetally.descriptions import patterns
from wavetally.descriptions.profile import Artifacts, Filters, OtherSignals, Period, Profile, Waves
from wavetally.descriptions.slots import fill_slots
from wavetally.ground.errors import InputError
from wavetally.sources.reduction import confirmation_plan, sleep_plan
from wavetally.sources.reduction.filter_design import design_sections, high_pass_leak
from wavetally_firmware.kernels import (
    arithmetic,
    artifacts,
    buffers,
    categories,
    condition,
    other_signals,
    period,
)
from wavetally_protocol import layout
from wavetally_protocol.trend_layout import TREND

SLOWEST_RATE_HZ = 100
FASTEST_RATE_HZ = 1000

_HALF_SCALE = 1 << 23
_AMPLITUDE_STEPS_PER_UV = 2 * layout.STEPS_PER_UV  # the kernels add a wave's limbs, and do not halve the sum
_FOLLOWER_STEPS_PER_UV = 16 * layout.STEPS_PER_UV


def is_usable_rate(rate_hz: float) -> bool:
    """Whether the kernels take this rate as it is."""
    return SLOWEST_RATE_HZ <= rate_hz <= FASTEST_RATE_HZ and rate_hz % layout.thinning(rate_hz) == 0


def make_plan(profile: Profile, rate_hz: int, labels: Sequence[str] = ()) -> bytes:
    """Return what the firmware's `buffers.read_plan` reads. `labels` tell which lie near the eyes."""
    if not is_usable_rate(rate_hz):
        raise InputError(f"The kernels cannot work at {rate_hz:g} Hz.")
    rate = rate_hz // layout.thinning(rate_hz)
    other = profile.other_signals
    emg = Filters(other.emg_high_pass_hz, "off", profile.filters.mains_hz)
    parts = buffers.Settings(
        timing=_timing(profile, rate_hz),
        filters=_filters(profile.filters, profile.artifacts, rate_hz),
        emg_filters=_filters(emg, profile.artifacts, rate_hz),
        artifacts=_artifacts(profile.artifacts, rate),
        classes=_classes(profile.waves, rate),
        period=_period(profile.period, rate),
        eyes=_eyes(other, rate),
        beats=_beats(other, rate),
        sleep=sleep_plan.words(profile.sleep, rate),
        confirmation=confirmation_plan.confirmation_words(profile.waves, rate),
        blinks=confirmation_plan.blink_words(profile.blinks, profile.waves, rate),
        blink_signs=confirmation_plan.sign_words(profile.blinks, labels),
        pattern=patterns.words(profile.pattern, rate),
        trend=_trend(),
    )
    words = [word for part in parts for word in (len(part), *part)]
    packed = struct.pack(f"<{len(words)}i", *words)
    return packed + struct.pack("<I", zlib.crc32(packed))


def shortest_waves(waves: Waves, rate_hz: int) -> list[int]:
    """Return, for each stage, the fewest samples of a wave that is not faster than its cut-off."""
    return [math.ceil(rate_hz / cutoff_hz) for cutoff_hz in waves.cutoffs_hz]


def _steps(microvolts: float, per_uv: int = layout.STEPS_PER_UV) -> int:
    return math.ceil(round(microvolts * per_uv, 6))


def _gain(time_constant_s: float, rate_hz: int, bits: int) -> int:
    """The share of its distance that a one-pole filter covers in a sample."""
    return max(1, round((1 << bits) * -math.expm1(-1 / (time_constant_s * rate_hz))))


def _timing(profile: Profile, rate_hz: int) -> list[int]:
    thinning = layout.thinning(rate_hz)
    shortest = shortest_waves(profile.waves, rate_hz // thinning)
    return fill_slots(
        {
            buffers.REVISION: buffers.PLAN_REVISION,
            buffers.RATE_HZ: rate_hz // thinning,
            buffers.THINNING: thinning,
            buffers.EPOCH_S: profile.epoch_s,
            buffers.ANALYSE_S: profile.schedule.analyse_s,
            buffers.EVERY_S: profile.schedule.every_s,
            buffers.HISTORY: 2 * sum(shortest),
            buffers.SHORTEST: shortest,
        }
    )


def _filters(filters: Filters, rules: Artifacts, rate_hz: int) -> list[int]:
    return fill_slots(
        {
            condition.LEAK: max(1, round(high_pass_leak(filters, rate_hz) * (1 << condition.LEAK_BITS))),
            condition.RAIL_MARGIN: max(1, round(_HALF_SCALE * (1 - rules.railed_pct / 100))),
            condition.THINNING_SHIFT: layout.thinning(rate_hz) - 1,
            condition.SECTIONS: [
                word + arithmetic.BIAS for words in design_sections(filters, rate_hz) for word in words
            ],
        }
    )


def _artifacts(rules: Artifacts, rate_hz: int) -> list[int]:
    return fill_slots(
        {
            artifacts.SPIKE_RISE: max(1, _steps(rules.muscle_rise_uv)),
            artifacts.SPIKE_SAMPLES: math.floor(round(rules.muscle_rise_ms * rate_hz / 1000, 6)),
            artifacts.SPIKE_LIMIT: rules.muscle_spikes,
            artifacts.EXTREME_LEVEL: math.floor(rules.extreme_uv * layout.STEPS_PER_UV),
            artifacts.EXTREME_SAMPLES: math.ceil(round(rules.extreme_ms * rate_hz / 1000, 6)),
            artifacts.FLAT_RANGE: _steps(rules.flat_uv),
        }
    )


def _classes(waves: Waves, rate_hz: int) -> list[int]:
    longest = math.floor(rate_hz / min(waves.frequency_edges_hz[0], waves.band_edges_hz[0])) + 1
    return fill_slots(
        {
            categories.MEDIUM_AMPLITUDE: _steps(waves.amplitude_edges_uv[0], _AMPLITUDE_STEPS_PER_UV),
            categories.HIGH_AMPLITUDE: _steps(waves.amplitude_edges_uv[1], _AMPLITUDE_STEPS_PER_UV),
            categories.SYMMETRIC_PER_MILLE: round(1000 * waves.symmetry_edges[0]),
            categories.ASYMMETRIC_PER_MILLE: round(1000 * waves.symmetry_edges[1]),
            categories.LONGEST: longest,
            categories.TABLE: [
                _duration_entry(waves, rate_hz / max(samples, 1)) for samples in range(longest + 1)
            ],
        }
    )


def _duration_entry(waves: Waves, hz: float) -> int:
    frequency_class = bisect_right(waves.frequency_edges_hz, hz)
    band, criterion = band_criterion(waves, hz)
    return criterion << categories.CRITERION_SHIFT | band << categories.BAND_SHIFT | frequency_class


def band_criterion(waves: Waves, hz: float) -> tuple[int, int]:
    """Return a wave's place in `layout.BANDS`, and the steps that its two limbs need to count there."""
    band = bisect_right(waves.band_edges_hz, hz) - 1
    if not 0 <= band < len(layout.BANDS):
        return 0, categories.NEVER
    is_beta = layout.BANDS[band].startswith("beta")
    (fast_uv, slow_uv), (fast_hz, slow_hz) = (
        (waves.fast_criterion_uv, (50, 16)) if is_beta else (waves.slow_criterion_uv, (15, 1))
    )
    along = min(max((1 / hz - 1 / fast_hz) / (1 / slow_hz - 1 / fast_hz), 0), 1)
    return band, _steps(fast_uv + along * (slow_uv - fast_uv), _AMPLITUDE_STEPS_PER_UV)


def _period(settings: Period, rate_hz: int) -> list[int]:
    return fill_slots(
        {
            period.HYSTERESIS: _steps(settings.hysteresis_uv),
            period.MS_PER_FRACTION: round((1000 << period.MS_BITS - period.FRACTION_BITS) / rate_hz),
        }
    )


def _eyes(rules: OtherSignals, rate_hz: int) -> list[int]:
    return fill_slots(
        {
            other_signals.THRESHOLD: _steps(rules.eye_movement_uv, _FOLLOWER_STEPS_PER_UV),
            other_signals.REFRACTORY: round(rules.eye_refractory_ms * rate_hz / 1000),
            other_signals.FAST_GAIN: _gain(0.04, rate_hz, other_signals.GAIN_BITS),
            other_signals.SLOW_GAIN: _gain(rules.eye_movement_ms / 1000, rate_hz, other_signals.GAIN_BITS),
        }
    )


def _beats(rules: OtherSignals, rate_hz: int) -> list[int]:
    return fill_slots(
        {
            other_signals.THRESHOLD: _steps(rules.beat_uv, _FOLLOWER_STEPS_PER_UV),
            other_signals.REFRACTORY: round(rules.beat_refractory_ms * rate_hz / 1000),
            other_signals.FAST_GAIN: _gain(0.025, rate_hz, other_signals.GAIN_BITS),
            other_signals.SLOW_GAIN: _gain(0.012, rate_hz, other_signals.GAIN_BITS),
            other_signals.DECAY: _gain(3.0, rate_hz, other_signals.DECAY_BITS),
            other_signals.LONGEST_INTERVAL: 3 * rate_hz,  # a longer interval has missed a beat
            other_signals.LEARNING: 3 * rate_hz // 2,
        }
    )


def _trend() -> list[int]:
    """Eight bytes for each field, in the order in which the firmware's `pack_trend` reads them."""
    packed = bytearray()
    for number, role in enumerate(layout.ROLES):
        for field in TREND.fields[role]:
            carries = field.name not in layout.SUMS
            index = layout.SUMS.index(f"{field.name}_low" if carries else field.name)
            per = layout.SUMS.index(field.per) if field.per else index
            packed.extend((index, per, field.scale, number))
            packed.extend((field.shift, field.bits, field.mantissa_bits, carries))
    return [word for (word,) in struct.iter_unpack("<i", packed)]
