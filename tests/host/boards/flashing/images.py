"""Files with the outward form of a MicroPython image, for tests that never run one."""

import struct

from wavetally.boards.flashing import uf2
from wavetally.boards.microcontrollers import MICROCONTROLLERS

RP2040 = MICROCONTROLLERS["rp2040"]
FLASH = RP2040.flash_address
STORAGE = range(FLASH + 0xA_0000, FLASH + 0x20_0000)


def mock_uf2(version=b"v1.28.0", drive=b"MicroPython", family=RP2040.uf2_family):
    """Six pages: the SDK's header, its table of two entries, the entries, and their strings."""
    parts = {
        0x100: struct.pack("<5I", 0x7188_EBF2, FLASH + 0x200, FLASH + 0x208, 0, 0xE71A_A390),
        0x200: struct.pack("<2I", FLASH + 0x300, FLASH + 0x320),
        0x300: struct.pack("<HHII", 6, 0x5052, 0x11A9_BC3A, FLASH + 0x400),
        0x320: struct.pack("<HHIII", 7, 0x5052, FLASH + 0x420, STORAGE.start, len(STORAGE)),
        0x400: version + b"\0",
        0x420: drive + b"\0",
    }
    program = bytearray(range(256)) * 6
    for offset, part in parts.items():
        program[offset : offset + len(part)] = part
    return uf2.encode([uf2.Segment(FLASH, bytes(program))], family)


def pages_of(content):
    """Each block's address and data, read by the offsets of the UF2 specification."""
    blocks = [content[at : at + 512] for at in range(0, len(content), 512)]
    return [(int.from_bytes(block[12:16], "little"), block[32:288]) for block in blocks]
