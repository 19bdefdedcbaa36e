"""The layouts of format 1 that format 2 has changed. Recordings hold them, so they stay as they are."""

from typing import Any

from construct import (
    Flag,
    GreedyBytes,
    Int8ul,
    Int16sl,
    Int16ul,
    Int32ul,
    Int64ul,
    Prefixed,
    PrefixedArray,
    Struct,
)

from wavetally_protocol import records, settings
from wavetally_protocol.message import ShortText
from wavetally_protocol.trend_layout import TrendField, TrendLayout

SUM_COUNT = 118
"""Its counts records hold the first so many of `layout.SUMS`."""

_Channel = Struct("input" / Int8ul, "gain" / Int8ul, "role" / settings.Role, "label" / ShortText)

_Settings = Struct(
    "level" / settings.Level,
    "rate_hz" / Int16ul,
    "source" / settings.Source,
    "mux" / settings.Mux,
    "reference" / settings.Reference,
    "bias" / Flag,
    "lead_off" / settings.LeadOff,
    "automatic_gain" / Flag,
    "raw_frame_samples" / Int16ul,
    "injected_full_scale_nv" / Int64ul,
    "windows" / settings.Windows,
    "channels" / PrefixedArray(Int8ul, _Channel),
    "profile" / Prefixed(Int16ul, GreedyBytes),
)

Header = Struct(
    "format_version" / Int16ul,
    "recording_id" / Int32ul,
    "part" / Int16ul,
    "start_cause" / records.StartCause,
    "start_unix_us" / Int64ul,
    "utc_offset_min" / Int16sl,
    "next_sample" / Int32ul,
    "full_scale_nv" / Int64ul,
    "thinning" / Int8ul,
    "firmware" / ShortText,
    "board" / ShortText,
    "gains" / PrefixedArray(Int8ul, Int8ul),
    "settings" / _Settings,
)

Event = Struct(
    "channel" / Int8ul, "kind" / Int8ul, "onset" / Int32ul, "duration" / Int16ul, "amplitude" / Int16ul
)


def _bytes(size: int, *names: str, shift: int = 0) -> tuple[TrendField, ...]:
    return tuple(TrendField(name, 4, 8 * size - 4, shift) for name in names)


_MAGNITUDE = _bytes(1, "magnitude", shift=8)
_LEE_BANDS = ("stage4_delta", "stage3_theta", "stage2_alpha", "stage1_beta1")

TREND = TrendLayout(
    {
        "eeg": (
            *_MAGNITUDE,
            *_bytes(2, *(f"{band}_samples" for band in _LEE_BANDS)),
            *_bytes(1, *(f"{band}_area" for band in _LEE_BANDS), shift=6),
            *_bytes(1, "pattern_matches"),
            *_bytes(2, "delta_level", "theta_level", "alpha_level", "sigma_level", "beta_level"),
            *_bytes(1, "level_seconds", "alpha_seconds", "spindles", "spindle_samples"),
            *_bytes(2, "slow_waves", "slow_wave_samples"),
        ),
        "eog": (*_MAGNITUDE, *_bytes(2, "eye_movements")),
        "ecg": (*_MAGNITUDE, *_bytes(2, "beats", "beat_intervals", "beat_interval_samples")),
        "emg": _MAGNITUDE,
    },
    flag_bits=4,
    pads_flags=True,
)


def parse_header(payload: bytes) -> Any:
    """Read a header as today's fields. Those added since take their defaults; `format_version` stays 1."""
    return records.Header.parse(records.Header.build(Header.parse(payload)))
