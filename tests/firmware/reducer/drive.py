"""Feeds the firmware's reducer one job and keeps all that it reports. Runs on MicroPython too."""

import json
import sys
from array import array

from wavetally_firmware.kernels.buffers import read_plan
from wavetally_firmware.reducer import Reducer


class Results:
    def __init__(self):
        self.reducer = None
        self.found = {"flags": [], "extrema": [], "events": [], "epochs": []}

    def flags(self, interval, flags):
        self.found["flags"].append([interval, flags[0]])

    def extrema(self, channel, origin, pairs, count):
        self.found["extrema"].extend([origin + pairs[2 * n], pairs[2 * n + 1]] for n in range(count))

    def event(self, channel, kind, onset, duration, amplitude):
        self.found["events"].append([onset, kind & 0xFF, duration, amplitude])

    def epoch(self, first_sample, sample_count):
        tally = self.reducer.channels[0]
        packed = memoryview(bytearray(2000))
        trend = list(packed[: self.reducer.pack_trend(packed, 0)])
        self.found["epochs"].append([first_sample, sample_count, list(tally.counts), list(tally.sums), trend])


def drive(job):
    """A job has a plan, a role, a count size, and blocks of (first sample, samples, lead-off)."""
    results = Results()
    plan, roles = read_plan(bytes(job["plan"])), bytes([job["role"]])
    reducer = results.reducer = Reducer(plan, roles, [job["count_size"]], results, job["keeps_counts"])
    reducer.make_counts()
    for first, samples, lead_off in job["blocks"]:
        reducer.take(first, array("i", samples), len(samples), len(samples), lead_off)
    reducer.finish()
    return results.found


if __name__ == "__main__":
    with open(sys.argv[1]) as file:
        print(json.dumps(drive(json.load(file))))
