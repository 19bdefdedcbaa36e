"""A recording in the browser: the trace behind each number, and the user's corrections."""

from wavetally.tools.viewer.viewer import view

__all__ = ["view"]
