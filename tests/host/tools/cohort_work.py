"""Work for the batch tests, in a module that worker processes can import."""

import os

from wavetally.ground.errors import InputError, OutputError
from wavetally.ground.output import write_json


def measure(path, folder, scale=1):
    """Each file's text says what it does."""
    text = path.read_text()
    if text == "die":
        os._exit(1)
    faults = {"bad": InputError("It is bad."), "bug": KeyError("x"), "full": OutputError("The disk is full.")}
    if text in faults:
        raise faults[text]
    if text == "interrupt":
        raise KeyboardInterrupt
    write_json(folder / "summary.json", {"process": os.getpid()})
    return [{"channel": label, "value": scale * float(text)} for label in ("O1", "=O2")]
