"""Which band time a report leads with, and what it says of Lee's."""

from collections.abc import Iterable

from wavetally.descriptions.recording import Recording
from wavetally.methods.analysis.measures import band_time_pct, confirmed_time_pct
from wavetally.methods.analysis.totals import Totals, Values
from wavetally_protocol.layout import BAND_STAGES

CONFIRMED, LEE = "confirmed_time_pct", "band_time_pct"
TIME_NAMES = {CONFIRMED: "confirmed time", LEE: "unconfirmed time"}

HOW_LEE_DIFFERS = (
    "Confirmed time counts only waves that the unsmoothed signal holds at that frequency; Lee's also counts "
    "blinks and the waves that smoothing makes of faster ones, so large alpha shows in it as delta and theta."
)


def leading_time(recordings: Iterable[Recording]) -> str:
    """Return `CONFIRMED` if all of them have it, and otherwise `LEE`."""
    return CONFIRMED if all(recording.has_confirmed_time for recording in recordings) else LEE


def band_times_pct(totals: Totals, time_key: str) -> list[Values]:
    """Return each band's `CONFIRMED` time, or its `LEE` time."""
    if time_key == CONFIRMED:
        return [confirmed_time_pct(totals, band) for band in BAND_STAGES]
    return [band_time_pct(totals, stage, band) for band, stage in BAND_STAGES.items()]


def band_time_warnings(recording: Recording) -> tuple[str, ...]:
    """Return the warning for EEG that an older firmware counted, or nothing."""
    if recording.has_confirmed_time or "eeg" not in recording.roles:
        return ()
    remedy = " Use --recompute to count its samples again." if recording.level == "raw" else ""
    return (
        f"{recording.name} was counted without confirmed time. In Lee's band time, which stands in for it, "
        f"large alpha shows as delta and theta, and blinks count as delta.{remedy}",
    )
