"""The PIO program that reads a frame from each chip whenever DRDY falls."""

# The assembler supplies the names of the instructions and their operands.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, call-overload, arg-type"

from rp2 import PIO, asm_pio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CLOCK_HZ = 8_000_000  # four cycles a bit: SCLK is 2 MHz, and two chips take 0.23 ms


def padded(frame_bytes: int) -> int:
    """Return the bytes that a chip's frame takes in the ring: whole words, with a byte or more to spare."""
    return (frame_bytes | 3) + 1


def assemble(
    data_ready_gpio: int, chip_frame_bytes: tuple[int, ...], is_chained: bool, trigger_bit: int
) -> "Any":
    """The chip selects are the `set` pins, SCLK is the side-set pin and DOUT is the `in` pin.

    Words are pushed with the first byte on top. A frame's padding ends with the levels of eight pins, from
    `trigger_bit` above DOUT on, as they were when DRDY fell. Chained chips are selected together.
    """
    none_selected = (1 << len(chip_frame_bytes)) - 1
    chips = [
        (
            f"byte{chip}",
            f"bit{chip}",
            none_selected if is_chained else 1 << chip,
            size,
            8 * (padded(size) - size),
        )
        for chip, size in enumerate(chip_frame_bytes)
    ]

    @asm_pio(
        set_init=(PIO.OUT_HIGH,) * len(chips),
        sideset_init=PIO.OUT_LOW,
        autopush=True,
        out_shiftdir=PIO.SHIFT_RIGHT,
    )
    def read_frames() -> None:
        wait(1, gpio, data_ready_gpio)
        wait(0, gpio, data_ready_gpio)
        mov(osr, pins)
        if trigger_bit:
            out(null, trigger_bit)
        for next_byte, next_bit, select, size, spare_bits in chips:
            set(pins, none_selected ^ select)
            set(y, size - 1)
            label(next_byte)
            set(x, 7)
            label(next_bit)
            nop().side(1)[1]  # SPI mode 1: the chip shifts on the rising edge
            in_(pins, 1).side(0)
            jmp(x_dec, next_bit)
            jmp(y_dec, next_byte)[1]
            in_(osr, spare_bits)[7]
            nop()[7]  # CS must stay low for 2 us after the last bit
            if not is_chained:
                set(pins, none_selected)
        if is_chained:
            set(pins, none_selected)

    return read_frames
