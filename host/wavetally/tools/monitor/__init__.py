"""A live page in the browser: Whitmore and Gordon's operator console."""

from wavetally.tools.monitor.console import monitor

__all__ = ["monitor"]
