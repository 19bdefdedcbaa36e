"""Checks settings that list edges or limits."""

from collections.abc import Sequence
from itertools import pairwise

from wavetally.ground.errors import InputError


def check_ascending(key: str, values: Sequence[float], *, strictly: bool = True) -> None:
    """Refuse values that do not go from low to high."""
    if any(low > high or (strictly and low == high) for low, high in pairwise(values)):
        raise InputError(f"{key} must go from low to high, not {', '.join(f'{v:g}' for v in values)}.")
