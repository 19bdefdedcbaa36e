"""An estimate of battery life, from currents that others published. No board of ours was measured."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavetally.boards.ambulatory.media import Medium
from wavetally.boards.device import Setup

# A Pico under MicroPython, at 5 V (cpottle9/RP2-PowerControl). Below 18 MHz nothing more is claimed.
_CLOCKS_MHZ, _ASLEEP_MA, _BUSY_MA, _MEASURED_AT_V = (18, 64, 125), (7.5, 13.0, 18.8), (7.8, 14.5, 21.2), 5
_CONVERTER_MW, _CONVERTER_INPUTS = 39, 8  # an ADS1299, at any rate (TI's forum, E2E 1464090)
_CARD_IDLE_MA, _CARD_BUSY_MA, _CARD_V = (12, 0.2), 75, 3.3
_SUPPLY_EFFICIENCY, _BATTERY_V = 0.85, 3.7

# From `bench --only power`.
_CYCLES_PER_SAMPLE = {"trend": 2100, "counts": 2500, "waves": 2800, "raw": 7400}
_CARD_SHARE = {"trend": 0.001, "counts": 0.002, "waves": 0.005, "raw": 0.012}
_STEPS_MHZ, _FULL_MHZ, _MOST_LOAD = (12, 16, 24, 48), 125, 0.55


class Activity(NamedTuple):
    """What a board does, on average."""

    clock_mhz: float
    load: float
    """The share of the time for which the processor is awake."""
    card_share: float | None
    """The share of the time for which the card is in use. None if the slot is empty."""
    input_count: int = _CONVERTER_INPUTS


def hours_per_1000_mah(activity: Activity) -> tuple[float, float]:
    """Return the hours with a card that idles badly, and with one that idles well."""
    asleep_ma, busy_ma = (np.interp(activity.clock_mhz, _CLOCKS_MHZ, row) for row in (_ASLEEP_MA, _BUSY_MA))
    board_mw = _MEASURED_AT_V * float(asleep_ma + activity.load * (busy_ma - asleep_ma))
    converter_mw = _CONVERTER_MW * -(-activity.input_count // _CONVERTER_INPUTS)

    def hours(idle_ma: float) -> float:
        card_mw = (
            0 if activity.card_share is None else _CARD_V * (idle_ma + activity.card_share * _CARD_BUSY_MA)
        )
        return 1000 * _BATTERY_V / (board_mw + (converter_mw + card_mw) / _SUPPLY_EFFICIENCY)

    return hours(_CARD_IDLE_MA[0]), hours(_CARD_IDLE_MA[1])


def expected_activity(
    setup: Setup, roles: Sequence[str], input_count: int, medium: Medium, *, slows_down: bool
) -> Activity:
    """Foresee the clock that the board will choose. It measures its work, so a wild signal takes more."""
    needed_mhz = _CYCLES_PER_SAMPLE[setup.level] * setup.rate_hz * len(roles) / 1e6
    able = [mhz for mhz in _STEPS_MHZ if slows_down and needed_mhz <= _MOST_LOAD * mhz]
    clock_mhz = able[0] if able else _FULL_MHZ
    card_share = _CARD_SHARE[setup.level] * len(roles) / _CONVERTER_INPUTS if medium == "card" else None
    return Activity(clock_mhz, needed_mhz / clock_mhz, card_share, input_count)
