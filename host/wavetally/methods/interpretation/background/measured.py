"""The background of one recording, placed among healthy people."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wavetally.descriptions.signal import Signal
from wavetally.ground.progress import Progress
from wavetally.ground.tables import Columns
from wavetally.methods.interpretation.background.norms import Norms, Standing
from wavetally.methods.interpretation.background.rhythm import Rhythm, find_rhythm
from wavetally.methods.interpretation.background.spectrum import WINDOW_S, Spectra, mean_spectra
from wavetally.methods.interpretation.background.values import (
    BACK_OF_HEAD,
    RHYTHM,
    SLOWING,
    Key,
    mean_density,
    measure_values,
)
from wavetally.methods.interpretation.electrodes import SIDES, listed, side_of
from wavetally.methods.interpretation.montage import FEWEST_FOR_AN_AVERAGE, TooFewElectrodesError, Wiring
from wavetally.methods.interpretation.screening import Screening, survey

_FEWEST_ELECTRODES = 8
_LEAST_CLEAN_S = 30


def background_spectra(
    signal: Signal, wiring: Wiring, limits: Screening, progress: Progress | None
) -> Spectra:
    """Screen on the average reference, so that not even the choice of time depends on the recorded one."""
    try:
        return mean_spectra(signal, survey(signal, wiring, "average", limits, progress))
    except TooFewElectrodesError:
        return Spectra({}, 0.0)


@dataclass(frozen=True, eq=False)
class Background:
    """Too few electrodes, or no clean time, leave every value None."""

    spectra: Spectra = field(repr=False)
    norms: Norms = field(repr=False)

    @cached_property
    def standings(self) -> Mapping[Key, Standing]:
        return self.norms.standings(measure_values(self.spectra.densities))

    @property
    def rhythm_hz(self) -> float | None:
        """The posterior rhythm, or None if the spectrum has no peak."""
        return self._value(RHYTHM)

    @property
    def slowing(self) -> float | None:
        """In dB, at the back of the head. Larger is slower."""
        return self._value(SLOWING)

    @property
    def unusual(self) -> bool | None:
        """Whether a value lies outside the healthy range, allowing for the number of values."""
        return any(one.is_outside for one in self.standings.values()) if self.standings else None

    @cached_property
    def rhythm_by_side(self) -> Mapping[str, Rhythm | None]:
        """For each side that has an electrode at the back of the head."""
        densities = {
            side: mean_density(
                self.spectra.densities, (name for name in BACK_OF_HEAD if side_of(name) == side)
            )
            for side in SIDES
        }
        return {side: find_rhythm(density) for side, density in densities.items() if density is not None}

    def warnings(self, wiring: Wiring) -> list[str]:
        """Say where the record differs from those that ranges are made of."""
        electrodes, clean_s = self.spectra
        found = []
        if 0 < len(electrodes) < _FEWEST_ELECTRODES:
            found.append(
                f"The background rests on {len(electrodes)} electrodes; "
                f"its percentiles were checked from {_FEWEST_ELECTRODES} up."
            )
        if 0 < clean_s < _LEAST_CLEAN_S:
            found.append(f"The background rests on only {clean_s:.0f} s of clean signal.")
        if len(references := {wiring.references[name] or "unnamed" for name in electrodes}) > 1:
            found.append(
                f"The electrodes have different references ({listed(sorted(references))}), so each group is "
                "averaged by itself, and the background's percentiles are rougher."
            )
        return found

    @property
    def reason_unmeasured(self) -> str:
        return (
            f"The background was not measured: it needs {FEWEST_FOR_AN_AVERAGE} or more working electrodes, "
            f"better {_FEWEST_ELECTRODES}, and {WINDOW_S} s that are clean on their average."
        )

    def table(self) -> Columns:
        """A row for each value."""
        rows = [_row(key, standing) for key, standing in self.standings.items()]
        return {name: np.array([row[name] for row in rows], object) for name in _row(SLOWING, Standing(0))}

    def tree(self) -> dict[str, Any]:
        """What interpretation.json holds of it, but for the sentences."""
        return {
            "rhythm_hz": self.rhythm_hz,
            "slowing": self.slowing,
            "unusual": self.unusual,
            "outside": [str(key) for key, standing in self.standings.items() if standing.is_outside],
            "rhythm_by_side_hz": {
                side: rhythm and _rounded(rhythm.frequency_hz) for side, rhythm in self.rhythm_by_side.items()
            },
            "values": {str(key): _row(key, standing) for key, standing in self.standings.items()},
            "clean_s": self.spectra.clean_s,
            "electrodes": [*self.spectra.densities],
            "norms": {"people": self.norms.people, "ages": self.norms.ages, "credit": self.norms.credit},
        }

    def _value(self, key: Key) -> float | None:
        return _rounded(self.standings[key].value) if key in self.standings else None


def _row(key: Key, standing: Standing) -> dict[str, Any]:
    return {
        "measure": key.kind,
        "place": key.place,
        "value": _rounded(standing.value),
        "unit": "Hz" if key == RHYTHM else "dB",
        "percentile": _rounded(standing.percentile),
        "healthy_low": _rounded(standing.low),
        "healthy_high": _rounded(standing.high),
        "is_outside": standing.is_outside,
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)
