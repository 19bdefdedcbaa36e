"""Finds the emulators' MicroPython images. Run as a module, it fetches the Pico's."""

import hashlib
import os
import sys
from pathlib import Path

from platformdirs import user_cache_path

from wavetally.boards.files import load_board
from wavetally.boards.flashing.download import download, image_url
from wavetally.ground.errors import InputError, WavetallyError
from wavetally.ground.output import atomic_file

PICO_VARIABLE, QEMU_VARIABLE = "WAVETALLY_PICO_IMAGE", "WAVETALLY_QEMU_IMAGE"

_PICO_RELEASE = "20250415-v1.25.0"  # the official image on which the tests have run
_PICO_SHA256 = "e0c40eacf1afc550a6add74888c48bb981b28788a6d75a62a0e2444e997b9864"
_CACHED_NAMES = {PICO_VARIABLE: f"RPI_PICO-{_PICO_RELEASE}.uf2", QEMU_VARIABLE: "MPS2_AN385.elf"}


def cached_path(variable: str) -> Path:
    return user_cache_path("wavetally", appauthor=False) / _CACHED_NAMES[variable]


def find_image(variable: str) -> Path | None:
    """Return the file that the environment variable names, or else the one in the user's cache folder."""
    if named := os.environ.get(variable):
        return Path(named).expanduser()
    return cached_path(variable) if cached_path(variable).is_file() else None


def fetch_pico_image(sha256: str = _PICO_SHA256) -> Path:
    """Put the official image in the cache folder, unless it is there and whole."""
    path = cached_path(PICO_VARIABLE)
    if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != sha256:
        url = image_url(load_board("pico"), _PICO_RELEASE)
        content = download(url, otherwise=f"save it as {path}")
        if hashlib.sha256(content).hexdigest() != sha256:
            raise InputError(f"{url} does not have the official image's checksum, so it was not kept.")
        with atomic_file(path) as partial:
            partial.write_bytes(content)
    return path


if __name__ == "__main__":
    try:
        print(f"The Pico's image is {fetch_pico_image()}.")
    except WavetallyError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
