"""The `format_card` command. Unloaded after each use."""

import errno

from wavetally_firmware import constants
from wavetally_firmware.ambulatory.media import refusal_after
from wavetally_firmware.refusal import Refusal
from wavetally_firmware.storage.medium import exists

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from wavetally_firmware.ambulatory.supervisor import Supervisor

_MOST_SECTORS = 1 << 28  # a card that is sold as 128 GB has fewer


def format_card(supervisor: "Supervisor", _payload: memoryview) -> bytes:
    supervisor.require_unarmed()
    card: Any = supervisor.media.get(constants.MEDIUM_CARD)
    try:
        for name in _recordings(card):
            if not exists(card.pulled_path(name)):
                sentence = f"The card holds the recording {name}, which was never pulled; run wavetally pull."
                raise Refusal(constants.STATUS_STORAGE, sentence)
        if not card.format(_MOST_SECTORS):
            raise Refusal(constants.STATUS_STORAGE, "The card is larger than 128 GB; use a smaller one.")
    except OSError as error:
        raise refusal_after(error, constants.MEDIUM_CARD)
    finally:
        card.release()
    return b""


def _recordings(card: "Any") -> list[str]:
    """A card that cannot be read may still hold some, so only one with no FAT counts as having none."""
    try:
        card.mount()
    except OSError as error:
        if error.errno != errno.EINVAL:
            raise
        return []
    return [
        name for name in card.names() if any(card.used_bytes(card.path(name, n)) for n in card.numbers(name))
    ]
