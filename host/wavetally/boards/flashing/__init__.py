"""Builds the firmware and puts it on a board: over USB, over SWD, or as one UF2 file."""
