"""The period histogram as it fills, and Whitmore's shares of it."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.profile import Period
from wavetally.methods.analysis.totals import PERIOD_BANDS, period_cells
from wavetally.tools.monitor.running import RunningCounts
from wavetally_protocol import layout

HISTORY_S = 120


class RunningPeriods(RunningCounts):
    """Counts by channel and period in ms."""

    def __init__(self, channel_count: int, settings: Period) -> None:
        super().__init__(channel_count, layout.PERIOD_CELLS)
        self._cells = {band: period_cells(settings, band) for band in PERIOD_BANDS}
        self._clean_s = np.zeros(channel_count)
        # The waves so far by channel and band, at each of the last moments.
        self._history = deque([(0.0, self._band_waves())], HISTORY_S // layout.INTERVAL_S + 1)

    def take_flags(self, codes: bytes) -> None:
        """Take an interval's artifact flags."""
        self._clean_s += layout.INTERVAL_S * (np.frombuffer(codes, np.uint8) == layout.Flag.CLEAN)

    def note_time(self, time_s: float) -> None:
        """Note that the counts now reach this far."""
        if time_s > self._history[-1][0]:
            self._history.append((time_s, self._band_waves()))

    def clear(self) -> None:
        """Count from zero again. The history stays."""
        super().clear()
        self._clean_s[:] = 0

    def state(self) -> dict[str, Any]:
        """Return each channel's histogram, Whitmore's share and mean frequency by band, and their history.

        A channel's `history` has its waves by band from each of `times_s` to the next.
        """
        longest_ms = max(int(cells.max(initial=0)) for cells in self._cells.values())
        shown_ms = min(longest_ms * 11 // 10, layout.PERIOD_CELLS - 1)
        times_s, waves = zip(*self._history, strict=True)
        channels = [
            {
                "histogram": counts[:shown_ms].tolist(),
                "bands": self._bands(counts),
                "seconds": float(self._clean_s[channel]),
                "history": np.diff([its[channel] for its in waves], axis=0).tolist(),
            }
            for channel, counts in enumerate(self.since_cleared)
        ]
        return {"revision": self.revision, "times_s": times_s, "channels": channels}

    def _band_waves(self) -> NDArray[np.int64]:
        counts = self.since_start
        return np.stack([counts[:, ms].sum(axis=1) for ms in self._cells.values()], axis=1)

    def _bands(self, counts: NDArray[np.int64]) -> list[dict[str, float | None]]:
        bands = [(int(counts[ms].sum()), int(counts[ms] @ ms)) for ms in self._cells.values()]
        total = sum(waves for waves, _ in bands)
        return [
            {
                "share_pct": 100 * waves / total if total else None,
                "mean_hz": 1000 * waves / ms if waves else None,
            }
            for waves, ms in bands
        ]
