"""What the page shows of one run of the board, kept up to date from its records."""

from collections import deque
from typing import Any

import numpy as np

from wavetally.boards.device import Summary
from wavetally.boards.doctor import Limits
from wavetally.boards.doctor.measures import mains_rms_uv
from wavetally.descriptions.signal import Microvolts
from wavetally.ground.report import palette
from wavetally.methods.analysis.totals import PERIOD_BANDS
from wavetally.sources.stream import Frame
from wavetally.sources.stream.header import Header
from wavetally.tools.monitor.periods import HISTORY_S, RunningPeriods
from wavetally.tools.monitor.traces import KEPT_S, Traces
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag

_MARKS = {
    Flag.MUSCLE: ("muscle", palette.ORANGE, "warning"),
    Flag.EXTREME: ("extreme", palette.PURPLE, "warning"),
    Flag.FLAT: ("flat", palette.SKY, "bad"),
    Flag.RAILED: ("railed", palette.BLUE, "bad"),
    Flag.LEAD_OFF: ("electrode off", palette.VERMILION, "bad"),
    Flag.MISSING: ("lost", palette.ARTIFACT, "warning"),
}
_FRAMES_JUDGED = 8


class View:
    """One part of one recording, at the level raw."""

    def __init__(self, header: Header, run: str) -> None:
        self.header, self.run = header, run
        self.periods = RunningPeriods(len(header.labels), header.profile.period)
        self.sample_count = self.intervals = 0
        self._traces = Traces(header)
        self._lost_samples = self._damaged_frames = self._next_sequence = self._lead_off_bits = 0
        self._flags: deque[tuple[int, bytes]] = deque(maxlen=KEPT_S // layout.INTERVAL_S)
        self._markers: deque[dict[str, Any]] = deque(maxlen=100)
        self._unfiltered: deque[Microvolts] = deque(maxlen=_FRAMES_JUDGED)
        self._electrodes = [("waiting", "muted")] * len(header.labels)

    def take(self, frame: Frame) -> None:
        """Take the next record."""
        missing, self._next_sequence = frame.sequence - self._next_sequence, frame.sequence + 1
        fields: Any = frame.parse() if frame.kind else None
        match frame.kind:
            case "raw":
                if fields.first_sample > self.sample_count:
                    self._lost_samples += fields.first_sample - self.sample_count
                    self._unfiltered.clear()
                self._unfiltered.append(
                    self._traces.take(fields.first_sample, fields.body, fields.sample_count)
                )
                self.sample_count = fields.first_sample + fields.sample_count
            case "flags":
                self._flags.append((fields.interval, fields.codes))
                self.periods.take_flags(fields.codes)
                self.intervals += 1
                self._judge_electrodes(fields.codes)
            case "counts":
                self._take_counts(fields)
            case "electrodes":
                self._lead_off_bits = fields.lead_off_bits
            case "marker":
                self._markers.append({"onset_s": fields.sample / self.header.rate_hz, "text": fields.text})
            case "gap":
                missing -= max(0, fields.frame_count - 1)
        self._damaged_frames += max(0, missing)

    def take_summary(self, summary: Summary) -> None:
        """Take the open epoch."""
        for channel in np.flatnonzero(summary.tallies.present[0]).tolist():
            self.periods.take(summary.tallies.first_epoch, channel, summary.tallies.periods[0, channel])
        self.periods.note_time((summary.first_sample + summary.sample_count) / self.header.rate_hz)

    def constants(self) -> dict[str, Any]:
        """Return what a page needs once for each run."""
        edges_hz = {band: getattr(self.header.profile.period, f"{band}_hz") for band in PERIOD_BANDS}
        return {
            "labels": self.header.labels,
            "history_s": HISTORY_S,
            "trace_rate_hz": self._traces.rate_hz,
            "flags": {
                int(flag): {"name": name, "colour": colour} for flag, (name, colour, _) in _MARKS.items()
            },
            "bands": [
                {"name": band, "colour": palette.BANDS[band], "low_hz": low_hz, "high_hz": high_hz}
                for band, (low_hz, high_hz) in edges_hz.items()
            ],
        }

    def news(self, sample: int, revision: int) -> dict[str, Any]:
        """Return the present state, for a page that has the traces up to `sample` and these counts."""
        is_off = [self._lead_off_bits >> channel & 1 for channel in range(len(self._electrodes))]
        off = _MARKS[Flag.LEAD_OFF][::2]
        electrodes = [off if is_off[channel] else status for channel, status in enumerate(self._electrodes)]
        return ({} if revision == self.periods.revision else {"counts": self.periods.state()}) | {
            "run": self.run,
            "elapsed_s": self.sample_count / self.header.rate_hz,
            "lost_samples": self._lost_samples,
            "damaged_frames": self._damaged_frames,
            "traces": self._traces.since(sample),
            "electrodes": [{"text": text, "grade": grade} for text, grade in electrodes],
            "markers": list(self._markers),
            "marks": [
                {
                    "channel": channel,
                    "onset_s": interval * layout.INTERVAL_S,
                    "duration_s": layout.INTERVAL_S,
                    "flag": code,
                }
                for interval, codes in self._flags
                for channel, code in enumerate(codes)
                if code in _MARKS
            ],
        }

    def _take_counts(self, fields: Any) -> None:
        from wavetally.sources.stream.bulk import decode_counts

        counts = np.zeros(layout.COUNT_CELLS, np.uint16)
        decode_counts(fields.body, np.zeros(0, np.int32), counts)
        epoch = fields.first_sample // self.header.epoch_samples
        self.periods.take(epoch, fields.channel, counts[layout.FIRST_PERIOD_CELL :])

    def _judge_electrodes(self, codes: bytes) -> None:
        """The filters hide mains hum, which is the first sign of poor contact, so it is named here."""
        if not self._unfiltered:
            return
        _, hum_uv = mains_rms_uv(np.hstack(self._unfiltered), self.header.rate_hz)
        rms_uv = np.nan_to_num(self._traces.latest(layout.INTERVAL_S * self._traces.rate_hz)).std(axis=1)
        for channel, code in enumerate(codes):
            if code in _MARKS:
                self._electrodes[channel] = _MARKS[Flag(code)][::2]
            elif hum_uv[channel] > Limits.mains_uv:
                self._electrodes[channel] = f"hum, {hum_uv[channel]:,.0f} µV", "warning"
            else:
                self._electrodes[channel] = f"good, {rms_uv[channel]:,.0f} µV rms", "good"
