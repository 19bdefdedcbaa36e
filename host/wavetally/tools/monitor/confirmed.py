"""Confirmed band time as it adds up, from the sums of the board's epochs."""

from typing import Any

from numpy.typing import NDArray

from wavetally.descriptions.tallies import named_sum
from wavetally.methods.analysis.measures import confirmed_sum
from wavetally.tools.monitor.running import RunningCounts
from wavetally_protocol import layout


class RunningBandTime(RunningCounts):
    """By channel, each of `layout.SUMS`."""

    def __init__(self, channel_count: int, analysis_rate_hz: int) -> None:
        super().__init__(channel_count, len(layout.SUMS))
        self._rate_hz = analysis_rate_hz

    def state(self, channel: int, clean_s: float) -> dict[str, Any]:
        """Return a channel's confirmed time and Lee's by band, and its blinks. What is not known is None."""
        sums: NDArray[Any] = self.since_cleared[channel]

        def time_pct(name: str) -> float | None:
            time_s = int(named_sum(sums, name)) / (2 * self._rate_hz)
            return min(100, 100 * time_s / clean_s) if clean_s else None

        blinks, blink_s = (int(named_sum(sums, name)) for name in ("blinks", "blink_seconds"))
        return {
            "confirmed_pct": [time_pct(confirmed_sum(band)) for band in layout.BAND_STAGES],
            "lee_pct": [time_pct(f"stage{at}_{band}_samples") for band, at in layout.BAND_STAGES.items()],
            "blinks_per_min": 60 * blinks / blink_s if blink_s else None,
        }
