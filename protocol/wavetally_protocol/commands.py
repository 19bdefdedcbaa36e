"""The commands that a host sends, and the board's answers. Each command is safe to send again."""

from construct import (
    Default,
    Enum,
    Flag,
    GreedyBytes,
    GreedyString,
    Int8ul,
    Int16sl,
    Int16ul,
    Int32ul,
    Int64ul,
    Prefixed,
    PrefixedArray,
    Struct,
)

from wavetally_protocol.message import Command, Record, ShortText
from wavetally_protocol.records import Counts, Health, Version
from wavetally_protocol.settings import Reference, Settings

NOW = 0xFFFF_FFFF
"""In place of a sample index: the sample being converted when the command arrives."""
MAX_MARKER_BYTES = 255

Status = Enum(
    Int8ul,
    ok=0,
    unknown_command=1,
    malformed=2,
    wrong_state=3,
    unsupported=4,
    no_front_end=5,
    no_memory=6,
    plan_mismatch=7,
    storage=8,
    fault=9,
)
State = Enum(Int8ul, idle=0, configured=1, streaming=2, logging=3)

# The body is the command's `reply` if the status is ok, and otherwise one sentence in UTF-8.
Reply = Struct("command" / Int8ul, "status" / Status, "body" / GreedyBytes)

ANSWERS = {
    "reply": Record(0xE0, Reply),
    "summary": Record(0xE1, Counts),  # one a channel, ahead of the reply to `summary` or `clear`
}

Identity = Struct(
    *Version.subcons,
    "state" / State,
    "recording_id" / Int32ul,  # of the running recording, or of the last one
    "input_count" / Int8ul,  # 0 if no front end answers
    "full_scale_nv" / Int64ul,
    "firmware" / ShortText,
    "board" / ShortText,
    "runtime" / ShortText,
    "front_end" / ShortText,  # its kind; empty if the board has none
    "chip_ids" / Prefixed(Int8ul, GreedyBytes),
    "trouble" / GreedyString("utf8"),  # why the front end cannot be used, if it cannot
)

# What a front end can do, and what its datasheet promises. A figure is 0 where it has no such thing.
Description = Struct(
    "default_gain" / Int8ul,
    "reference" / Reference,  # as the board is wired
    "has_bias" / Flag,
    "filter_order" / Int8ul,  # of its sinc filter, which delays the signal by half as many samples
    "clock_tolerance_ppm" / Int16ul,
    "lead_off_pa" / Int16ul,
    "lead_off_period_us" / Int32ul,  # of the square wave that measures impedance
    "test_signal_nv" / Int32ul,  # from zero to its top
    "test_follows_gain" / Flag,  # the test signal is divided by the gain
    "test_period_us" / Int32ul,  # 0 for a steady level
    "rates_hz" / PrefixedArray(Int8ul, Int16ul),
    "gains" / PrefixedArray(Int8ul, Int16ul),
    "noise_nv" / PrefixedArray(Int8ul, Int16ul),  # rms at each gain, at 250 Hz
    "name" / ShortText,
)

Contact = Enum(Int8ul, unknown=0, on=1, off=2)
Contacts = Struct("reference" / Contact, "bias" / Contact)

Configure = Struct("plan" / Prefixed(Int16ul, GreedyBytes), "settings" / Settings)

Start = Struct(
    "recording_id" / Int32ul,
    "start_unix_us" / Default(Int64ul, 0),
    "utc_offset_min" / Default(Int16sl, 0),
    "sample_limit" / Default(Int32ul, 0),  # the board ends the recording here; 0 for never
    "part" / Default(Int16ul, 0),  # to go on with a recording after the board has been reset
)

Mark = Struct("sample" / Default(Int32ul, NOW), "text" / GreedyString("utf8"))

# Sample by sample, each channel a signed 24-bit little-endian count. A jump in first_sample is a gap.
Inject = Struct("first_sample" / Int32ul, "lead_off_bits" / Default(Int32ul, 0), "samples" / GreedyBytes)

SetTime = Struct("unix_us" / Int64ul)
SampleIndex = Struct("sample" / Int32ul)

COMMANDS = {
    "identify": Command(0x80, reply=Identity),
    "configure": Command(0x81, Configure),
    "start": Command(0x82, Start),
    "stop": Command(0x83, reply=SampleIndex),
    "summary": Command(0x84),
    "clear": Command(0x85),
    "marker": Command(0x86, Mark, SampleIndex),
    "header": Command(0x87),
    "set_time": Command(0x88, SetTime, SampleIndex),
    "health": Command(0x89, reply=Health),
    "inject": Command(0x8A, Inject, SampleIndex),
    "repl": Command(0x8B),
    "reset": Command(0x8C),
    "describe": Command(0x8D, reply=Description),
    "contacts": Command(0x8E, reply=Contacts),
}

STORAGE_COMMAND_TYPES = range(0xC0, 0xD0)
