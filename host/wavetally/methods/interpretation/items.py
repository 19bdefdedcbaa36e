"""Grades a record's rhythms item by item, as the paper's table 4 does."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from wavetally.methods.interpretation.dominant import Dominant
from wavetally.methods.interpretation.electrodes import (
    ELECTRODES,
    FRONTAL,
    PAIRS,
    POLAR,
    POSTERIOR,
    SIDES,
    side_of,
)
from wavetally.methods.interpretation.rhythms import LEAST_UV, Rhythms
from wavetally.methods.interpretation.scales import DECIMALS, SCALES

BOTH = "both"
"""The place of a value that compares the sides."""

DOMINANT_VALUES = {"frequency": "frequency_hz", "amplitude": "amplitude_uv", "organization": "organization"}
"""The items that describe the dominant rhythm, each with its field of `Dominant`."""

_NO_POSTERIOR = "needs O1, O2, P3 or P4"


class Graded(NamedTuple):
    value: float
    """NaN where the grade follows from a rhythm's absence."""
    score: int


@dataclass(frozen=True)
class Item:
    """One row of table 1, for one record."""

    places: Mapping[str, Graded]
    """By side, by electrode, by a pair such as "F3-F4", or under "both"."""
    unscored: str = ""
    """Why there are no places."""

    @property
    def score(self) -> int | None:
        """The worst degree at any place."""
        return max((graded.score for graded in self.places.values()), default=None)

    @property
    def active(self) -> list[str]:
        """The places that are graded above 0, worst first."""
        return [place for place in self.worst_first() if self.places[place].score]

    def worst_first(self) -> list[str]:
        def rank(place: str) -> tuple[int, float]:
            value, score = self.places[place]
            return -score, 0 if math.isnan(value) else -value

        return sorted(self.places, key=rank)

    def on(self, side: str) -> "Item":
        """Keep the places of one side."""
        return Item({place: graded for place, graded in self.places.items() if _side(place) == side})


def grade_items(rhythms: Rhythms) -> dict[str, Item]:
    """Return every item of `SCALES`, in its order."""
    items = _dominant_items(rhythms.dominant) | _beta_items(rhythms)
    for band, durations in rhythms.duration_pct.items():
        means = {electrode: values.mean() for electrode, values in durations.items()}
        need = "needs an O or P electrode, and another on the same side"
        items[f"{band}_duration"] = _item(f"{band}_duration", means, need)
    return {name: items[name] for name in SCALES}


def asymmetry_pct(one: float, other: float) -> float:
    return 100 * abs(one - other) / max(one, other)


def _side(place: str) -> str | None:
    return place if place in SIDES else side_of(place) if place in ELECTRODES else None


def _item(name: str, values: Mapping[str, float], unscored: str = "") -> Item:
    scale = SCALES[name]
    places = {
        place: Graded(round(float(value), DECIMALS), scale.grade(float(value), place))
        for place, value in values.items()
    }
    return Item(places, "" if places else unscored)


def _dominant_items(sides: Mapping[str, Dominant]) -> dict[str, Item]:
    shares_pct = {side: 100 * rhythm.present.mean() for side, rhythm in sides.items()}
    items = {"existence": _item("existence", shares_pct, _NO_POSTERIOR)}
    existing = {side: rhythm for side, rhythm in sides.items() if rhythm.exists}
    absence = "there is no dominant rhythm" if sides else _NO_POSTERIOR
    for name, field in DOMINANT_VALUES.items():
        means = {side: rhythm.mean(getattr(rhythm, field)) for side, rhythm in existing.items()}
        items[name] = _item(name, means, absence)
        if len(existing) == len(SIDES):
            left, right = means.values()
            difference = asymmetry_pct(left, right) if name == "amplitude" else abs(left - right)
            asymmetry = _item(f"{name}_asymmetry", {BOTH: difference})
        elif existing and len(sides) == len(SIDES):
            asymmetry = Item({BOTH: Graded(math.nan, 3)})
        else:
            asymmetry = Item({}, "needs an O or P electrode on each side" if existing else absence)
        items[f"{name}_asymmetry"] = asymmetry
    spread = {
        electrode: rhythm.mean(shares)
        for rhythm in existing.values()
        for electrode, shares in rhythm.share_pct.items()
        if electrode not in POSTERIOR
    }
    reaches_front = bool(spread.keys() & {*POLAR, *FRONTAL})
    need = "needs an Fp or F electrode" if existing else absence
    return items | {"extension": _item("extension", spread if reaches_front else {}, need)}


def _beta_items(rhythms: Rhythms) -> dict[str, Item]:
    """The asymmetry compares areas. A pair with no beta on either side is normal, and has no value."""
    means = {electrode: float(values.mean()) for electrode, values in rhythms.beta_uv.items()}
    places = {}
    for left, right in PAIRS:
        if left in means and right in means:
            pair = f"{left}-{right}"
            if max(means[left], means[right]) < LEAST_UV["beta"]:
                places[pair] = Graded(math.nan, 0)
            else:
                places |= _item(
                    "beta_asymmetry", {pair: asymmetry_pct(means[left] ** 2, means[right] ** 2)}
                ).places
    need = "" if places else "needs a pair of electrodes, such as C3 and C4"
    return {"beta_amplitude": _item("beta_amplitude", means), "beta_asymmetry": Item(places, need)}
