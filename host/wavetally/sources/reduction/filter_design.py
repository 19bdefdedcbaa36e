"""Designs the three second-order sections of the filter chain, in the kernel's fixed point."""

import math
from typing import NamedTuple

import numpy as np

from wavetally.descriptions.profile import Filters
from wavetally_firmware.kernels.condition import SECTION_BITS

_ONE = 1 << SECTION_BITS
_NOTCH_WIDTH_HZ = 6.0  # wide enough for mains 0.1 Hz off, and it settles within 0.2 s
_SHARED_NOTCH_BELOW_HZ = 42.0  # a low-pass up to here has the mains zeros in its own stop band
_SECTIONS = 3
_POLE_PER_CUTOFF = math.sqrt(math.sqrt(2) - 1)  # two such high-passes are 3 dB down at the cut-off
_HARMLESS_LEAK = 1 / 64  # it raises the pass band by this share, too little to round a section again for
_HIGHEST_LOW_PASS = 0.45  # of the rate; above it there is nothing left to remove


class Section(NamedTuple):
    """(outer + middle/z + outer/z^2) / (1 - pole1/z - pole2/z^2), each coefficient times 2**SECTION_BITS."""

    outer: int
    middle: int
    pole1: int
    pole2: int


# A delay of one sample: the numerator is symmetric, so it cannot simply be 1.
_PASS = Section(0, _ONE, 0, 0)


def high_pass_leak(filters: Filters, rate_hz: int) -> float:
    """Return the share of its level that each of the two high-passes loses in a sample."""
    return -math.expm1(-2 * math.pi * _POLE_PER_CUTOFF * filters.high_pass_hz / rate_hz)


def design_sections(filters: Filters, rate_hz: int) -> list[Section]:
    """Return the mains notches and the low-pass, with a gain that undoes that of the high-passes."""
    *sections, last = _unit_gain_sections(filters, rate_hz)
    leak = high_pass_leak(filters, rate_hz)
    if leak > _HARMLESS_LEAK:
        outer = round(last.outer * (1 - leak / 2) ** 2)
        middle = last.middle * (outer / last.outer if last.outer else (1 - leak / 2) ** 2)
        last = last._replace(outer=outer, middle=round(middle))
    return [*sections, last]


def _unit_gain_sections(filters: Filters, rate_hz: int) -> list[Section]:
    """Mains at or above half the rate needs no notch."""
    mains: tuple[int, ...] = {"both": (50, 60), "off": (), 50: (50,), 60: (60,)}[filters.mains_hz]
    notches_hz = [hz for hz in mains if hz < rate_hz / 2]
    low_pass_hz = filters.low_pass_hz
    notches, plain_hz = (
        [_notch(hz, rate_hz) for hz in notches_hz],
        [rate_hz / 2] * (_SECTIONS - len(notches_hz)),
    )
    if low_pass_hz == "off" or low_pass_hz > _HIGHEST_LOW_PASS * rate_hz:
        return notches + [_PASS] * len(plain_hz)
    if low_pass_hz <= _SHARED_NOTCH_BELOW_HZ:
        return _low_pass(low_pass_hz, [*notches_hz, *plain_hz], rate_hz)
    return _low_pass(low_pass_hz, plain_hz, rate_hz) + notches


def _notch(hz: float, rate_hz: int) -> Section:
    width = math.tan(math.pi * _NOTCH_WIDTH_HZ / rate_hz)
    damping = (1 - width) / (1 + width)
    return _section(hz, (1 + damping) * math.cos(2 * math.pi * hz / rate_hz), -damping, rate_hz)


def _low_pass(cutoff_hz: float, zeros_hz: list[float], rate_hz: int) -> list[Section]:
    """The flattest low-pass that is 3 dB down at the cut-off and has a section with each zero.

    With w the warped frequency, 1 at the cut-off: 1 / |H|^2 = 1 + (w^n / Z(w) * Z(1))^2,
    where Z is the product of 1 - (w / zero)^2. With every zero at half the rate this is Butterworth's.
    """
    warp = math.tan(math.pi * cutoff_hz / rate_hz)
    zeros = np.polynomial.Polynomial([1.0])  # in s^2, which is -w^2
    for hz in zeros_hz:
        zeros *= np.polynomial.Polynomial([1, (warp / math.tan(math.pi * hz / rate_hz)) ** 2])
    squares = (zeros**2 + zeros(-1) ** 2 * np.polynomial.Polynomial.basis(2 * len(zeros_hz))).roots()
    analog = -np.sqrt(squares[squares.imag > 0]) * warp
    # The sharper pole pair comes last and takes the nearer zero, which keeps each section's gain low.
    poles = sorted((1 + analog) / (1 - analog), key=abs)
    return [
        _section(hz, 2 * pole.real, -(abs(pole) ** 2), rate_hz)
        for hz, pole in zip(sorted(zeros_hz, reverse=True), poles, strict=True)
    ]


def _section(zero_hz: float, pole1: float, pole2: float, rate_hz: int) -> Section:
    """Round a section so that its gain at 0 Hz is 1, and its zero as near as can be."""
    poles = round(pole1 * _ONE), round(pole2 * _ONE)
    cosine = math.cos(2 * math.pi * zero_hz / rate_hz)
    outer = round((_ONE - sum(poles)) / (2 - 2 * cosine))
    return Section(outer, round(-2 * cosine * outer), *poles)
