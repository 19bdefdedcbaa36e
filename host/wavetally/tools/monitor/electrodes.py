"""The state of each electrode, and a sentence whenever one fails or recovers."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from wavetally.boards.doctor import Limits
from wavetally.tools.monitor.flags import FLAG_STYLES
from wavetally_protocol.layout import Flag

_FAULTS = (Flag.FLAT, Flag.RAILED, Flag.LEAD_OFF)


class Electrodes:
    """The lead-off comparators speak at once; the flags, hum and amplitude come with each interval."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels
        self.lead_off_bits = 0
        self._flags = [Flag.CLEAN] * len(labels)
        self._verdicts = [("waiting", "muted")] * len(labels)
        self._told_faults: list[Flag | None] = [None] * len(labels)

    def judge(self, codes: bytes, hum_uv: NDArray[np.float64], rms_uv: NDArray[np.float64]) -> None:
        """The filters hide mains hum, which is the first sign of poor contact, so it is named here."""
        for channel, code in enumerate(codes):
            if code < Flag.UNSCHEDULED:  # the others say nothing of the electrode
                self._flags[channel] = Flag(code)
            if code in FLAG_STYLES:
                self._verdicts[channel] = FLAG_STYLES[code].name, "bad" if code in _FAULTS else "warning"
            elif hum_uv[channel] > Limits.mains_uv:
                self._verdicts[channel] = f"hum, {hum_uv[channel]:,.0f} µV", "warning"
            else:
                self._verdicts[channel] = f"good, {rms_uv[channel]:,.0f} µV rms", "good"

    def changes(self) -> Iterator[tuple[str, bool]]:
        """Yield what has changed since the last call, and whether it is a fault."""
        for channel, label in enumerate(self._labels):
            flag = Flag.LEAD_OFF if self.lead_off_bits >> channel & 1 else self._flags[channel]
            fault = flag if flag in _FAULTS else None
            if fault != self._told_faults[channel]:
                self._told_faults[channel] = fault
                yield f"{label}: {FLAG_STYLES[fault].name if fault else 'signal is back'}", bool(fault)

    def state(self) -> list[dict[str, str]]:
        """Return each electrode's text, and its grade, which names a colour."""
        off = FLAG_STYLES[Flag.LEAD_OFF].name, "bad"
        verdicts = (off if self.lead_off_bits >> at & 1 else its for at, its in enumerate(self._verdicts))
        return [{"text": text, "grade": grade} for text, grade in verdicts]
