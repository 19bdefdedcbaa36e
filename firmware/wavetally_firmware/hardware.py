"""The board's description, and the front end that it names."""

import gc
import json

from wavetally_firmware import constants
from wavetally_firmware.heap import pack_tightly
from wavetally_firmware.refusal import Refusal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOARD_FILE = "wavetally_board.json"
_BOARD_FORMAT = 1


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
        self.button = (
            load("drivers", "button").Button(self.board["button"]) if "button" in self.board else None
        )

    def front_end(self) -> "Any":
        """Return the front end. One that did not answer is tried again, in case it has been rewired."""
        if self._front_end is None:
            if "front_end" not in self.board:
                raise Refusal(constants.STATUS_NO_FRONT_END, self._trouble)
            try:
                self._front_end = load("drivers", self.board["front_end"]["kind"]).FrontEnd(self.board)
            except OSError as error:
                raise Refusal(constants.STATUS_NO_FRONT_END, str(error))
        return self._front_end

    def forget_front_end(self) -> None:
        """Have it powered up afresh when it is next wanted."""
        self._front_end = None


def load(package: str, name: str) -> "Any":
    """Import a module so that its code lies close together."""
    threshold = gc.threshold()
    pack_tightly(True)
    try:
        return __import__(f"wavetally_firmware.{package}.{name}", None, None, ("*",))
    finally:
        gc.threshold(threshold)
