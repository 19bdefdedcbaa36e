"""`sim:`: the unmodified firmware on MicroPython, above simulated hardware."""
