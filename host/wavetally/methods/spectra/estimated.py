"""A signal with its estimates: what the tables and the page are made of."""

from dataclasses import dataclass, field

from wavetally.descriptions.signal import Signal
from wavetally.methods.spectra.settings import SpectraSettings
from wavetally.methods.spectra.tables import Estimates


@dataclass(frozen=True, eq=False)
class EstimatedSignal:
    """The estimates of one recording."""

    settings: SpectraSettings
    notes: tuple[str, ...]
    signal: Signal = field(repr=False)
    """The chosen time, filtered, with NaN where a channel's time was left out."""
    _estimates: Estimates = field(repr=False)
    _keeps_flagged: bool = field(repr=False)
