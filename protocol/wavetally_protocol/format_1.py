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


def parse_header(payload: bytes) -> Any:
    """Read a header as today's fields. Those added since take their defaults; `format_version` stays 1."""
    return records.Header.parse(records.Header.build(Header.parse(payload)))
