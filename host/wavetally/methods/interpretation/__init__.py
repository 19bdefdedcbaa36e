"""Automatic interpretation of the awake, eyes-closed EEG, after Nakamura and others."""

from wavetally.methods.interpretation.result import Interpretation, interpret
from wavetally.methods.interpretation.screening import Screening

__all__ = ["Interpretation", "Screening", "interpret"]
