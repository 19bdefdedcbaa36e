"""The board's description, and the front end and capture that it names."""

import json

from wavetally_firmware import constants
from wavetally_firmware.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.settings import Settings

_BOARD_FILE = "wavetally_board.json"
_BOARD_FORMAT = 1
# The ring must outlast a flash erase together with the reducer's longest batch.
_RING_BYTES, _FAST_RING_BYTES = 12 * 1024, 24 * 1024
_FAST_SAMPLES_PER_S = 4000


class Hardware:
    """A board with no description has no front end, and still takes injected samples."""

    def __init__(self) -> None:
        self.board: dict[str, Any] = {}
        self._front_end: Any = None
        self._trouble = "This board has no front end, so it can only take injected samples."
        try:
            with open(_BOARD_FILE) as file:
                board = json.load(file)
            if board["format"] > _BOARD_FORMAT:
                raise ValueError
            self.board = board
        except OSError:
            pass
        except (ValueError, KeyError, TypeError):
            self._trouble = "The firmware cannot read this board's description; run wavetally flash."

    def front_end(self) -> "Any":
        """Return the front end. One that did not answer is tried again, in case it has been rewired."""
        if self._front_end is None:
            if "front_end" not in self.board:
                raise Refusal(constants.STATUS_NO_FRONT_END, self._trouble)
            try:
                self._front_end = _load("drivers", self.board["front_end"]["kind"]).FrontEnd(self.board)
            except OSError as error:
                raise Refusal(constants.STATUS_NO_FRONT_END, str(error))
        return self._front_end

    def open_capture(self, settings: "Settings", is_roomy: bool) -> "tuple[Any, Any]":
        """Set up for a recording, and return its front end, if it has one, and its capture."""
        if settings.is_injected:
            if settings.automatic_gain:
                raise Refusal(constants.STATUS_UNSUPPORTED, "Injected samples have no gain to change.")
            return None, _load("capture", "injection").Capture(len(settings.gains))
        front_end = self.front_end()
        try:
            front_end.configure(
                settings.rate_hz,
                settings.inputs,
                settings.gains,
                source=settings.mux,
                reference=settings.reference,
                bias=bool(settings.bias),
                lead_off=settings.lead_off,
            )
        except ValueError as error:
            raise Refusal(constants.STATUS_UNSUPPORTED, str(error))
        except OSError as error:
            self._front_end = None
            raise Refusal(constants.STATUS_NO_FRONT_END, str(error))
        samples_per_s = settings.rate_hz * front_end.input_count
        ring_bytes = _FAST_RING_BYTES if samples_per_s > _FAST_SAMPLES_PER_S else _RING_BYTES
        if not is_roomy and 2 * samples_per_s <= _FAST_SAMPLES_PER_S:
            ring_bytes //= 2  # as long a time as two chips get
        return front_end, _load("capture", self.board["capture"]).Capture(self.board, front_end, ring_bytes)


def _load(package: str, name: str) -> "Any":
    return __import__(f"wavetally_firmware.{package}.{name}", None, None, ("*",))
