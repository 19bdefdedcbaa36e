"""Runs on MicroPython: prints the bytes that 20 s of 8 channels leave on the heap, within one epoch."""

import gc
import sys
from array import array

from wavetally_firmware.kernels.buffers import read_plan
from wavetally_firmware.reducer import Reducer


class Nowhere:
    def flags(self, interval, flags):
        pass

    def extrema(self, channel, origin, pairs, count):
        pass

    def event(self, channel, kind, onset, duration, amplitude):
        pass


with open(sys.argv[1], "rb") as file:
    reducer = Reducer(read_plan(file.read()), bytes(8), [1465] * 8, Nowhere())
reducer.make_counts()
sawtooth = array("i", [2**23 + 80 * (at % 25) for at in range(250)])
reducer.take(0, sawtooth, 0, 250, 0)
gc.collect()
before = gc.mem_alloc()
for second in range(1, 21):
    reducer.take(250 * second, sawtooth, 0, 250, 0)
print(gc.mem_alloc() - before)
