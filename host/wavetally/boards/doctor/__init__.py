"""Checks a board's converter, clock and electrodes."""

from wavetally.boards.doctor.checks import Check, Limits
from wavetally.boards.doctor.examination import Examination, examine

__all__ = ["Check", "Examination", "Limits", "examine"]
