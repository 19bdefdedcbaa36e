"""Trend values on the host: read from a board's records, or rounded from sums just as a board would."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.tallies import named_sum
from wavetally_protocol import layout
from wavetally_protocol.trend_layout import TREND, TrendField, TrendLayout

Trend = dict[str, NDArray[np.signedinteger[Any]]]
"""By name, then by epoch and channel. It has only the names that the recording's format keeps."""

_Values = NDArray[np.int64]


def empty_trend(epoch_count: int, channel_count: int, kept: TrendLayout = TREND) -> Trend:
    """Return zeros for every trend field of every role. Only the squares need more than 32 bits."""
    names = (field.name for fields in kept.fields.values() for field in fields)
    shape = epoch_count, channel_count
    return {name: np.zeros(shape, np.int32 if name in layout.SUMS else np.int64) for name in names}


def decode_trend(
    bodies: NDArray[np.uint8],
    epochs: NDArray[np.int64],
    roles: Sequence[str],
    epoch_s: int,
    epoch_count: int,
    kept: TrendLayout = TREND,
) -> tuple[NDArray[np.uint8], Trend]:
    """Return a recording's flags and trend. Row n of `bodies` is the trend body of epoch `epochs[n]`."""
    first_intervals = epochs * epoch_s // layout.INTERVAL_S
    flags = np.full(
        (len(roles), layout.flags_per_epoch(epoch_count * epoch_s)), layout.Flag.MISSING, np.uint8
    )
    trend = empty_trend(epoch_count, len(roles), kept)
    start = 0
    for channel, role in enumerate(roles):
        places = np.arange(layout.flags_per_epoch(epoch_s))
        codes = [_bits(bodies, start + place * kept.flag_bits, kept.flag_bits) for place in places.tolist()]
        flags[channel, first_intervals[:, None] + places] = np.column_stack(codes)
        at = start + kept.first_field_bit(epoch_s)
        for field in kept.fields[role]:
            _enter(trend, (epochs, channel), field, _bits(bodies, at, field.bits))
            at += field.bits
        start += 8 * kept.size(role, epoch_s)
    return flags, trend


def add_to_trend(
    trend: Trend, first_epoch: int, sums: NDArray[np.int32], roles: Sequence[str], kept: TrendLayout = TREND
) -> None:
    """Enter the values that a board's trend records would give for `sums`, by epoch, channel and sum."""
    epochs = slice(first_epoch, first_epoch + len(sums))
    for role, fields in kept.fields.items():
        channels = [channel for channel, its_role in enumerate(roles) if its_role == role]
        its_sums = sums[:, channels]
        for field in fields if channels else ():
            _enter(trend, (epochs, channels), field, _squeeze(its_sums, field))


def _bits(bodies: NDArray[np.uint8], first: int, count: int) -> _Values:
    covering = bodies[:, first // 8 : -(-(first + count) // 8)].astype(np.int64)
    return np.asarray(covering @ 256 ** np.arange(covering.shape[1]) >> first % 8 & (1 << count) - 1)


def _squeeze(sums: NDArray[np.int32], field: TrendField) -> _Values:
    values = named_sum(sums, field.name)
    if field.per:
        divisors = named_sum(sums, field.per) << field.shift
        values = (values * field.scale + (divisors >> 1)) // np.maximum(divisors, 1) * (divisors > 0)
    else:
        values >>= field.shift
    exponents = np.maximum(np.frexp(values)[1] - field.mantissa_bits - 1, 0).astype(np.int64)
    codes: _Values = (exponents << field.mantissa_bits) + (values >> exponents)
    return np.minimum(codes, (1 << field.bits) - 1)


def _enter(trend: Trend, place: tuple[Any, Any], field: TrendField, codes: _Values) -> None:
    """Enter the middle of the sums that share each code, or 0 for the first code."""
    exponents = np.maximum((codes >> field.mantissa_bits) - 1, 0)
    lowest = codes - (exponents << field.mantissa_bits) << exponents
    if field.per:
        means = (lowest + ((1 << exponents) - 1) / 2) * 2**field.shift / field.scale
        values = np.rint(means * trend[field.per][place])
    else:
        values = (lowest << field.shift) + (1 << exponents + field.shift >> 1)
    column = trend[field.name]
    column[place] = np.minimum(values, np.iinfo(column.dtype).max) * (codes > 0)
