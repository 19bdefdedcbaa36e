"""Wave patterns: how one is described, the ones that we ship, and their form for the matching kernel."""

from wavetally.descriptions.patterns.files import PatternSource, load_pattern, shipped_patterns
from wavetally.descriptions.patterns.integers import words
from wavetally.descriptions.patterns.schema import Pattern, WaveShape

__all__ = ["Pattern", "PatternSource", "WaveShape", "load_pattern", "shipped_patterns", "words"]
