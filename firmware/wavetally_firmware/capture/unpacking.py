"""Kernels that move and unpack ADS1299 frames: a status word, then 24 bits an input, high byte first."""

from wavetally_firmware.kernels.viper import const, micropython, ptr8, ptr32

_STATUS_SIGNATURE = const(0xC)  # the top four bits of a status word, and a frame's only check


@micropython.viper
def count_sound_frames(ring: ptr8, at: int, count: int, frame_bytes: int, lead_off: ptr8) -> int:
    """Count the leading status words, of `count` from byte `at`, that have the signature.

    `lead_off[0]` gets a bit for each input that any of them reports off, on either side.
    """
    sound = 0
    bits = 0
    while sound < count and ring[at] >> 4 == _STATUS_SIGNATURE:
        bits |= (ring[at] << 8 | ring[at + 1]) << 8 | ring[at + 2]
        at += frame_bytes
        sound += 1
    lead_off[0] = (bits >> 12 | bits >> 4) & 0xFF
    return sound


@micropython.viper
def unpack_frames(
    ring: ptr8,
    at: int,
    slot: int,
    samples: ptr32,
    offsets: ptr8,
    channel_count: int,
    stride: int,
    count: int,
    frame_bytes: int,
    flip: int,
) -> int:
    """Store channel c of `count` frames from `samples[slot + c * stride]` on, each XORed with `flip`.

    The first frame is at byte `at`, and `offsets[c]` is where the channel lies in a frame.
    """
    first_frame = at
    channel = 0
    while channel < channel_count:
        at = first_frame + offsets[channel]
        end = slot + count
        while slot != end:
            samples[slot] = ((ring[at] << 8 | ring[at + 1]) << 8 | ring[at + 2]) ^ flip
            at += frame_bytes
            slot += 1
        slot += stride - count
        channel += 1
    return count


@micropython.viper
def copy_frame(ring: ptr8, at: int, count: int, frame: ptr8) -> int:
    """Copy `count` bytes of `frame` into `ring` at byte `at`, and return where they end."""
    index = 0
    while index < count:
        ring[at + index] = frame[index]
        index += 1
    return at + count


@micropython.viper
def count_unbroken(lost_before: ptr32, slot: int, count: int) -> int:
    """Count the frames from `slot`, up to `count`, that have no loss between them."""
    unbroken = 1
    while unbroken < count and lost_before[slot + unbroken] == 0:
        unbroken += 1
    return unbroken
