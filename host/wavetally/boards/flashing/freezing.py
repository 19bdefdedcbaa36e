"""Hands the firmware to a MicroPython build, so that its code runs from flash and takes no RAM."""

import hashlib
import os
from typing import Any

from wavetally.boards.flashing.bundle import firmware_sources
from wavetally.ground.errors import BoardError
from wavetally.ground.output import result_folder

_STAMP_MODULE = "wavetally_frozen"
_READ_STAMP = f"""\
try:
    from {_STAMP_MODULE} import DIGEST
except ImportError:
    DIGEST = None
"""


def write_frozen(folder: str | os.PathLike[str]) -> None:
    """Write the modules, and a manifest.py that freezes them."""
    sources = firmware_sources() | {f"{_STAMP_MODULE}.py": f"DIGEST = {_digest()!r}\n"}
    manifest = "".join(f"module({path!r})\n" for path in sources)
    with result_folder(folder) as staging:
        for path, text in (sources | {"manifest.py": manifest}).items():
            (staging / path).parent.mkdir(parents=True, exist_ok=True)
            (staging / path).write_text(text, "utf-8")


def is_frozen(repl: Any) -> bool:
    """Whether the board's image holds this firmware. Another version is refused: it would hide our files."""
    repl.exec(_READ_STAMP)
    digest = repl.eval("DIGEST")
    if digest not in (None, _digest()):
        raise BoardError(
            "Another version of the firmware is frozen into this board's MicroPython; "
            "build its image again from `wavetally flash --freeze`."
        )
    return digest is not None


def _digest() -> str:
    return hashlib.sha256(repr(firmware_sources()).encode()).hexdigest()[:16]
