"""Turns a profile into the kernels' integer settings. The host does this for boards too, so both agree."""

import math
import struct
import zlib
from bisect import bisect_right

from wavetally.descriptions import patterns
from wavetally.descriptions.profile import Artifacts, Filters, OtherSignals, Period, Profile, Waves
from wavetally.ground.errors import InputError
from wavetally.sources.reduction import sleep_plan
from wavetally.sources.reduction.filter_design import design_sections, high_pass_leak
from wavetally_firmware.kernels import buffers, categories, condition, other_signals, period
from wavetally_protocol import layout, sleep_layout
from wavetally_protocol.trend_layout import TREND

SLOWEST_RATE_HZ = 100
FASTEST_RATE_HZ = 1000

_HALF_SCALE = 1 << 23
_AMPLITUDE_STEPS_PER_UV = 2 * layout.STEPS_PER_UV  # the kernels add a wave's limbs, and do not halve the sum
_FOLLOWER_STEPS_PER_UV = 16 * layout.STEPS_PER_UV


def is_usable_rate(rate_hz: float) -> bool:
    """Whether the kernels take this rate as it is."""
    return SLOWEST_RATE_HZ <= rate_hz <= FASTEST_RATE_HZ and rate_hz % layout.thinning(rate_hz) == 0


def make_plan(profile: Profile, rate_hz: int) -> bytes:
    """Return what the firmware's `buffers.read_plan` reads."""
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
        moments=[layout.SUMS.index("magnitude")],
        symmetry=[layout.FIRST_DECISION_CELL, layout.SUMS.index("simple_samples")],
        eyes=_eyes(other, rate),
        beats=_beats(other, rate),
        sleep=sleep_plan.words(profile.sleep, rate, layout.SUMS.index(sleep_layout.SUMS[0])),
        pattern=patterns.words(profile.pattern, rate, layout.SUMS.index("pattern_matches")),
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
    return [
        buffers.PLAN_REVISION,
        rate_hz // thinning,
        thinning,
        profile.epoch_s,
        profile.schedule.analyse_s,
        profile.schedule.every_s,
        layout.COUNT_CELLS,
        len(layout.SUMS),
        2 * sum(shortest),
        *shortest,
    ]


def _filters(filters: Filters, artifacts: Artifacts, rate_hz: int) -> list[int]:
    return [
        max(1, round(high_pass_leak(filters, rate_hz) * (1 << condition.LEAK_BITS))),
        max(1, round(_HALF_SCALE * (1 - artifacts.railed_pct / 100))),
        layout.thinning(rate_hz) - 1,
        *(word + condition.BIAS for words in design_sections(filters, rate_hz) for word in words),
    ]


def _artifacts(rules: Artifacts, rate_hz: int) -> list[int]:
    return [
        max(1, _steps(rules.muscle_rise_uv)),
        math.floor(round(rules.muscle_rise_ms * rate_hz / 1000, 6)),
        rules.muscle_spikes,
        math.floor(rules.extreme_uv * layout.STEPS_PER_UV),
        math.ceil(round(rules.extreme_ms * rate_hz / 1000, 6)),
        _steps(rules.flat_uv),
    ]


def _classes(waves: Waves, rate_hz: int) -> list[int]:
    longest = math.floor(rate_hz / min(waves.frequency_edges_hz[0], waves.band_edges_hz[0])) + 1
    return [
        *(_steps(edge_uv, _AMPLITUDE_STEPS_PER_UV) for edge_uv in waves.amplitude_edges_uv),
        *(round(1000 * edge) for edge in waves.symmetry_edges),
        longest,
        *(_duration_entry(waves, rate_hz / max(samples, 1)) for samples in range(longest + 1)),
    ]


def _duration_entry(waves: Waves, hz: float) -> int:
    frequency_class = bisect_right(waves.frequency_edges_hz, hz)
    band = bisect_right(waves.band_edges_hz, hz) - 1
    if not 0 <= band < len(layout.BANDS):
        return categories.NEVER << 8 | frequency_class
    is_beta = layout.BANDS[band].startswith("beta")
    (fast_uv, slow_uv), (fast_hz, slow_hz) = (
        (waves.fast_criterion_uv, (50, 16)) if is_beta else (waves.slow_criterion_uv, (15, 1))
    )
    along = min(max((1 / hz - 1 / fast_hz) / (1 / slow_hz - 1 / fast_hz), 0), 1)
    criterion = _steps(fast_uv + along * (slow_uv - fast_uv), _AMPLITUDE_STEPS_PER_UV)
    return criterion << 8 | band << 4 | frequency_class


def _period(settings: Period, rate_hz: int) -> list[int]:
    return [
        _steps(settings.hysteresis_uv),
        round((1000 << period.MS_BITS - period.FRACTION_BITS) / rate_hz),
        layout.FIRST_PERIOD_CELL,
        layout.PERIOD_CELLS - 1,
    ]


def _eyes(rules: OtherSignals, rate_hz: int) -> list[int]:
    return [
        layout.SUMS.index("eye_movements"),
        _steps(rules.eye_movement_uv, _FOLLOWER_STEPS_PER_UV),
        round(rules.eye_refractory_ms * rate_hz / 1000),
        _gain(0.04, rate_hz, other_signals.GAIN_BITS),  # 4 Hz: keeps EEG and muscle out
        _gain(rules.eye_movement_ms / 1000, rate_hz, other_signals.GAIN_BITS),
    ]


def _beats(rules: OtherSignals, rate_hz: int) -> list[int]:
    return [
        layout.SUMS.index("beats"),
        _steps(rules.beat_uv, _FOLLOWER_STEPS_PER_UV),
        round(rules.beat_refractory_ms * rate_hz / 1000),
        _gain(0.025, rate_hz, other_signals.GAIN_BITS),  # joins the limbs of a QRS complex
        _gain(0.012, rate_hz, other_signals.GAIN_BITS),  # 13 Hz: keeps P and T waves out
        _gain(3.0, rate_hz, other_signals.DECAY_BITS),
        3 * rate_hz,  # a longer interval has missed a beat
        3 * rate_hz // 2,
    ]


def _trend() -> list[int]:
    """Eight bytes for each field, in the order in which the firmware's `append_trend` unpacks them."""
    packed = bytearray()
    for number, role in enumerate(layout.ROLES):
        for field in TREND.fields[role]:
            carries = field.name not in layout.SUMS
            index = layout.SUMS.index(f"{field.name}_low" if carries else field.name)
            per = layout.SUMS.index(field.per) if field.per else index
            packed.extend((index, per, field.scale, number))
            packed.extend((field.shift, field.bits, field.mantissa_bits, carries))
    return [word for (word,) in struct.iter_unpack("<i", packed)]
