"""Read the hexadecimal logs that an OpenBCI Cyton writes to its SD card."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.signal import Signal
from wavetally.sources.readers.judging import judged
from wavetally.sources.readers.packets import CYTON
from wavetally.sources.readers.request import Channel, Request, select
from wavetally.sources.readers.samples import Samples
from wavetally.sources.readers.text.lines import line_chunks
from wavetally.sources.readers.timing import counter_losses

_COUNT_UV = 4.5e6 / 24 / (2**23 - 1)  # as OpenBCI's own converter has it, at the default gain of 24
_BYTE_WEIGHTS = np.array([1 << 16, 1 << 8, 1])
_PADDING = " \t\0\ufffd\xff"


def _row_pattern(channel_count: int) -> re.Pattern[str]:
    """A counter, the channels, and now and then the accelerometer."""
    return re.compile(
        rf"([\dA-F]{{2}}(?:,[\dA-F]{{6}}){{{channel_count}}})(?:,[\dA-F]{{4}}){{0,3}},*", re.A | re.I
    )


def _tidy(line: str) -> str:
    """Undo what an editor or a spreadsheet may have done to a line."""
    return line.strip(_PADDING).replace('"', "").replace(";", ",").replace("\t", ",").replace(" ", "")


def _channel_count(lines: list[str]) -> int | None:
    rows = [_tidy(line) for line in lines[:200]]
    # Rows of nothing but digits may as well be a decimal table, unless the log's own stamps are there.
    is_hex = any(re.search(r",\d*[A-F]|^%ST(ART|OP)AT", row, re.IGNORECASE) for row in rows[:1] + rows[2:])
    counts = (count for count in (8, 16) if any(map(_row_pattern(count).fullmatch, rows)))
    return next(counts, None) if is_hex else None


def is_cyton_log(lines: list[str]) -> bool:
    """Tell such a log by its rows."""
    return _channel_count(lines) is not None


def read_cyton_log(path: Path, lines: list[str], request: Request) -> Signal:
    """The rate is in the footer, which a log that was cut off lacks."""
    count = _channel_count(lines) or 0
    notes: list[str] = []
    offered = [Channel(place, f"Ch{place}", f"{_COUNT_UV!r}uV") for place in range(1, count + 1)]
    selection = select(path.name, offered, request)
    log = _Log(count)
    samples = Samples(selection, ["counter"])
    samples.extend(rows[:, [*selection.places, 0]] for rows in log.rows(path))
    rate_hz = request.settle_rate(path.name, log.rate_hz, notes)
    if request.unit is None:
        notes.append(f"The log states no gain, so 24 is assumed; --unit {2 * _COUNT_UV:.6f}uV would mean 12.")
    if log.skipped_count:
        notes.append(f"Lines skipped as unreadable: {log.skipped_count}.")
    losses = counter_losses(samples.series("counter"), CYTON[0])
    losses |= {
        row: round(ms * rate_hz / 1000) for row, ms in log.pauses_ms.items() if row < samples.row_count
    }
    return judged(samples.signal(path.name, rate_hz, losses, notes), selection, request)


class _Log:
    """Reads the rows, and the values that stand on the line after a `%` heading."""

    def __init__(self, channel_count: int) -> None:
        self._channel_count = channel_count
        self._pattern = _row_pattern(channel_count)
        self._heading = ""
        self._stopped_ms: int | None = None
        self.rate_hz: int | None = None
        self.pauses_ms: dict[int, int] = {}
        self.skipped_count = 0

    def rows(self, path: Path) -> Iterator[NDArray[np.float64]]:
        """Yield the counter and the counts. What follows the footer is left over from older files."""
        row_count = 0
        for _, lines in line_chunks(path):
            rows = []
            for line in lines:
                if match := self._pattern.fullmatch(line) or self._pattern.fullmatch(line := _tidy(line)):
                    rows.append(match[1])
                elif line.upper().startswith("%TOTALTIME"):
                    yield self._decode(rows)
                    return
                elif line.strip(","):
                    self._take_other(line.strip(",").upper(), row_count + len(rows))
            row_count += len(rows)
            yield self._decode(rows)

    def _take_other(self, line: str, row: int) -> None:
        heading, self._heading = self._heading, line if line.startswith("%") else ""
        if self._heading:
            return
        if not (heading and re.fullmatch(r"[0-9A-F]{1,8}", line)):
            self.skipped_count += 1
        elif heading == "%SAMPLINGFREQ:":
            self.rate_hz = int(line, 16) or None
        elif heading == "%STOPAT":
            self._stopped_ms = int(line, 16)
        elif heading == "%STARTAT" and self._stopped_ms is not None and row:
            self.pauses_ms[row] = self.pauses_ms.get(row, 0) + int(line, 16) - self._stopped_ms

    def _decode(self, rows: list[str]) -> NDArray[np.float64]:
        content = bytes.fromhex("".join(rows).replace(",", ""))
        table = np.frombuffer(content, np.uint8).reshape(-1, 1 + 3 * self._channel_count)
        unsigned = table[:, 1:].reshape(-1, self._channel_count, 3) @ _BYTE_WEIGHTS
        return np.column_stack([table[:, 0], (unsigned ^ 0x800000) - 0x800000]).astype(np.float64)
