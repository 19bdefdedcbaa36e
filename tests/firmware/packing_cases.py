"""Packs one case with the firmware's packers. Run on MicroPython, it packs a JSON file of cases."""

import json
import sys
from array import array

from wavetally_firmware.constants import LEVEL_RAW, LEVEL_WAVES
from wavetally_firmware.packing import counts, extrema
from wavetally_firmware.records import raw_packer
from wavetally_firmware.records.writer import RecordWriter


def pack_raw(out, rows, cuts, frame_samples):
    payloads = []
    packer = raw_packer.RawPacker(
        bytearray(range(1, len(rows) + 1)),
        frame_samples,
        out,
        lambda length, *_: payloads.append(out[:length].hex()),
    )
    for start, stop in zip(cuts, cuts[1:]):  # noqa: B905, RUF007 (MicroPython has neither)
        block = array("i", [value + 0x800000 for row in rows for value in row[start:stop]])
        packer.take(start, block, stop - start, stop - start)
    packer.flush()
    return payloads


def pack_extrema(out, pairs, origin, channel):
    return out[: extrema.pack_extrema(out, 0, array("i", pairs), len(pairs) // 2, origin, channel)].hex()


def pack_counts(out, sums, cells):
    return out[: counts.pack_tallies(out, 0, array("i", sums), array("i", cells))].hex()


def pack(name, arguments):
    """Uses the buffer that a board would, less its room for the CRC, so that an overflow shows."""
    return globals()[name](
        RecordWriter(LEVEL_RAW if name == "pack_raw" else LEVEL_WAVES).payload[:-4], *arguments
    )


if __name__ == "__main__":
    with open(sys.argv[1]) as file:
        print(json.dumps([pack(*case) for case in json.load(file)]))
