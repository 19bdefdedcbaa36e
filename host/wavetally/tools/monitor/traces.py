"""The last half minute of signal, through the very filter kernel that the board counts with."""

from typing import Any

import numpy as np

from wavetally.descriptions.signal import Microvolts
from wavetally.sources.reduction.plan import make_plan
from wavetally.sources.stream.header import Header
from wavetally_firmware.kernels import buffers, condition
from wavetally_protocol import layout

KEPT_S = 35

_OFFSET_BINARY = 0x80_0000


class Traces:
    """Holds analysed samples, in microvolts, with NaN where samples were lost."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self.rate_hz = header.rate_hz // header.thinning
        plan = buffers.read_plan(make_plan(header.profile, header.rate_hz))
        self._filters = [plan.emg_filters if role == "emg" else plan.filters for role in header.roles]
        self._states = [[0] * condition.STATE_WORDS for _ in header.roles]
        self._gains = [0] * len(header.roles)
        self._ring = np.full((len(header.roles), KEPT_S * self.rate_hz), np.nan)
        self._next_sample = self._end = 0

    def take(self, first_sample: int, body: bytes, sample_count: int) -> Microvolts:
        """Filter a raw record, and return its samples as they were."""
        from wavetally.sources.stream.bulk import decode_raw

        header = self._header
        gains, counts = decode_raw(body, len(header.recorded_labels), sample_count)
        gains = gains[[channel.recorded for channel in header.montage.channels]]
        counts = header.montage.of_counts(counts + _OFFSET_BINARY) - _OFFSET_BINARY
        first, phase = divmod(first_sample, header.thinning)
        end = (first_sample + sample_count) // header.thinning
        places = np.arange(max(self._end, end - self._ring.shape[1]), end) % self._ring.shape[1]
        self._ring[:, places] = np.nan
        places = np.arange(first, end) % self._ring.shape[1]
        for channel, (gain, state) in enumerate(zip(gains.tolist(), self._states, strict=True)):
            if gain != self._gains[channel] or first_sample != self._next_sample:
                condition.restart_filters(state, round(header.count_uv(gain) * 65_536))
            words, steps = (counts[channel] + _OFFSET_BINARY).tolist(), [0] * (end - first + 1)
            condition.condition(0, sample_count, phase, words, steps, self._filters[channel], state)
            self._ring[channel, places] = (np.array(steps[:-1]) - layout.ZERO_LEVEL) / layout.STEPS_PER_UV
        self._gains, self._next_sample, self._end = gains.tolist(), first_sample + sample_count, end
        microvolts: Microvolts = counts * header.count_uv(gains)[:, None]
        return microvolts

    def latest(self, count: int) -> Microvolts:
        """Return up to this many of the newest samples."""
        count = max(0, min(count, self._end, self._ring.shape[1]))
        return self._ring[:, np.arange(self._end - count, self._end) % self._ring.shape[1]]

    def since(self, sample: int) -> dict[str, Any]:
        """Return what a page that has come up to `sample` lacks."""
        microvolts = self.latest(self._end - sample)
        values = microvolts.round(1).astype(object)
        values[np.isnan(microvolts)] = None
        return {"first": self._end - microvolts.shape[1], "microvolts": values.tolist()}
