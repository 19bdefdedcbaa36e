"""Reads a board's stream of frames, from a link or from a .wtr file."""

from wavetally.sources.stream.frames import Frame, FrameReader
from wavetally.sources.stream.reading import read_recording

__all__ = ["Frame", "FrameReader", "read_recording"]
