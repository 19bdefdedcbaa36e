"""Checks the frames of a converter that ends each with a CRC. Only such a converter loads this."""

from wavetally_firmware.kernels.viper import micropython, ptr8


@micropython.viper
def count_intact_frames(at: int, crc: int, count: int, ring: ptr8, length: int, frame_bytes: int) -> int:
    """Count the leading frames, of `count` from byte `at`, whose first `length` bytes end with their CRC.

    It is CRC-16/CCITT, and `crc` is its seed. A message followed by its CRC leaves no remainder.
    """
    seed = crc
    word = 0xFFFF
    intact = 0
    while intact != count:
        crc = seed
        end = at + length
        while at != end:
            folded = crc >> 8 ^ ring[at]
            folded ^= folded >> 4
            crc = (crc << 8 ^ folded << 12 ^ folded << 5 ^ folded) & word
            at += 1
        if crc:
            break
        at += frame_bytes - length
        intact += 1
    return intact
