"""The paper's sixteen electrodes, and the parts that they play."""

from collections.abc import Iterable

PAIRS = (
    *(("Fp1", "Fp2"), ("F3", "F4"), ("C3", "C4"), ("P3", "P4"), ("O1", "O2")),
    *(("F7", "F8"), ("T3", "T4"), ("T5", "T6")),
)
ELECTRODES = tuple(electrode for pair in PAIRS for electrode in pair)

SIDES = ("left", "right")
POLAR = ("Fp1", "Fp2")
FRONTAL = ("F3", "F4", "F7", "F8")
POSTERIOR = ("P3", "P4", "O1", "O2")
EARS = (("A1", "A2"), ("M1", "M2"))
"""The lobes, and the mastoids that stand in for them."""


def side_of(electrode: str) -> str:
    return SIDES[1 - int(electrode[-1]) % 2]


def listed(names: Iterable[str], conjunction: str = "and") -> str:
    """Join names as in "F3, C3 and P3"."""
    *others, last = names
    return f"{', '.join(others)} {conjunction} {last}" if others else last
