"""The settings of the blink rule, and the channels to which it applies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from wavetally.descriptions.labels import derivation, is_named
from wavetally.ground.settings import Range

_ROWS_NEAR_THE_EYES = ("Fp", "AF", "N")


@dataclass(frozen=True)
class Blinks:
    """Blinks are counted, and kept out of the confirmed time, on the EEG channels near the eyes."""

    channels: tuple[str, ...] | Literal["by label"] = "by label"
    """By label, those with an electrode in the rows Fp, AF or N. An empty list turns the rule off."""
    inverted: bool = False
    """For wiring that gives the reference minus the electrode, so that a blink on Fp1 is negative."""
    least_uv: Annotated[float, Range(10, 4000)] = 50.0
    sharp_uv: Annotated[float, Range(10, 4000)] = 90.0
    """A peak that falls this far within 80 ms, on both sides, is a blink whatever its sign."""

    def signs(self, labels: Sequence[str]) -> list[int]:
        """Return the sign that a blink has on each channel, or 0 where the rule does not apply."""
        signs = [_sign_by_label(label) for label in labels]
        if not isinstance(self.channels, str):
            listed = [any(is_named(label, name) for name in self.channels) for label in labels]
            signs = [(sign or 1) * is_listed for sign, is_listed in zip(signs, listed, strict=True)]
        return [-sign if self.inverted else sign for sign in signs]


def _sign_by_label(label: str) -> int:
    """A closing lid makes the forehead positive."""
    for electrode, sign in zip(derivation(label) or (), (1, -1), strict=False):
        if electrode and electrode.startswith(_ROWS_NEAR_THE_EYES):
            return sign
    return 0
