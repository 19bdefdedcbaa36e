"""The values that describe a background. All are ratios, so neither the gain nor the skull sets them."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from wavetally.methods.interpretation.background.rhythm import find_rhythm
from wavetally.methods.interpretation.background.spectrum import decibels, within
from wavetally.methods.interpretation.electrodes import PAIRS
from wavetally.methods.interpretation.periodogram import Floats

SLOW_HZ, FAST_HZ = (2.0, 8.0), (8.0, 20.0)
ALPHA_HZ = (8.0, 13.0)
"""Sides are compared no higher than this, since a tense muscle on one side would show above it."""
BACK_OF_HEAD = ("P3", "P4", "O1", "O2", "T5", "T6")
"""Farthest from the eyes and the jaw, so the overall slowing and the rhythm are taken here."""
REGIONS = {
    "frontal": ("Fp1", "Fp2", "F3", "F4"),
    "temporal": ("F7", "F8", "T3", "T4", "T5", "T6"),
    "central": ("C3", "C4"),
    "parietal": ("P3", "P4"),
    "occipital": ("O1", "O2"),
}
WHOLE_SIDE = "sides"

Kind = Literal["slowing", "rhythm", "slow_asymmetry", "alpha_asymmetry"]


class Key(NamedTuple):
    """What was measured, and where: in a region, at a pair, between sides, or with no `place` overall."""

    kind: Kind
    place: str = ""

    def __str__(self) -> str:
        return f"{self.kind}.{self.place}" if self.place else self.kind


SLOWING, RHYTHM = Key("slowing"), Key("rhythm")


def measure_values(densities: Mapping[str, Floats]) -> dict[Key, float]:
    """Return what these electrodes allow. The rhythm is in Hz, and the rest in dB, left over right."""
    values = {}
    for place, electrodes in {"": BACK_OF_HEAD, **REGIONS}.items():
        if present := [slowing_db(densities[name]) for name in electrodes if name in densities]:
            values[Key("slowing", place)] = float(np.mean(present))
    if (density := mean_density(densities, BACK_OF_HEAD)) is not None and (rhythm := find_rhythm(density)):
        values[RHYTHM] = rhythm.frequency_hz
    return values | _asymmetries(densities)


def slowing_db(density: Floats) -> float:
    """The spectrum's mean level over `SLOW_HZ` less that over `FAST_HZ`.

    Averaging decibels keeps a tall alpha peak, which healthy people may or may not have, from deciding it.
    """
    return float(decibels(density) @ (within(SLOW_HZ) - within(FAST_HZ)))


def mean_density(densities: Mapping[str, Floats], electrodes: Iterable[str]) -> Floats | None:
    present = [densities[name] for name in electrodes if name in densities]
    return np.mean(present, axis=0) if present else None


def _asymmetries(densities: Mapping[str, Floats]) -> dict[Key, float]:
    """Here power is averaged, so that a narrow slow rhythm at one electrode counts in full."""
    by_kind: dict[Kind, dict[str, float]] = {"slow_asymmetry": {}, "alpha_asymmetry": {}}
    for left, right in PAIRS:
        if left in densities and right in densities:
            slow_db, alpha_db = (
                float(decibels(densities[left] @ within(band)) - decibels(densities[right] @ within(band)))
                for band in (SLOW_HZ, ALPHA_HZ)
            )
            by_kind["slow_asymmetry"][f"{left}-{right}"] = slow_db - alpha_db
            by_kind["alpha_asymmetry"][f"{left}-{right}"] = alpha_db
    return {
        Key(kind, place): value
        for kind, by_pair in by_kind.items()
        if by_pair
        for place, value in ({WHOLE_SIDE: float(np.mean([*by_pair.values()]))} | by_pair).items()
    }
