"""Reads and writes UF2, the drag-and-drop format of the RP2 boot ROMs."""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wavetally.boards.microcontrollers import Microcontroller

PAGE_BYTES = 256
MAX_FLASH_BYTES = 16 << 20
_BLOCK = struct.Struct("<8I476sI")
_FIRST_MAGIC, _SECOND_MAGIC, _LAST_MAGIC = 0x0A32_4655, 0x9E5D_5157, 0x0AB1_6F30
_HAS_FAMILY = 0x2000


class Segment(NamedTuple):
    """Bytes, and where in the chip's address space they go."""

    address: int
    content: bytes


def check_in_flash(segments: Iterable[Segment], chip: Microcontroller) -> None:
    """Raise ValueError unless every segment lies where a flash chip can."""
    if not all(
        0 <= address - chip.flash_address <= MAX_FLASH_BYTES - len(part) for address, part in segments
    ):
        raise ValueError("it writes outside the chip's flash")


def decode(content: bytes, chip: Microcontroller) -> tuple[list[Segment], bytes]:
    """Return the pages meant for `chip`, and the blocks of other families as they are.

    Raises ValueError, saying what is wrong, unless `content` is a whole UF2 file.
    """
    if not content.startswith(struct.pack("<2I", _FIRST_MAGIC, _SECOND_MAGIC)):
        raise ValueError("it is not a UF2 file")
    pages, others, expected = [], bytearray(), 0
    for start in range(0, len(content) - _BLOCK.size + 1, _BLOCK.size):
        first, second, flags, address, size, _, total, its_family, data, last = _BLOCK.unpack_from(
            content, start
        )
        if (first, second, last, size) != (_FIRST_MAGIC, _SECOND_MAGIC, _LAST_MAGIC, PAGE_BYTES):
            raise ValueError("it is damaged")
        if flags & _HAS_FAMILY and its_family == chip.uf2_family:
            pages.append(Segment(address, data[:size]))
            expected = total
        else:
            others += content[start : start + _BLOCK.size]
    if len(content) % _BLOCK.size or len(pages) < expected:
        raise ValueError("it is cut short")
    if not pages:
        raise ValueError("it is for another kind of chip")
    check_in_flash(pages, chip)
    return pages, bytes(others)


def encode(segments: Iterable[Segment], family: int) -> bytes:
    """Return the blocks that write `segments`, each a whole number of pages."""
    pages = list(_pages(segments))
    header = (_FIRST_MAGIC, _SECOND_MAGIC, _HAS_FAMILY)
    return b"".join(
        _BLOCK.pack(*header, address, PAGE_BYTES, number, len(pages), family, page, _LAST_MAGIC)
        for number, (address, page) in enumerate(pages)
    )


def _pages(segments: Iterable[Segment]) -> Iterator[Segment]:
    for address, content in segments:
        for start in range(0, len(content), PAGE_BYTES):
            yield Segment(address + start, content[start : start + PAGE_BYTES])
