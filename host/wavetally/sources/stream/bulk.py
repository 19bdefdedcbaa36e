"""Compiled decoders of the packed bodies. Tests hold them equal to those of `wavetally_protocol.packing`.

Importing this loads numba, so other modules do it only when they have something to decode.
"""

import numpy as np
from numpy.typing import NDArray

from wavetally.ground.compiling import compiled
from wavetally_protocol.packing import (
    CLASS_CELLS,
    MAX_RICE_BITS,
    PREDICTOR_ORDER,
    STEP_TIME_BITS,
    SUM_DIGIT_COUNT_BITS,
    UNARY_BELOW,
    WARM_UP_SAMPLES,
    WEIGHT_FRACTION_BITS,
)

_Bytes = NDArray[np.uint8]

_MALFORMED = -1
_LARGEST_SUM = 2**31 - 1
_LARGEST_COUNT = 2**16 - 1


class MalformedError(ValueError):
    """A body breaks the rules of its record, although its frame's CRC is right."""


def decode_raw(body: bytes, channel_count: int, sample_count: int) -> tuple[_Bytes, NDArray[np.int32]]:
    """Return each channel's gain, and its samples in signed counts."""
    gains = np.empty(channel_count, np.uint8)
    samples = np.empty((channel_count, sample_count), np.int32)
    if _decode_raw(np.frombuffer(body, np.uint8), gains, samples) != len(body):
        raise MalformedError("raw")
    return gains, samples


def decode_extrema(body: bytes) -> tuple[NDArray[np.int16], NDArray[np.int64], NDArray[np.int32]]:
    """Return the channel, time and value of each extremum of one body, or of several joined."""
    most, odd_byte = divmod(len(body), 2)
    channels, times, values = np.empty(most, np.int16), np.empty(most, np.int64), np.empty(most, np.int32)
    count = _decode_extrema(np.frombuffer(body, "<u2", most), channels, times, values)
    if odd_byte or count == _MALFORMED:
        raise MalformedError("extrema")
    return channels[:count], times[:count], values[:count]


def decode_counts(body: bytes, sums: NDArray[np.int32], counts: NDArray[np.uint16]) -> None:
    """Fill `sums` and `counts`, which hold zeros. What a later version has added past their ends is left."""
    if _decode_counts(np.frombuffer(body, np.uint8), sums, counts) != len(body):
        raise MalformedError("counts")


def warm_up() -> None:
    """Compile the decoders now. That can take seconds, in which a live stream would pile up."""
    nothing = np.frombuffer(b"\0", np.uint8)
    _decode_raw(nothing, np.zeros(0, np.uint8), np.zeros((0, 0), np.int32))
    _decode_counts(nothing, np.zeros(0, np.int32), np.zeros(0, np.uint16))
    decode_extrema(b"")


@compiled()
def _little_endian(body: _Bytes, at: int, size: int) -> int:
    value = 0
    for place in range(size):
        value |= int(np.int64(body[at + place])) << 8 * place
    return value


@compiled()
def _signed(value: int, bits: int) -> int:
    half = 1 << bits - 1
    return (value + half & 2 * half - 1) - half


@compiled()
def _zeros(body: _Bytes, bit: int) -> int:
    """Count the zeros from `bit` to the next one. Past the body's end, one is taken to follow."""
    first = bit
    while bit < 8 * len(body) and not body[bit >> 3] & 0x80 >> (bit & 7):
        bit += 1
    return bit - first


@compiled()
def _bits(body: _Bytes, bit: int, width: int) -> int:
    """Read up to 32 bits. Past the body's end they are zeros; the caller finds out from its position."""
    stop = bit + width + 7 >> 3
    value = 0
    for at in range(bit >> 3, stop):
        value = value << 8 | (int(np.int64(body[at])) if at < len(body) else 0)
    return value >> 8 * stop - bit - width & (1 << width) - 1


