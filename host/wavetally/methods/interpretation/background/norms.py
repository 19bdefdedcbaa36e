"""The range of each value in healthy people, and where a record stands in it."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from wavetally.ground.output import write_json
from wavetally.ground.settings import Range, read_versioned_json, settings_from_mapping, settings_to_mapping
from wavetally.methods.interpretation.background.values import RHYTHM, SLOWING, WHOLE_SIDE, Key

FEWEST_PEOPLE = 10
SLOWING_CHANCE, OTHERS_CHANCE = 0.05, 0.025
"""How often a healthy person lies outside by chance: in the overall slowing, and in all other values."""
LEAST_AT_A_PAIR_DB, LEAST_FOR_A_SIDE_DB = 6.0, 3.0
"""Healthy asymmetries have long tails, so one must be large too: at a pair, the usual half in amplitude."""

_SHIPPED = Path(__file__).with_name("adults.json")
_VERSION_KEY, _FORMAT_VERSION = "wavetally_norms", 2

Values = Mapping[Key, float]


@dataclass(frozen=True)
class Spread:
    """One value among the people who had it."""

    people: Annotated[int, Range(2)]
    mean: float
    deviation: Annotated[float, Range(0.001)]

    @property
    def predicted_deviation(self) -> float:
        """Of one more person about the mean, which is itself uncertain. It goes with Student's t."""
        return self.deviation * math.sqrt(1 + 1 / self.people)

    def percentile(self, value: float) -> float:
        return float(100 * stdtr(self.people - 1, (value - self.mean) / self.predicted_deviation))

    def at(self, share: float) -> float:
        return float(self.mean + self.predicted_deviation * stdtrit(self.people - 1, share))


class Standing(NamedTuple):
    """A value against healthy people. `low` and `high` bound their range; a harmless side has None."""

    value: float
    percentile: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def is_outside(self) -> bool:
        is_low = self.low is not None and self.value < self.low
        return is_low or (self.high is not None and self.value > self.high)


@dataclass(frozen=True)
class Norms:
    """Summary figures of a group of healthy people. They hold nothing of any one person."""

    people: Annotated[int, Range(FEWEST_PEOPLE)]
    values: dict[str, Spread]
    ages: str = ""
    """In years, such as "18 to 35"."""
    credit: str = ""

    @classmethod
    def of(cls, people: Sequence[Values], ages: str = "", credit: str = "") -> "Norms":
        """A value gets a range if `FEWEST_PEOPLE` have it, and differ in it."""
        spreads = {}
        for key in dict.fromkeys(key for values in people for key in values):
            found = np.array([values[key] for values in people if key in values])
            if len(found) >= FEWEST_PEOPLE and (deviation := round(float(found.std(ddof=1)), 3)):
                spreads[str(key)] = Spread(len(found), round(float(found.mean()), 3), deviation)
        return cls(len(people), spreads, ages, credit)

    @property
    def description(self) -> str:
        return f"{self.people} healthy people" + (f" aged {self.ages}" if self.ages else " of unstated ages")

    def standings(self, values: Values) -> dict[Key, Standing]:
        """The more values are looked at, the wider each one's range (Bonferroni's rule)."""
        others = sum(key != SLOWING and str(key) in self.values for key in values)
        result = {}
        for key, value in values.items():
            if not (spread := self.values.get(str(key))):
                result[key] = Standing(value)
                continue
            chance = SLOWING_CHANCE if key == SLOWING else OTHERS_CHANCE / others
            if key.kind == "slowing":
                low, high = None, spread.at(1 - chance)
            elif key == RHYTHM:
                low, high = spread.at(chance), None
            else:
                least = LEAST_FOR_A_SIDE_DB if key.place == WHOLE_SIDE else LEAST_AT_A_PAIR_DB
                low, high = min(spread.at(chance / 2), -least), max(spread.at(1 - chance / 2), least)
            result[key] = Standing(value, spread.percentile(value), low, high)
        return result

    def is_unusual(self, values: Values) -> bool:
        return any(standing.is_outside for standing in self.standings(values).values())

    def save(self, path: str | os.PathLike[str]) -> None:
        write_json(path, {_VERSION_KEY: _FORMAT_VERSION, **settings_to_mapping(self)})


NormsSource = Norms | str | os.PathLike[str]


def load_norms(source: NormsSource | None = None) -> Norms:
    """Read what `Norms.save` wrote. The default is the shipped norms of adults."""
    if isinstance(source, Norms):
        return source
    path = os.fspath(source or _SHIPPED)
    table = read_versioned_json(path, _VERSION_KEY, _FORMAT_VERSION, "no norms.json from `wavetally norms`")
    return settings_from_mapping(Norms, table, where=path)
