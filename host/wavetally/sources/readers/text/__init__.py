"""Read text files. Each is parsed once, a chunk at a time, into a temporary file of numbers."""

from pathlib import Path

from wavetally.descriptions.signal import Signal
from wavetally.sources.readers.request import Request
from wavetally.sources.readers.text.cyton_sd import is_cyton_log, read_cyton_log
from wavetally.sources.readers.text.devices import device_plan
from wavetally.sources.readers.text.layout import find_layout
from wavetally.sources.readers.text.lines import first_lines
from wavetally.sources.readers.text.reading import read_rows
from wavetally.sources.readers.text.table import table_plan


def read_text(path: Path, request: Request) -> Signal:
    """Tell the kind of text file from its first lines, and read it."""
    lines = first_lines(path)
    if is_cyton_log(lines):
        return read_cyton_log(path, lines, request)
    layout = find_layout(path, lines)
    return read_rows(layout, device_plan(layout, request) or table_plan(layout), request)
