"""Publishes a live recording's samples and markers to Lab Streaming Layer."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from wavetally.boards.device.setup import Setup
from wavetally.ground.errors import InputError
from wavetally.sources.stream.frames import Frame
from wavetally.sources.stream.header import Header, parse_header
from wavetally.sources.stream.samples import raw_microvolts

_WATCHED_S = 4.0
_SETTLING_S = 10.0
_MOST_SLEW = 0.002
_CLOCK_PAIRS = 8


class Timebase:
    """Gives each sample a time on the host's clock. Samples arrive in lumps, so arrival will not do.

    The times step evenly at the converter's true rate. They are steered, gently, towards the earliest
    that samples have lately arrived, which makes up for the drift between the board's crystal and ours.
    """

    def __init__(self, rate_hz: int) -> None:
        self._period_s = self._steered_period_s = 1 / rate_hz
        self._anchor: tuple[int, float] | None = None
        self._pairs: deque[tuple[int, int]] = deque(maxlen=_CLOCK_PAIRS)
        self._delays: deque[tuple[float, float]] = deque()

    def clock(self, sample: int, board_us: int) -> None:
        """Take a clock record."""
        self._pairs.append((sample, board_us))
        first_sample, first_us = self._pairs[0]
        if sample > first_sample:
            self._period_s = (board_us - first_us) / 1e6 / (sample - first_sample)

    def arrived(self, sample: int, now_s: float) -> None:
        """Note that `sample` had been converted by `now_s`."""
        self._anchor = sample, self.time_s(sample) if self._anchor else now_s
        self._delays.append((now_s, now_s - self._anchor[1]))
        while self._delays[0][0] < now_s - _WATCHED_S:
            self._delays.popleft()
        slew = min(delay_s for _, delay_s in self._delays) / _SETTLING_S
        self._steered_period_s = self._period_s * (1 + min(max(slew, -_MOST_SLEW), _MOST_SLEW))

    def time_s(self, sample: Any) -> Any:
        """Return the time of a sample, or of each of an array of them."""
        anchor_sample, anchor_s = self._anchor or (0, 0.0)
        return anchor_s + (sample - anchor_sample) * self._steered_period_s


class Publisher:
    """Two outlets, "wavetally" and "wavetally markers", which open at the first header."""

    def __init__(self, setup: Setup) -> None:
        if setup.level != "raw":
            raise InputError(
                f"Lab Streaming Layer takes samples, so it needs the level raw, not {setup.level}."
            )
        try:
            import pylsl
        except (ImportError, RuntimeError) as error:  # the second if liblsl is missing
            raise InputError(
                "Lab Streaming Layer needs pylsl and its library: install 'wavetally[lsl]'."
            ) from error
        from wavetally.sources.stream.bulk import warm_up

        warm_up()
        self._lsl = pylsl
        self._header: Header | None = None
        self._part = -1
        self._timebase = Timebase(setup.rate_hz)

    def publish(self, frames: Iterable[Frame]) -> None:
        """Pass on the samples and markers among these records. A gap shows as a jump in the times."""
        now_s = self._lsl.local_clock()
        for frame in frames:
            if frame.kind == "header":
                self._take_header(parse_header(frame.payload, "The stream"), now_s)
            elif self._header and frame.kind in ("clock", "marker", "raw"):
                fields = frame.parse()
                if frame.kind == "clock":
                    self._timebase.clock(fields.sample, fields.board_us)
                elif frame.kind == "marker":
                    self._markers.push_sample([fields.text], self._timebase.time_s(fields.sample))
                else:
                    samples = fields.first_sample + np.arange(fields.sample_count)
                    microvolts = raw_microvolts(self._header, fields.body, fields.sample_count)
                    self._samples.push_chunk(microvolts.T.tolist(), self._timebase.time_s(samples).tolist())
                    self._timebase.arrived(int(samples[-1]), now_s)

    def _take_header(self, fields: Any, now_s: float) -> None:
        if self._header is None:
            self._header = Header.of(fields, "The stream")
            self._open(self._header, f"wavetally-{fields.recording_id:08x}")
        if fields.part != self._part:
            self._part, self._timebase = fields.part, Timebase(self._header.rate_hz)
            self._timebase.arrived(fields.next_sample, now_s)

    def _open(self, header: Header, source_id: str) -> None:
        lsl = self._lsl
        info = lsl.StreamInfo(
            "wavetally", "EEG", len(header.recorded_labels), header.rate_hz, "float32", source_id
        )
        info.set_channel_labels(list(header.recorded_labels))
        info.set_channel_types([role.upper() for role in header.recorded_roles])
        info.set_channel_units("microvolts")
        self._samples = lsl.StreamOutlet(info)
        info = lsl.StreamInfo(
            "wavetally markers", "Markers", 1, lsl.IRREGULAR_RATE, "string", f"{source_id}-markers"
        )
        self._markers = lsl.StreamOutlet(info)
