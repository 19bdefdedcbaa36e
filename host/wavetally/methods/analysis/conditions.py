"""One of the things that a comparison sets side by side."""

from typing import NamedTuple

from wavetally.methods.analysis.totals import Totals


class Condition(NamedTuple):
    """`totals` has one span, and the channels of the comparison in its order."""

    name: str
    recording_name: str
    duration_s: float
    totals: Totals
