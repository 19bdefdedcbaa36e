"""Trend values on the host: read from a board's records, or rounded from sums just as a board would."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wavetally_protocol import layout
from wavetally_protocol.layout import TrendField

Trend = dict[str, NDArray[np.int32]]

_LARGEST_SUM = np.iinfo(np.int32).max


def empty_trend(epoch_count: int, channel_count: int) -> Trend:
    """Return zeros for every trend field of every role, by epoch and channel."""
    names = (field.name for fields in layout.TREND_FIELDS.values() for field in fields)
    return {name: np.zeros((epoch_count, channel_count), np.int32) for name in names}


def decode_trend(
    bodies: NDArray[np.uint8], epochs: NDArray[np.int64], roles: Sequence[str], epoch_s: int, epoch_count: int
) -> tuple[NDArray[np.uint8], Trend]:
    """Return a recording's flags and trend. Row n of `bodies` is the trend body of epoch `epochs[n]`."""
    per_epoch = layout.flags_per_epoch(epoch_s)
    intervals = (epochs * epoch_s // layout.INTERVAL_S)[:, None] + np.arange(per_epoch)
    flags = np.full(
        (len(roles), layout.flags_per_epoch(epoch_count * epoch_s)), layout.Flag.MISSING, np.uint8
    )
    trend = empty_trend(epoch_count, len(roles))
    at = 0
    for channel, role in enumerate(roles):
        halves = np.arange(per_epoch)
        flags[channel, intervals] = bodies[:, at + halves // 2] >> (4 * (halves % 2)) & 0xF
        at += -(-per_epoch // 2)
        for field in layout.TREND_FIELDS[role]:
            codes = bodies[:, at : at + field.size].astype(np.int64) @ (256 ** np.arange(field.size))
            trend[field.name][epochs, channel] = _expand(codes, field)
            at += field.size
    return flags, trend


def add_to_trend(trend: Trend, first_epoch: int, sums: NDArray[np.int32], roles: Sequence[str]) -> None:
    """Enter the values that a board's trend records would give for `sums`, by epoch, channel and sum."""
    for role, fields in layout.TREND_FIELDS.items():
        channels = [channel for channel, its_role in enumerate(roles) if its_role == role]
        for field in fields if channels else ():
            codes = _squeeze(sums[:, channels, layout.SUMS.index(field.name)].astype(np.int64), field)
            trend[field.name][first_epoch : first_epoch + len(sums), channels] = _expand(codes, field)


def _squeeze(values: NDArray[np.int64], field: TrendField) -> NDArray[np.int64]:
    values = values >> field.shift
    exponents = np.maximum(np.frexp(values)[1] - field.mantissa_bits - 1, 0).astype(np.int64)
    codes: NDArray[np.int64] = (exponents << field.mantissa_bits) + (values >> exponents)
    return np.minimum(codes, 256**field.size - 1)


def _expand(codes: NDArray[np.int64], field: TrendField) -> NDArray[np.int64]:
    """Return the middle of the values that share each code, or 0 for the first code."""
    exponents = np.maximum((codes >> field.mantissa_bits) - 1, 0)
    shifts = exponents + field.shift
    middles = ((codes - (exponents << field.mantissa_bits)) << shifts) + (1 << shifts >> 1)
    return np.where(codes > 0, np.minimum(middles, _LARGEST_SUM), 0)
