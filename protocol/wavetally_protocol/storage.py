"""The records and the commands of a board that records by itself."""

from construct import (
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
    Struct,
)

from wavetally_protocol.message import Command, Record, ShortText

MAX_READ_BYTES = 2048
MAX_CHECK_BYTES = 131_072

Medium = Enum(Int8ul, flash=0, card=1)
StorageState = Enum(Int8ul, ok=0, full=1, missing=2, unformatted=3, rejected=4, timed_out=5)
UndatedCause = Enum(Int8ul, no_chip=0, chip_silent=1, chip_lost_time=2)

# A write draws current, which can show in the signal.
StorageWrite = Struct("first_sample" / Int32ul, "sample_count" / Int16ul)

Storage = Struct(
    "sample" / Int32ul,
    "state" / StorageState,
    "battery_mv" / Int16ul,  # 0 if the board cannot measure it
    "retries" / Int16ul,  # transfers that had to be repeated, since the part began
    "writes" / GreedyRange(StorageWrite),  # since the last such record
)

Undated = Struct("armed_unix_us" / Int64ul, "cause" / UndatedCause)

Arm = Struct(
    "recording_id" / Int32ul,
    "unix_us" / Int64ul,  # now
    "utc_offset_min" / Int16sl,
    "medium" / Medium,
    "starts_now" / Flag,  # otherwise at the next power-up or press of the button
    "reserve_kib" / Int32ul,  # the size of the first file on a card
    "growth_kib" / Int32ul,  # the size of each later one
    "least_queue_bytes" / Int32ul,  # of RAM, for the records that wait for the medium
    "queue_bytes" / Int32ul,  # if the board can spare them
    "name" / ShortText,
    "configure" / GreedyBytes,  # the payload of `configure`
)

Arming = Struct("slows_down" / Flag, "mcu" / GreedyString("utf8"))

Armed = Struct(
    "is_armed" / Flag,
    "medium" / Medium,
    "state" / StorageState,
    "battery_mv" / Int16ul,
    "name" / ShortText,
    "trouble" / GreedyString("utf8"),  # why an armed board is not recording
)

OnMedium = Struct("medium" / Medium)
Space = Struct("state" / StorageState, "free_kib" / Int32ul)

ListFile = Struct("medium" / Medium, "index" / Int16ul)
# Files come by name and number. Past the last one the name is empty.
ListedFile = Struct("number" / Int16ul, "used_bytes" / Int32ul, "name" / ShortText)

FileSpan = Struct(
    "medium" / Medium, "number" / Int16ul, "offset" / Int32ul, "length" / Int32ul, "name" / ShortText
)
FileData = Struct("data" / GreedyBytes)
FileCheck = Struct("crc32" / Int32ul)

# Refused unless the recording's files hold exactly `used_bytes`.
Delete = Struct("medium" / Medium, "used_bytes" / Int64ul, "name" / ShortText)

RECORDS = {"storage": Record(0x40, Storage), "undated": Record(0x41, Undated)}

COMMANDS = {
    "arm": Command(0xC0, Arm, Arming),
    "disarm": Command(0xC1),
    "armed": Command(0xC2, reply=Armed),
    "space": Command(0xC3, OnMedium, Space),
    "list_file": Command(0xC4, ListFile, ListedFile),
    "read_file": Command(0xC5, FileSpan, FileData),
    "check_file": Command(0xC6, FileSpan, FileCheck),
    "delete": Command(0xC7, Delete),
    "note_pulled": Command(0xC8, Delete),
    "format_card": Command(0xC9),  # refused if it holds a recording that is not noted as pulled
}
