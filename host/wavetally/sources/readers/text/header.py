"""Read the lines above a table: the names and units of its columns, and any rate that a title states."""

import re
from typing import NamedTuple

from wavetally.descriptions.labels import names_a_biopotential
from wavetally.ground.csv_text import as_typed
from wavetally.ground.errors import InputError
from wavetally.sources.readers.text.cells import could_be_decimal
from wavetally.sources.readers.text.layout import Layout
from wavetally.sources.readers.units import microvolts_per, seconds_per

_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*|at)|\bs(?:rate|freq)|\bfs|^\W*rate|abtastrate|\bsampling(?=:))"
    r"(?:[\W_]*(k?)hz)?[^\w.-]{1,6}(?:eeg_)?(\d+(?:[.,]\d+)?) ?(k?)",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\bunits?[^\w\n]{1,4}(\w+)", re.IGNORECASE)
_LISTED_NAMES = re.compile(r"\blabels:([^,;]+)", re.IGNORECASE)  # Emotiv's TestBench
_SETTING = re.compile(r"[^\W\d][\w ]*[:=]")
_AROUND_A_UNIT = "()[]-"  # a dash stands for none
_BRACKETED_UNIT = re.compile(r"(.+?)\s*[(\[\uff08]([^()\[\]]+)[)\]\uff09]")
_TRAILING_UNIT = re.compile(r"(.+?)(?: in |[ _/]+)([^\W_]+)")
_ABOUT_A_PERSON = re.compile(r"\W*(patient|subject|participant|name|born|birth|date of birth|dob)\b", re.I)


class Column(NamedTuple):
    """Either part is empty where the file does not give it."""

    name: str = ""
    unit: str = ""


def stated_rate_hz(layout: Layout) -> float | None:
    """Find a title such as `Sample rate: 250 Hz`."""
    for line in layout.preamble:
        if match := _RATE.search(line):
            digits = match[2].partition(",")[0] if line.count(",") > 1 else match[2]
            is_grouped = re.fullmatch(r"\d\d?,\d00", digits)
            rate_hz = float(digits.replace(",", "" if is_grouped else "."))
            return rate_hz * (1000 if match[1] or match[3] else 1)
    return None


def read_columns(layout: Layout) -> list[Column] | None:
    """Return each column's name and unit, or None if the table has no header."""
    listed = (match[1].split() for line in layout.preamble if (match := _LISTED_NAMES.search(line)))
    for names in (layout.notation.names if layout.notation else (), *listed):
        if len(names) == len(layout.kinds) or len(names) == len(layout.kinds) - (layout.kinds[-1] == "other"):
            return [_split_unit(name) for name in (*names, "")][: len(layout.kinds)]
    return _header(layout)


def _header(layout: Layout) -> list[Column] | None:
    lines = [line.strip("\r ").lstrip("#% ") for line in layout.preamble if re.search(r"\w", line)]
    units = _cells(layout, lines[-1]) if lines else None
    if units is not None and _are_units(units):
        lines.pop()
    else:
        units = None
    names = _cells(layout, lines[-1]) if lines else None
    if names is None and units is None:
        return None
    if names is None or all(name.isdecimal() for name in names if name):
        names = [""] * len(layout.kinds)
    columns = [_split_unit(as_typed(name)) for name in names]
    if units is not None:
        columns = [
            Column(c.name, unit.strip(_AROUND_A_UNIT) or c.unit)
            for c, unit in zip(columns, units, strict=True)
        ]
    return columns


def stated_unit(layout: Layout) -> str:
    """Find a title such as `Unit: mV`."""
    found = (match[1] for line in layout.preamble for match in _UNIT.finditer(line))
    return next((unit for unit in found if microvolts_per(unit)), "")


def _cells(layout: Layout, line: str) -> list[str] | None:
    """Return a line's cells if there is one for each column, and None for a title."""
    width = len(layout.kinds)
    cells = layout.dialect.split(line)
    named = sum(map(bool, cells))
    if named <= 3 and (_RATE.match(line) or _UNIT.match(line) or line.lower().startswith("sep=")):
        return None
    if 2 * sum(not cell.isdecimal() and could_be_decimal(cell) for cell in cells) > len(cells):
        return None  # a row that was commented out
    is_settings = 2 * sum(bool(_SETTING.match(cell)) for cell in cells) > named
    if (is_settings or _ABOUT_A_PERSON.match(line)) and not any(map(names_a_biopotential, cells)):
        return None
    if width == 1:
        label = line.strip().strip('"')
        is_label = re.fullmatch(r"\[.*\]|\S+", _split_unit(label).name) or names_a_biopotential(label)
        return [label] if is_label else None
    if layout.dialect.separator is None and len(cells) != width and '"' not in line:
        # Names may hold blanks themselves.
        cells = re.findall(r"(?:(?:EEG|EOG|ECG|EMG) )?\S+(?: [(\[]\S+)?", line)
    if named == 1 and cells[0] and layout.kinds.count("other") < width - 1:
        return None
    if len(cells) == layout.widths[0] < width:
        return [*cells, *[""] * (width - len(cells))]  # columns that were added later have no names
    if len(cells) == width - 1 and layout.kinds[-1] != "other":
        return ["", *cells]  # R names every column but the row numbers
    if len(cells) == width - 1 or len(cells) >= width:
        return [*cells, ""][:width] if len(cells) == width or layout.dialect.separator else None
    if layout.dialect.separator == "," and 2 * named >= width and any(map(names_a_biopotential, cells)):
        raise InputError(
            f"{layout.name} names {named} columns but its rows have {width} cells; "
            "if commas also mark its decimals, save it with semicolons or decimal points."
        )
    return None


def _are_units(cells: list[str]) -> bool:
    bare = [text for cell in cells if (text := cell.strip(_AROUND_A_UNIT))]
    has_sign = any(map(microvolts_per, bare)) or "-" in cells
    return has_sign and 2 * sum(map(_is_unit, bare)) > len(bare)


def _is_unit(text: str) -> bool:
    return microvolts_per(text) is not None or seconds_per(text) is not None


def _split_unit(name: str) -> Column:
    name = re.sub(r"^\[([^\]]*)\]$", r"\1", name)
    for pattern in (_BRACKETED_UNIT, _TRAILING_UNIT):
        match = pattern.fullmatch(name)
        # A bare V after a name more often means "vertical", as in EOG_V.
        if match and _is_unit(match[2]) and not (pattern is _TRAILING_UNIT and _is_vertical(match)):
            return Column(match[1], match[2])
    return Column(name)


def _is_vertical(match: re.Match[str]) -> bool:
    return match[2].lower() == "v" and "eog" in match[1].lower()
