"""What the page shows of one run of the board, kept up to date from its records."""

from collections import deque
from typing import Any

import numpy as np

from wavetally.boards.device import Summary
from wavetally.boards.doctor.measures import mains_rms_uv
from wavetally.descriptions.signal import Microvolts
from wavetally.ground.report import palette
from wavetally.methods.analysis.totals import PERIOD_BANDS
from wavetally.sources.stream import Frame
from wavetally.sources.stream.header import Header
from wavetally.tools.monitor.confirmed import RunningBandTime
from wavetally.tools.monitor.electrodes import Electrodes
from wavetally.tools.monitor.flags import FLAG_STYLES, flag_legend
from wavetally.tools.monitor.log import Log
from wavetally.tools.monitor.periods import HISTORY_S, RunningPeriods
from wavetally.tools.monitor.traces import KEPT_S, Traces
from wavetally_protocol import layout

_FRAMES_JUDGED = 8


class View:
    """One recording at the level raw. Its times are those of its file, also after a reset of the board."""

    def __init__(self, header: Header, run: str, log: Log | None = None) -> None:
        self.header, self.run, self._log = header, run, log or Log()
        self.periods = RunningPeriods(len(header.labels), header.profile.period)
        self._band_time = RunningBandTime(len(header.labels), header.rate_hz // header.thinning)
        self.sample_count = self.intervals = 0
        self._traces = Traces(header)
        self._electrodes = Electrodes(header.labels)
        self._lost_samples = self._damaged_frames = self._next_sequence = 0
        self._flags: deque[tuple[int, bytes]] = deque(maxlen=KEPT_S // layout.INTERVAL_S)
        self._markers: deque[dict[str, Any]] = deque(maxlen=100)
        self._unfiltered: deque[Microvolts] = deque(maxlen=_FRAMES_JUDGED)
        self._first_header: Any = None
        self._part = self._part_first_sample = self._part_true_sample = 0

    def seconds(self, sample: int) -> float:
        """Return the time of a sample of the present part."""
        return (self._part_first_sample + sample) / self.header.rate_hz

    def take(self, frame: Frame) -> None:
        """Take the next record."""
        fields: Any = frame.parse() if frame.kind else None
        if frame.kind == "header":
            self._take_header(fields)
        if frame.sequence < self._next_sequence:  # of a new start, whose header is still to come
            return
        missing, self._next_sequence = frame.sequence - self._next_sequence, frame.sequence + 1
        match frame.kind:
            case "raw":
                self._take_raw(self._part_first_sample + fields.first_sample, fields)
            case "flags":
                self._take_flags(fields)
            case "counts":
                self._take_counts(fields)
            case "electrodes":
                self._electrodes.lead_off_bits = sum(
                    any(fields.lead_off_bits >> place & 1 for place in channel.inputs) << at
                    for at, channel in enumerate(self.header.montage.channels)
                )
                self._log_electrodes(fields.sample)
            case "marker":
                self._markers.append({"onset_s": self.seconds(fields.sample), "text": fields.text})
            case "gap":
                missing -= max(0, fields.frame_count - 1)
        self._damaged_frames += max(0, missing)

    def take_summary(self, summary: Summary) -> None:
        """Take the open epoch."""
        epoch, tallies = self._epoch(summary.first_sample), summary.tallies
        for channel in np.flatnonzero(tallies.present[0]).tolist():
            self.periods.take(epoch, channel, tallies.periods[0, channel])
            self._band_time.take(epoch, channel, tallies.sums[0, channel])
        self.periods.note_time(self.seconds(summary.first_sample + summary.sample_count))

    def clear(self) -> None:
        """Count from zero again."""
        self.periods.clear()
        self._band_time.clear()

    def counts(self) -> dict[str, Any]:
        """Return each channel's periods and band time. Only EEG has the second."""
        state = self.periods.state()
        for channel, (its, role) in enumerate(zip(state["channels"], self.header.roles, strict=True)):
            its |= self._band_time.state(channel, its["seconds"] if role == "eeg" else 0)
        return state

    def constants(self) -> dict[str, Any]:
        """Return what a page needs once for each run."""
        edges_hz = {band: getattr(self.header.profile.period, f"{band}_hz") for band in PERIOD_BANDS}
        return {
            "labels": self.header.labels,
            "history_s": HISTORY_S,
            "trace_rate_hz": self._traces.rate_hz,
            "flags": flag_legend(),
            "time_bands": [
                {"name": band, "colour": palette.band_colour(band)} for band in layout.BAND_STAGES
            ],
            "bands": [
                {"name": band, "colour": palette.BANDS[band], "low_hz": low_hz, "high_hz": high_hz}
                for band, (low_hz, high_hz) in edges_hz.items()
            ],
        }

    def news(self, sample: int, revision: int) -> dict[str, Any]:
        """Return the present state, for a page that has the traces up to `sample` and these counts."""
        return ({} if revision == self.periods.revision else {"counts": self.counts()}) | {
            "run": self.run,
            "elapsed_s": self.sample_count / self.header.rate_hz,
            "lost_samples": self._lost_samples,
            "damaged_frames": self._damaged_frames,
            "traces": self._traces.since(sample),
            "electrodes": self._electrodes.state(),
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
                if code in FLAG_STYLES
            ],
        }

    def _take_header(self, fields: Any) -> None:
        """Place a part that follows a reset, and count the break as lost, as the file's reader will."""
        if self._first_header is None:
            self._first_header, self._part = fields, fields.part
        if fields.part == self._part:
            return
        since_first_s = (fields.start_unix_us - self._first_header.start_unix_us) / 1e6
        due = round(since_first_s * self.header.rate_hz)
        part_samples = self.sample_count - self._part_first_sample
        self._lost_samples += max(0, due - self._part_true_sample - part_samples)
        self._part, self._part_true_sample = fields.part, due
        self.sample_count = self._part_first_sample = self.header.part_start(due, self.sample_count)
        self._next_sequence = self._electrodes.lead_off_bits = 0
        self._unfiltered.clear()

    def _take_raw(self, first_sample: int, fields: Any) -> None:
        if first_sample > self.sample_count:
            self._lost_samples += first_sample - self.sample_count
            self._unfiltered.clear()
        self._unfiltered.append(self._traces.take(first_sample, fields.body, fields.sample_count))
        self.sample_count = first_sample + fields.sample_count

    def _take_flags(self, fields: Any) -> None:
        interval_samples = self.header.interval_samples
        self._flags.append((self._part_first_sample // interval_samples + fields.interval, fields.codes))
        self.periods.take_flags(fields.codes)
        self.intervals += 1
        if self._unfiltered:
            _, hum_uv = mains_rms_uv(np.hstack(self._unfiltered), self.header.rate_hz)
            latest = np.nan_to_num(self._traces.latest(layout.INTERVAL_S * self._traces.rate_hz))
            self._electrodes.judge(fields.codes, hum_uv, latest.std(axis=1))
            self._log_electrodes(fields.interval * interval_samples)

    def _take_counts(self, fields: Any) -> None:
        from wavetally.sources.stream.bulk import decode_counts

        sums, counts = np.zeros(len(layout.SUMS), np.int32), np.zeros(layout.COUNT_CELLS, np.uint16)
        decode_counts(fields.body, sums, counts)
        epoch = self._epoch(fields.first_sample)
        self.periods.take(epoch, fields.channel, counts[layout.FIRST_PERIOD_CELL :])
        self._band_time.take(epoch, fields.channel, sums)

    def _epoch(self, sample: int) -> int:
        return (self._part_first_sample + sample) // self.header.epoch_samples

    def _log_electrodes(self, sample: int) -> None:
        for change, is_fault in self._electrodes.changes():
            self._log.add(f"{change} at {self.seconds(sample):,.1f} s", is_trouble=is_fault)
