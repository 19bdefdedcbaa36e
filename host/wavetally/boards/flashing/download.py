"""Fetches the official MicroPython image for a board."""

import os
from http.client import HTTPException
from urllib.parse import quote
from urllib.request import urlopen

from wavetally.boards.files import Board
from wavetally.boards.flashing.image import MAX_IMAGE_BYTES, Image, parse_image
from wavetally.ground.errors import InputError

_FOLDER = "https://micropython.org/resources/firmware"
_RELEASE = "20260406-v1.28.0"  # the newest that the firmware has been run on
_TIMEOUT_S = 30


def image_url(board: Board, release: str = _RELEASE) -> str:
    """WAVETALLY_MICROPYTHON_URL names a mirror of micropython.org's folder of images."""
    folder = os.environ.get("WAVETALLY_MICROPYTHON_URL") or _FOLDER
    ending = "uf2" if board.microcontroller.is_rp2 else "hex"
    return f"{folder.rstrip('/')}/{quote(board.flash.micropython_board, safe='')}-{release}.{ending}"


def download_image(board: Board) -> Image:
    url = image_url(board)
    return parse_image(download(url, otherwise="give it as --image"), board.microcontroller, url)


def download(url: str, *, otherwise: str) -> bytes:
    """`otherwise` tells the user what to do with a copy that came another way."""
    try:
        with urlopen(url, timeout=_TIMEOUT_S) as response:
            return response.read(MAX_IMAGE_BYTES)
    except (OSError, HTTPException, ValueError) as error:
        reason = getattr(error, "reason", error)
        raise InputError(
            f"Cannot download {url} ({reason}); fetch it another way and {otherwise}."
        ) from error
