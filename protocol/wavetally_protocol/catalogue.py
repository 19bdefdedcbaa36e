"""Every record, command and answer, by name and by frame type."""

from typing import Any

from wavetally_protocol import commands, records, storage
from wavetally_protocol.frames import build_frame

RECORDS = {**records.RECORDS, **storage.RECORDS}
COMMANDS = {**commands.COMMANDS, **storage.COMMANDS}
ANSWERS = commands.ANSWERS

NAMES = {message.type: name for table in (RECORDS, COMMANDS, ANSWERS) for name, message in table.items()}
PAYLOADS = {
    message.type: message.payload for table in (RECORDS, COMMANDS, ANSWERS) for message in table.values()
}


def build_command(name: str, token: int, /, **fields: Any) -> bytes:
    """Return the frame of a command."""
    command = COMMANDS[name]
    return build_frame(command.type, token, command.payload.build(fields))


def build_record(name: str, sequence: int, /, **fields: Any) -> bytes:
    """Return the frame of a record."""
    record = RECORDS[name]
    return build_frame(record.type, sequence, record.payload.build(fields))
