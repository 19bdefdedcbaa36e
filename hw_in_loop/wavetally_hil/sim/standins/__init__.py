"""The hardware beneath the firmware. This runs in the board's own process, on MicroPython or CPython."""