@compiled()
def _decode_raw(body: _Bytes, gains: _Bytes, samples: NDArray[np.int32]) -> int:
    """Return the bytes used."""
    warm_up = min(samples.shape[1], WARM_UP_SAMPLES)
    at = 0
    for channel, row in enumerate(samples):
        if at + 2 + 2 * PREDICTOR_ORDER + 3 * warm_up > len(body) or body[at + 1] > MAX_RICE_BITS:
            return _MALFORMED
        gains[channel] = body[at]
        rice_bits = _little_endian(body, at + 1, 1)
        weight1 = _signed(_little_endian(body, at + 2, 2), 16)
        weight2 = _signed(_little_endian(body, at + 4, 2), 16)
        weight3 = _signed(_little_endian(body, at + 6, 2), 16)
        bit = 8 * (at + 2 + 2 * PREDICTOR_ORDER)
        latest = step1 = step2 = step3 = 0
        for index in range(len(row)):
            if index < warm_up:
                sample = _little_endian(body, bit >> 3, 3)
                bit += 24
            else:
                high = _zeros(body, bit)
                folded = high << rice_bits | _bits(body, bit + high + 1, rice_bits)
                bit += high + 1 + rice_bits
                expected = weight1 * step1 + weight2 * step2 + weight3 * step3 >> WEIGHT_FRACTION_BITS
                sample = latest + expected + (folded >> 1 ^ -(folded & 1))
            step1, step2, step3 = _signed(sample - latest, 24), step1, step2
            row[index] = latest = _signed(sample, 24)
        at = bit + 7 >> 3
    return at


@compiled()
def _decode_extrema(
    words: NDArray[np.uint16],
    channels: NDArray[np.int16],
    times: NDArray[np.int64],
    values: NDArray[np.int32],
) -> int:
    """Return the number of extrema."""
    at = count = channel = time = value = direction = 0
    while at < len(words):
        rest, step_time = divmod(int(np.int64(words[at])), 1 << STEP_TIME_BITS)
        if step_time and count:
            time += step_time
            value += direction * rest
            direction = -direction
            at += 1
        elif not step_time and at + 4 <= len(words):
            channel, direction = rest >> 1, 1 if rest & 1 else -1
            time = int(np.int64(words[at + 1]) | np.int64(words[at + 2]) << 16)
            value = int(np.int64(words[at + 3]))
            at += 4
        else:
            return _MALFORMED
        channels[count], times[count], values[count] = channel, time, value
        count += 1
    return count


@compiled()
def _count(body: _Bytes, bit: int, unary_below: int, low_bits: int) -> tuple[int, int]:
    """Return a count or the length of a run, and where the next code begins."""
    zeros = _zeros(body, bit)
    digits = min(max(0, zeros - unary_below), 31)
    bit += zeros + 1
    high = zeros - digits + (1 << digits | _bits(body, bit, digits)) - 1
    return high << low_bits | _bits(body, bit + digits, low_bits), bit + digits + low_bits


@compiled()
def _decode_counts(body: _Bytes, sums: NDArray[np.int32], counts: NDArray[np.uint16]) -> int:
    """Return the bytes used."""
    if len(body) < 4:
        return _MALFORMED
    bit = 32
    for index in range(_little_endian(body, 0, 2)):
        bit += 1
        if not _bits(body, bit - 1, 1):
            digits = _bits(body, bit, SUM_DIGIT_COUNT_BITS)
            value = 1 << digits | _bits(body, bit + SUM_DIGIT_COUNT_BITS, digits)
            bit += SUM_DIGIT_COUNT_BITS + digits
            if value > _LARGEST_SUM:
                return _MALFORMED
            if index < len(sums):
                sums[index] = value
    cells = np.zeros(CLASS_CELLS + _little_endian(body, 2, 2), np.int64)  # empty ones lie before the first
    cell = CLASS_CELLS
    while cell < len(cells):
        near, low_bits = cells[cell - 1] + 3 * cells[cell - CLASS_CELLS], 0
        while near >> low_bits > 7:
            low_bits += 1
        value, bit = _count(body, bit, UNARY_BELOW if near else 0, low_bits)
        if not near:  # that was a run of empty cells
            cell += value
            if cell == len(cells):
                break
            value, bit = _count(body, bit, 0, 0)
            value += 1
        if cell >= len(cells) or value > _LARGEST_COUNT:
            return _MALFORMED
        cells[cell] = value
        if cell - CLASS_CELLS < len(counts):
            counts[cell - CLASS_CELLS] = value
        cell += 1
    return bit + 7 >> 3
