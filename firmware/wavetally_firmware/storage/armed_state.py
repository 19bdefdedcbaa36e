"""What `arm` left for the board to do at each power-up, kept in a file on its own flash."""

import os
import struct

from wavetally_firmware.constants import ARM_FORMAT, FORMAT_VERSION

_PATH = "wavetally_armed"  # the application looks for this at boot
_DRAFT_PATH = _PATH + ".new"
_PROGRESS_FORMAT = "<HHL"  # format version, parts begun, bytes spent on raw windows


class ArmedState:
    """The fields of an `arm` command, and how far the recording has come. ValueError if malformed."""

    def __init__(self, payload: "bytes | memoryview", parts: int = 0, window_bytes: int = 0) -> None:
        self._payload = payload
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
        self.configure = memoryview(payload)[name_end:]

    def save(self) -> None:
        """Replace the file in one step."""
        with open(_DRAFT_PATH, "wb") as file:
            file.write(struct.pack(_PROGRESS_FORMAT, FORMAT_VERSION, self.parts, self.window_bytes))
            file.write(self._payload)
        os.rename(_DRAFT_PATH, _PATH)


def load_armed_state() -> ArmedState | None:
    """Return the stored state, or None. ValueError if it is damaged or of a newer format."""
    try:
        with open(_PATH, "rb") as file:
            progress, payload = file.read(struct.calcsize(_PROGRESS_FORMAT)), file.read()
    except OSError:
        return None
    version, parts, window_bytes = struct.unpack(_PROGRESS_FORMAT, progress)
    if version > FORMAT_VERSION:
        raise ValueError
    return ArmedState(payload, parts, window_bytes)


def delete_armed_state() -> None:
    if _PATH in os.listdir():
        os.remove(_PATH)
