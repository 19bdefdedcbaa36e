"""Cuts the power at seeded writes of the firmware's log, on MicroPython's own FAT and littlefs."""
