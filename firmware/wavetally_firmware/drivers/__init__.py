"""Drivers for the chips around the microcontroller."""
