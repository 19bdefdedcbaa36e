"""The MicroPython application that runs on the board."""

BUILD = 0  # the build step writes a hash of the whole package's source here
