"""Kernels that move and unpack a converter's frames: a status word, then 24 bits an input, high byte first.

`high`, `middle` and `low` are one ring seen from its bytes 0, 1 and 2, which spares adding to the index.
"""

from wavetally_firmware.kernels.viper import micropython, ptr8, ptr32, registers


@micropython.viper
def count_sound_frames(
    at: int,
    count: int,
    high: ptr8,
    middle: ptr8,
    low: ptr8,
    frame_bytes: int,
    mask: int,
    signature: int,
    status: ptr32,
) -> int:
    """Count the leading status words, of `count` from byte `at`, that have the signature in their first byte.

    `status[0]` gets the bits that any of them has.
    """
    given = count
    bits = 0
    while count:
        if high[at] & mask ^ signature:
            break
        bits = (high[at] << 8 | middle[at]) << 8 | low[at] | bits
        at += frame_bytes
        count -= 1
    status[0] = bits
    return given - count


@registers("at", "slot")
@micropython.viper
def unpack_frames(
    at: int,
    high: ptr8,
    middle: ptr8,
    low: ptr8,
    frame_bytes: int,
    count: int,
    offsets: ptr8,
    channel_count: int,
    samples: ptr32,
    stride: int,
    flip: int,
) -> int:
    """Store channel c of `count` frames from `samples[c * stride]` on, each XORed with `flip`.

    The first frame is at byte `at`, and `offsets[c]` is where the channel lies in a frame.
    """
    first_frame = at
    slot = 0
    channel = 0
    while channel != channel_count:
        at = first_frame + offsets[channel]
        end = slot + count
        while slot != end:
            samples[slot] = ((high[at] << 8 | middle[at]) << 8 | low[at]) ^ flip
            at += frame_bytes
            slot += 1
        slot += stride - count
        channel += 1
    return count


@micropython.viper
def copy_frame(at: int, count: int, ring: ptr8, frame: ptr8) -> int:
    """Copy `count` bytes of `frame` into `ring` at byte `at`, and return where they end."""
    end = at = at + count
    while count:
        at -= 1
        count -= 1
        ring[at] = frame[count]
    return end


@micropython.viper
def count_unbroken(lost_before: ptr32, slot: int, count: int) -> int:
    """Count the frames from `slot`, up to `count`, that have no loss between them."""
    unbroken = 1
    while unbroken < count and lost_before[slot + unbroken] == 0:
        unbroken += 1
    return unbroken
