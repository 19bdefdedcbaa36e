"""Opens the part of a source that is to be interpreted, or says why it cannot be."""

from collections.abc import Sequence
from typing import Any

from wavetally.descriptions.excerpt import (
    Stretch,
    check_longest_run,
    excerpt,
    without_bad_channels,
    without_marks,
)
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.methods.interpretation.montage import Reference, Wiring, read_wiring
from wavetally.methods.interpretation.periodogram import SEGMENT_S
from wavetally.sources.options import ReadOptions
from wavetally.sources.readers import read_signal

_LOWEST_RATE_HZ = 64


def open_awake(
    source: Any, options: ReadOptions, intervals: Sequence[Stretch], marker: str | None, reference: Reference
) -> tuple[Signal, Wiring]:
    signal = without_bad_channels(read_signal(source, **options))
    wiring, rate_hz = read_wiring(signal, reference), signal.sample_rate_hz
    if rate_hz < _LOWEST_RATE_HZ:
        raise InputError(
            f"{signal.name} has {rate_hz:g} Hz; interpretation needs {_LOWEST_RATE_HZ} Hz or more."
        )
    signal = without_marks(excerpt(signal, intervals, marker), signal.marks)
    check_longest_run(signal, int(SEGMENT_S * rate_hz), "interpretation")
    return signal, wiring
