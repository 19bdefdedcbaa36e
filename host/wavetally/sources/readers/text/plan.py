"""What each column of a text file holds, as its kind or its header shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wavetally.descriptions.signal import ColumnUse
from wavetally.sources.readers.packets import Numbering
from wavetally.sources.readers.request import Channel


@dataclass(frozen=True)
class Plan:
    """Columns go by their places, from 0."""

    channels: Sequence[Channel]
    """Those that may be channels or markers."""
    others: Mapping[int, ColumnUse] = field(default_factory=dict)
    time: int | None = None
    time_unit_s: float | None = None
    """None where neither the header nor the values show it."""
    is_named_time: bool = True
    counter: int | None = None
    numberings: Sequence[Numbering] = ()
    stated_rate_hz: float | None = None
    device: str = ""
    """Empty for a plain table. A device's counter is trusted, so a damaged line is only a gap."""
    device_rates_hz: Sequence[float] = ()
