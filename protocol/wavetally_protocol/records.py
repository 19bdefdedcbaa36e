"""The records that make up a recording.

A sample index counts conversions from the start of the part, lost ones included. An analysed index is a
sample index divided by the header's `thinning`.
"""

from construct import (
    Default,
    Enum,
    Flag,
    GreedyBytes,
    GreedyRange,
    GreedyString,
    Int8ul,
    Int16sl,
    Int16ul,
    Int32ul,
    Int64ul,
    PrefixedArray,
    Struct,
)

from wavetally_protocol.message import Record, ShortText
from wavetally_protocol.settings import Settings

StartCause = Enum(Int8ul, host=0, armed=1, power_up=2, watchdog=3)
GapCause = Enum(Int8ul, capture=0, link=1, storage=2, gain_change=3, converter=4)
MarkerSource = Enum(Int8ul, host=0, button=1, trigger=2)
WindowCause = Enum(Int8ul, schedule=0, marker=1, event=2, budget_spent=3)
EndReason = Enum(Int8ul, host=0, sample_limit=1, storage_full=2, low_battery=3, fault=4, storage_fault=5)

# Every later format starts its header with this field, in this kind of frame.
Version = Struct("format_version" / Int16ul)

Header = Struct(
    *Version.subcons,
    "recording_id" / Int32ul,
    "part" / Int16ul,  # one more after each reset
    "start_cause" / StartCause,
    "start_unix_us" / Int64ul,  # of sample 0; 0 if unknown, as is then the length of the break before it
    "utc_offset_min" / Int16sl,
    "next_sample" / Int32ul,  # how far the part had come when this copy was sent
    "full_scale_nv" / Int64ul,  # at gain 1: a count is full_scale_nv / gain / 2**23
    "thinning" / Int8ul,
    "firmware_build" / Default(Int32ul, 0),  # a hash of the firmware's source; 0 if unknown
    "firmware" / ShortText,
    "board" / ShortText,
    "gains" / PrefixedArray(Int8ul, Int8ul),  # at next_sample; `settings` has those at sample 0
    "settings" / Settings,
)

End = Struct("sample_count" / Int32ul, "reason" / EndReason, "text" / GreedyString("utf8"))

Gap = Struct(
    "first_sample" / Int32ul,
    "sample_count" / Int32ul,
    "cause" / GapCause,
    "frame_count" / Int32ul,  # records left out of this copy of the stream; the gap has the last one's number
)

Clock = Struct("sample" / Int32ul, "board_us" / Int64ul)  # by the board's crystal, since the part began
HostTime = Struct("sample" / Int32ul, "unix_us" / Int64ul)
Marker = Struct("sample" / Int32ul, "source" / MarkerSource, "text" / GreedyString("utf8"))
IgnoredPulses = Struct("sample" / Int32ul, "pulse_count" / Int32ul)  # since the last such record
GainChange = Struct("sample" / Int32ul, "channel" / Int8ul, "gain" / Int8ul)
Electrodes = Struct("sample" / Int32ul, "lead_off_bits" / Int32ul)  # bit n: channel n is off
Window = Struct("first_sample" / Int32ul, "sample_count" / Int32ul, "cause" / WindowCause)

# Totals and extremes since the part began.
Health = Struct(
    "sample_count" / Int32ul,
    "elapsed_us" / Int64ul,
    "busy_us" / Int64ul,  # not asleep
    "signal_us" / Int64ul,  # the share of busy_us spent on samples rather than on commands
    "worst_loop_us" / Int32ul,
    "ring_high_water" / Int32ul,  # samples
    "ring_capacity" / Int32ul,
    "free_heap_bytes" / Int32ul,  # just after a collection
    "lost_samples" / Int32ul,
    "dropped_frames" / Int32ul,  # for want of a reader on the link
    "bad_commands" / Int32ul,  # damaged or cut short, since boot
)

_SPAN = ("first_sample" / Int32ul, "sample_count" / Int32ul)

# The bodies are defined in trend_layout.py (trend) and packing.py (the rest).
Trend = Struct(*_SPAN, "body" / GreedyBytes)
Counts = Struct(*_SPAN, "channel" / Int8ul, "body" / GreedyBytes)
Extrema = Struct(*_SPAN, "piece" / Int8ul, "is_last_piece" / Flag, "body" / GreedyBytes)
Raw = Struct("first_sample" / Int32ul, "sample_count" / Int16ul, "body" / GreedyBytes)

Flags = Struct("interval" / Int32ul, "codes" / GreedyBytes)  # an artifact code a channel

Event = Struct(
    "channel" / Int8ul,
    "kind" / Int8ul,
    "onset" / Int32ul,  # analysed index
    "duration" / Int16ul,  # analysed samples
    "amplitude" / Int16ul,
    "frequency" / Int8ul,  # of a spindle, in tenths of a hertz; otherwise 0
)
Events = Struct("events" / GreedyRange(Event))

RECORDS = {
    "header": Record(0x01, Header),
    "end": Record(0x02, End),
    "gap": Record(0x03, Gap),
    "clock": Record(0x04, Clock),
    "host_time": Record(0x05, HostTime),
    "marker": Record(0x06, Marker),
    "gain_change": Record(0x07, GainChange),
    "electrodes": Record(0x08, Electrodes),
    "window": Record(0x09, Window),
    "health": Record(0x0A, Health),
    "ignored_pulses": Record(0x0B, IgnoredPulses),
    "trend": Record(0x10, Trend),
    "counts": Record(0x11, Counts),
    "extrema": Record(0x12, Extrema),
    "raw": Record(0x13, Raw),
    "flags": Record(0x14, Flags),
    "events": Record(0x15, Events),
}
