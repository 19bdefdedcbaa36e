"""Append-only logs on an SD card or in the chip's own flash."""
