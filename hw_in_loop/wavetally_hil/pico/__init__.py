"""The emulated Pico: stock MicroPython on rp2040py, with models of the parts on its pins."""
