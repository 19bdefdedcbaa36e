"""The commands that only a host sends: list, read, check and delete. A wearer's board skips them."""

import errno
import struct
from binascii import crc32

from micropython import const

from wavetally_firmware import constants
from wavetally_firmware.ambulatory.media import refusal_after, state_after
from wavetally_firmware.link.fields import Fields, checked_name, require
from wavetally_firmware.link.framing import prefixed
from wavetally_firmware.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

    from wavetally_firmware.ambulatory.supervisor import Supervisor
    from wavetally_firmware.storage.medium import Medium

_CHECK_STEP_BYTES = const(1024)


class StorageCommands:
    """An armed board may be looked at, but nothing else."""

    def __init__(self, supervisor: "Supervisor") -> None:
        self._supervisor, self._media = supervisor, supervisor.media
        # Seeking in a newly opened FAT file walks its whole chain, so the last one read stays open.
        self._open: tuple[Medium, str, BinaryIO] | None = None

    def carry_out(self, code: int, payload: memoryview) -> bytes:
        handler = {
            constants.COMMAND_SPACE: self._space,
            constants.COMMAND_LIST_FILE: self._list_file,
            constants.COMMAND_READ_FILE: self._read_file,
            constants.COMMAND_CHECK_FILE: self._check_file,
            constants.COMMAND_DELETE: self._delete,
            constants.COMMAND_NOTE_PULLED: self._note_pulled,
        }.get(code)
        if not handler:
            sentence = "The firmware does not know this command; run wavetally flash."
            raise Refusal(constants.STATUS_UNKNOWN_COMMAND, sentence)
        if code not in (constants.COMMAND_SPACE, constants.COMMAND_LIST_FILE):
            self._supervisor.require_unarmed()
        try:
            return handler(Fields(payload))
        except OSError as error:
            self.release()
            raise refusal_after(error, payload[0])

    def _space(self, fields: Fields) -> bytes:
        (code,) = fields.numbers(constants.ON_MEDIUM_FORMAT)
        self.release()
        try:
            state, free_kib = constants.STORAGE_STATE_OK, self._mounted(code).free_bytes() // 1024
        except OSError as error:
            state, free_kib = state_after(error), 0
        return struct.pack(constants.SPACE_FORMAT, state, free_kib)

    def _list_file(self, fields: Fields) -> bytes:
        code, index = fields.numbers(constants.LIST_FILE_FORMAT)
        medium = self._mounted(code)
        for name in medium.names():
            numbers = medium.numbers(name)
            if index < len(numbers):
                return _listed(name, numbers[index], medium.used_bytes(medium.path(name, numbers[index])))
            index -= len(numbers)
        return _listed("", 0, 0)

    def _read_file(self, fields: Fields) -> bytes:
        file, length = self._seek(fields, constants.MAX_READ_BYTES)
        return file.read(length)

    def _check_file(self, fields: Fields) -> bytes:
        file, length = self._seek(fields, constants.MAX_CHECK_BYTES)
        crc = 0
        for done in range(0, length, _CHECK_STEP_BYTES):
            crc = crc32(file.read(min(_CHECK_STEP_BYTES, length - done)), crc)
            self._media.keep_working()
        return struct.pack(constants.FILE_CHECK_FORMAT, crc)

    def _delete(self, fields: Fields) -> bytes:
        medium, name = self._as_copied(fields)
        if medium.numbers(name):
            medium.delete(name)
        return b""

    def _note_pulled(self, fields: Fields) -> bytes:
        medium, name = self._as_copied(fields)
        open(medium.pulled_path(name), "wb").close()
        return b""

    def _as_copied(self, fields: Fields) -> "tuple[Medium, str]":
        code, used_bytes = fields.numbers(constants.DELETE_FORMAT)
        name = checked_name(bytes(fields.prefixed("B")))
        self.release()
        medium = self._mounted(code)
        sizes = [medium.used_bytes(medium.path(name, number)) for number in medium.numbers(name)]
        if sizes and used_bytes != sum(sizes):
            raise Refusal(constants.STATUS_STORAGE, "The recording has changed since it was copied.")
        return medium, name

    def _seek(self, fields: Fields, most_bytes: int) -> "tuple[BinaryIO, int]":
        code, number, offset, length = fields.numbers(constants.FILE_SPAN_FORMAT)
        require(length <= most_bytes and not offset >> 30, "The span is too long, or beyond any file.")
        path = self._media.get(code).path(checked_name(bytes(fields.prefixed("B"))), number)
        if not self._open or self._open[1] != path:
            self.release()
            medium = self._mounted(code)
            try:
                self._open = medium, path, open(path, "rb")  # noqa: SIM115
            except OSError as error:
                require(error.errno != errno.ENOENT, "The board has no such file.")
                raise
        self._open[2].seek(offset)
        return self._open[2], length

    def _mounted(self, code: int) -> "Medium":
        medium = self._media.get(code)
        medium.mount()
        return medium

    def release(self) -> None:
        if self._open:
            self._open[0].release(self._open[2])
            self._open = None
        self._media.release()


def _listed(name: str, number: int, used_bytes: int) -> bytes:
    return struct.pack(constants.LISTED_FILE_FORMAT, number, used_bytes) + prefixed(name.encode())
