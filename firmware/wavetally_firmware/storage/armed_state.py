"""What `arm` left for the board to do at each power-up, kept in a file on its own flash."""

import os
import struct

from wavetally_firmware.constants import ARM_FORMAT, FORMAT_VERSION

_PATH = "wavetally_armed"  # the application looks for this at boot
_DRAFT_PATH = _PATH + ".new"
_PROGRESS_FORMAT = "<HHL"  # format version, parts begun, bytes spent on raw windows
_PROGRESS_BYTES = struct.calcsize(_PROGRESS_FORMAT)
_PIECE_BYTES = 256  # holds all that comes before the `configure` command


class ArmedState:
    """The fields of an `arm` command, and how far the recording has come. ValueError if malformed."""

    def __init__(
        self, payload: "bytes | memoryview", parts: int = 0, window_bytes: int = 0, saved_format: int = 0
    ) -> None:
        self._unsaved: bytes | memoryview = payload if not saved_format else b""
        self.is_outdated = 0 < saved_format < FORMAT_VERSION
        self.parts = parts
        self.window_bytes = window_bytes
        name_at = struct.calcsize(ARM_FORMAT) + 1
        if len(payload) <= name_at or len(payload) <= name_at + payload[name_at - 1]:
            raise ValueError
        fields = struct.unpack_from(ARM_FORMAT, payload)
        self.recording_id, self.unix_us, self.utc_offset_min, self.medium, self.starts_now = fields[:5]
        self.reserve_kib, self.growth_kib, self.least_queue_bytes, self.queue_bytes = fields[5:]
        name_end = name_at + payload[name_at - 1]
        self.name = bytes(payload[name_at:name_end]).decode()
        self._configure_at = name_end

    def configure(self) -> "bytes | memoryview":
        """Return the `configure` command. It is not kept in RAM, of which it would take 4 kB."""
        if self._unsaved:
            return memoryview(self._unsaved)[self._configure_at :]
        with open(_PATH, "rb") as file:
            file.seek(_PROGRESS_BYTES + self._configure_at)
            return file.read()

    def save(self) -> None:
        """Replace the file in one step."""
        with open(_DRAFT_PATH, "wb") as file:
            file.write(struct.pack(_PROGRESS_FORMAT, FORMAT_VERSION, self.parts, self.window_bytes))
            if self._unsaved:
                file.write(self._unsaved)
            else:
                with open(_PATH, "rb") as saved:
                    saved.seek(_PROGRESS_BYTES)
                    while piece := saved.read(_PIECE_BYTES):
                        file.write(piece)
        os.rename(_DRAFT_PATH, _PATH)
        self._unsaved = b""


def load_armed_state() -> ArmedState | None:
    """Return the stored state, or None. ValueError if it is damaged or of a newer format."""
    try:
        with open(_PATH, "rb") as file:
            progress, payload = file.read(_PROGRESS_BYTES), file.read(_PIECE_BYTES)
    except OSError:
        return None
    version, parts, window_bytes = struct.unpack(_PROGRESS_FORMAT, progress)
    if version > FORMAT_VERSION:
        raise ValueError
    return ArmedState(payload, parts, window_bytes, version)


def delete_armed_state() -> None:
    if _PATH in os.listdir():
        os.remove(_PATH)
