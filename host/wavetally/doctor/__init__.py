"""Checks a board's converter, clock and electrodes."""

from wavetally.doctor.checks import Check, Limits
from wavetally.doctor.examination import Examination, examine

__all__ = ["Check", "Examination", "Limits", "examine"]
