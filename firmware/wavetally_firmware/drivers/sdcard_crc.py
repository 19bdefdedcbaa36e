"""The two checksums of the SD bus (SD Physical Layer Simplified Specification, section 4.5)."""

from wavetally_firmware.kernels.viper import micropython, ptr8


@micropython.viper
def command_crc(command: ptr8) -> int:
    """Return the last byte of a command: the CRC-7 of its first five, then the end bit."""
    crc = 0
    for at in range(5):
        crc ^= command[at]
        for _ in range(8):
            if crc & 0x80:
                crc ^= 0x89
            crc <<= 1
    return crc | 1


@micropython.viper
def data_crc(data: ptr8, length: int) -> int:
    """Return the CRC-16 (x^16 + x^12 + x^5 + 1) of a data block, a byte at a time without a table."""
    crc = 0
    for at in range(length):
        top = (crc >> 8) ^ data[at]
        top ^= top >> 4
        crc = ((crc & 0xFF) << 8) ^ ((top & 0x0F) << 12) ^ (top << 5) ^ top
    return crc
