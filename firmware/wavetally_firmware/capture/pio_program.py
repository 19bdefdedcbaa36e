"""The PIO program that reads a frame from each ADS1299 whenever DRDY falls."""

# The assembler supplies the names of the instructions and their operands.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, arg-type"

from rp2 import PIO, asm_pio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CLOCK_HZ = 8_000_000  # four cycles a bit: SCLK is 2 MHz, and two chips take 0.23 ms


def assemble(data_ready_gpio: int, chip_frame_bytes: tuple[int, ...]) -> "Any":
    """The chip selects are the `set` pins, SCLK is the side-set pin and DOUT is the `in` pin.

    Each chip's frame is padded to whole words, which are pushed with the first byte on top.
    """
    none_selected = (1 << len(chip_frame_bytes)) - 1
    chips = [(f"byte{chip}", f"bit{chip}", 1 << chip, size) for chip, size in enumerate(chip_frame_bytes)]

    @asm_pio(set_init=(PIO.OUT_HIGH,) * len(chips), sideset_init=PIO.OUT_LOW, autopush=True)
    def read_frames() -> None:
        wait(1, gpio, data_ready_gpio)
        wait(0, gpio, data_ready_gpio)
        for next_byte, next_bit, select, size in chips:
            set(pins, none_selected ^ select)
            set(y, size - 1)
            label(next_byte)
            set(x, 7)
            label(next_bit)
            nop().side(1)[1]  # SPI mode 1: the chip shifts on the rising edge
            in_(pins, 1).side(0)
            jmp(x_dec, next_bit)
            jmp(y_dec, next_byte)[1]
            in_(null, -size % 4 * 8)[7]  # a frame is 15, 21 or 27 bytes, so this is never 0
            nop()[7]  # CS must stay low for 2 us after the last bit
            set(pins, none_selected)

    return read_frames
