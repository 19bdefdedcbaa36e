"""Read the annotations of EDF+ and BDF+: markers, and the time at which each record starts."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.signal import Marker
from wavetally.sources.readers.edf_header import EdfFile, decode

_TIMED_LIST = re.compile(rb"([+-]\d{1,15}\.?\d*)(?:\x15(\d{0,15}\.?\d*))?\x14([^\0]*)")
_TIME_ONLY = re.compile(rb"(\+\d{1,15}\.?\d*)\x14\x14")
# Some writers, such as Nihon Kohden's, leave out the zero that ends a list. A time before more text shows it.
_MISSING_END = re.compile(rb"(?<=\x14)(?=[+-]\d{1,15}(?:\.\d*)?(?:\x15[\d.]*)?\x14[^\0\x14])")


class Annotations(NamedTuple):
    """Times count from the start time in the header."""

    record_onsets_s: NDArray[np.float64]
    """NaN for a record that does not say."""
    markers: list[Marker]


def read_annotations(file: EdfFile) -> Annotations:
    """Go through every annotation signal. The first one also keeps each record's time."""
    signals = [signal for signal in file.signals if signal.holds_annotations and signal.samples_per_record]
    onsets_s = np.full(file.record_count, math.nan)
    markers = []
    for signal in signals:
        width = signal.samples_per_record * file.sample_bytes
        batches = file.slices(0, file.record_count, signal.first_byte, signal.first_byte + width)
        rows = (row for batch in batches for row in batch.copy().view(f"S{width}").ravel().tolist())
        for record, row in enumerate(rows):
            if signal is signals[0] and (time_only := _TIME_ONLY.fullmatch(row)):  # nearly every record
                onsets_s[record] = float(time_only[1])
                continue
            if b"\x14+" in row or b"\x14-" in row:
                row = _MISSING_END.sub(b"\0", row)
            for place, (onset, duration, texts) in enumerate(_TIMED_LIST.findall(row)):
                if place == 0 and signal is signals[0] and texts[:1] in (b"\x14", b""):
                    onsets_s[record] = float(onset)
                if len(texts) > 1 or texts.isalnum():
                    duration_s = float(b"0" + duration)
                    markers += [
                        Marker(float(onset), decode(t), duration_s) for t in texts.split(b"\x14") if t
                    ]
    return Annotations(onsets_s, sorted(markers, key=lambda marker: marker.onset_s))
