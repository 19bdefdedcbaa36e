"""The MicroPython application that runs on the board."""
