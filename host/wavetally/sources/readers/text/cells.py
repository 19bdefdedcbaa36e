"""Split a line into cells, and read a cell as a number or a time of day."""

import csv
import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime

_SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!")
_MISSING = {"", "nan", "-nan", "na", "n/a", "null", "none", "-", "\u2013", "\u2014", *_SPREADSHEET_ERRORS}
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[+-]?inf", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019\xa0\u2009\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_CLOCK = re.compile(r"(?:[^:]*[ T])?(?:(\d\d?):)?(\d\d?):(\d\d(?:[.,]\d+)?) ?([AP]M)?(?:Z|[+-]\d\d:?\d\d)?")


@dataclass(frozen=True)
class Dialect:
    """How a file writes its rows."""

    separator: str | None
    """None stands for any run of blanks."""
    grouping_mark: str = ""
    """The comma or point, where the file shows that it groups thousands with one."""

    def split(self, line: str) -> list[str]:
        """Return the cells of a line, without quotes and padding."""
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.separator)]
        text = line if self.separator else " ".join(line.split())
        try:
            (cells,) = csv.reader([text], delimiter=self.separator or " ", skipinitialspace=True)
        except csv.Error:
            return [line]
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """Return a cell's value: NaN if it is marked as missing, and None if it is not a number."""
        text = cell.lower().replace("\u2212", "-")
        if text in _MISSING:
            return math.nan
        mark = grouping_mark(text)
        if mark and (mark == self.grouping_mark or not could_be_decimal(text)):
            text = text.replace(mark, "")
        text = text.replace(",", ".")
        return float(text) if _NUMBER.fullmatch(text) else None


def is_comment(line: str) -> bool:
    """A spreadsheet's `#N/A` is a missing value, not a comment."""
    start = line.lstrip(' \t"')[:8].lower()
    return start.startswith(("#", "%", "//")) and not start.startswith(_SPREADSHEET_ERRORS)


def grouping_mark(cell: str) -> str:
    """Return the mark that may group this number's thousands, or nothing."""
    match = _GROUPED.fullmatch(cell)
    return match[1] if match else ""


def shown_grouping_mark(cells: list[str]) -> str | None:
    """`1,234` is about one or about a thousand, as the file's other numbers show. None if they do not."""
    for cell in cells:
        if (mark := grouping_mark(cell)) and not could_be_decimal(cell):
            return mark
    with_comma = [cell for cell in cells if "," in cell]
    if not with_comma or not all(map(grouping_mark, with_comma)):
        return ""
    return "," if any("." in cell and not grouping_mark(cell) for cell in cells) else None


def doubtful_comma(cell: str) -> str:
    """Say why such a number is refused."""
    return (
        f"the comma in {cell!r} could mark decimals or thousands; "
        "save the file with decimal points and no thousands separator."
    )


def could_be_decimal(cell: str) -> bool:
    """Whether a cell is a number if its comma or point is the decimal mark."""
    return _NUMBER.fullmatch(cell.lower().replace(",", ".")) is not None


def iso_time(cell: str) -> datetime | None:
    """Read a date and time in the one order that cannot be mistaken."""
    try:
        return datetime.fromisoformat(cell.strip()) if ":" in cell else None
    except ValueError:
        return None


def clock_s(cell: str) -> float:
    """Return the seconds on a clock: since 1970 for an ISO date, or else since midnight."""
    if moment := iso_time(cell):
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    match = _CLOCK.fullmatch(cell.strip().upper())
    if match is None:
        raise ValueError(cell)
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + 12 * (match[4] == "PM")
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))


def is_clock(cell: str) -> bool:
    """Whether `clock_s` can read a cell."""
    return ":" in cell and _CLOCK.fullmatch(cell.upper()) is not None
