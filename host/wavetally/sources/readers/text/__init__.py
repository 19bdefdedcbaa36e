"""Read text files. Each is parsed once, a chunk at a time, into a temporary file of numbers."""

from pathlib import Path

from wavetally.descriptions.signal import Signal
from wavetally.sources.readers.request import Request
from wavetally.sources.readers.text.brainflow import is_brainflow, read_brainflow
from wavetally.sources.readers.text.cyton_sd import is_cyton_log, read_cyton_log
from wavetally.sources.readers.text.layout import find_layout
from wavetally.sources.readers.text.lines import first_lines
from wavetally.sources.readers.text.openbci import is_openbci, read_openbci
from wavetally.sources.readers.text.table import read_table


def read_text(path: Path, request: Request) -> Signal:
    """Tell the kind of text file from its first lines, and read it."""
    lines = first_lines(path)
    if is_cyton_log(lines):
        return read_cyton_log(path, lines, request)
    layout = find_layout(path, lines)
    if is_openbci(layout):
        return read_openbci(layout, request)
    if is_brainflow(layout):
        return read_brainflow(layout, request)
    return read_table(layout, request)
