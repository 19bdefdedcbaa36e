"""Results and condition flags of the data-processing instructions."""

from numba import njit

WORD = 0xFFFF_FFFF
LSL, _LSR, ASR, _ROR = range(4)
_N, _Z, _C, _V = 31, 30, 29, 28  # bits of the APSR

# Nothing here allocates, and counting references to the arrays would take much of the time.
compiled = njit(cache=True, _nrt=False, forceinline=True)


@compiled
def signed(value: int, bits: int) -> int:
    sign = 1 << (bits - 1)
    return ((value & (2 * sign - 1)) ^ sign) - sign


@compiled
def logical(result: int, apsr: int) -> tuple[int, int]:
    result &= WORD
    return result, apsr & (1 << _C | 1 << _V) | result & 1 << _N | (result == 0) << _Z


@compiled
def add(a: int, b: int, carry: int) -> tuple[int, int]:
    total = a + b + carry
    overflow = ((a ^ total) & (b ^ total)) >> 31 & 1
    return logical(total, total >> 32 << _C | overflow << _V)


@compiled
def shift(kind: int, value: int, places: int, apsr: int) -> tuple[int, int]:
    if places == 0:
        return logical(value, apsr)
    if kind == LSL:
        result = value << min(places, 33)
        carry = result >> 32
    elif kind == _ROR:
        result = value >> (places & 31) | value << (32 - (places & 31))
        carry = result >> 31
    else:
        carry = (signed(value, 32) if kind == ASR else value) >> (min(places, 33) - 1)
        result = carry >> 1
    return logical(result, apsr & 1 << _V | (carry & 1) << _C)


@compiled
def holds(condition: int, apsr: int) -> bool:
    n, z, c, v = apsr >> _N & 1, apsr >> _Z & 1, apsr >> _C & 1, apsr >> _V & 1
    pairs = z | c << 1 | n << 2 | v << 3 | (c > z) << 4 | (n == v) << 5 | ((n == v) > z) << 6
    return (pairs >> (condition >> 1) ^ condition) & 1 == 1


@compiled
def two_registers(operation: int, a: int, b: int, apsr: int) -> tuple[int, int]:
    """Return the first register's new value, and the flags."""
    if operation == 0:
        return logical(a & b, apsr)
    if operation == 1:
        return logical(a ^ b, apsr)
    if operation <= 4 or operation == 7:
        return shift(min(operation - 2, _ROR), a, b & 0xFF, apsr)
    if operation <= 6:  # ADCS, SBCS
        return add(a, b if operation == 5 else b ^ WORD, apsr >> _C & 1)
    if operation == 8:  # TST
        return a, logical(a & b, apsr)[1]
    if operation == 9:  # RSBS
        return add(0, b ^ WORD, 1)
    if operation <= 11:  # CMP, CMN
        return a, (add(a, b ^ WORD, 1) if operation == 10 else add(a, b, 0))[1]
    return logical((a | b, a * b, a & ~b, ~b)[operation - 12], apsr)
