"""What regression cases are written with, ours and a lab's own. The `board` fixture is in `plugin`."""

from wavetally_hil.regression.compare import Mismatch, assert_matches_host, first_mismatch
from wavetally_hil.regression.runs import capture, inject, require_front_end, simulator

__all__ = [
    "Mismatch",
    "assert_matches_host",
    "capture",
    "first_mismatch",
    "inject",
    "require_front_end",
    "simulator",
]
