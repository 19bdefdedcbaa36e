"""The awake, eyes-closed EEG: its background against healthy people, and Nakamura's grades."""

from wavetally.methods.interpretation.norming import build_norms
from wavetally.methods.interpretation.result import Interpretation, interpret
from wavetally.methods.interpretation.screening import Screening

__all__ = ["Interpretation", "Screening", "build_norms", "interpret"]
