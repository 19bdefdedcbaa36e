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
_ESP32_HZ = 240_000_000  # it starts at 160 MHz, and a collection must fit in two sample periods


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
        board, self.button = self.board, None
        if "button" in board:
            self.button = load("drivers", "button").Button(board["button"], board["capture"] != "soft_irq")
        if "mcu" in board:
            self._set_up_processor()

    def _set_up_processor(self) -> None:
        import machine

        for level, key in enumerate(("held_low", "held_high")):
            for pin in self.board.get(key, ()):
                machine.Pin(pin, machine.Pin.OUT, value=level)
        if self.board["mcu"] == "esp32":
            machine.freq(_ESP32_HZ)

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

    def rest(self) -> None:
        """Power the converter down, if there is one that answers. It wakes when it is next configured."""
        try:
            self.front_end().sleep()
        except Refusal:
            pass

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
