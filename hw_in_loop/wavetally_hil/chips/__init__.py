"""Models of the chips around the microcontroller. They run on MicroPython and on CPython."""
