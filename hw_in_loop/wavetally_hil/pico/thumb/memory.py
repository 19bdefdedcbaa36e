"""Loads and stores that reach ROM, flash, RAM or the single-cycle I/O block."""

import numpy as np
from numpy.typing import NDArray

from wavetally_hil.pico.thumb.arithmetic import WORD, compiled, signed

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint32]

SP, LR, PC = 13, 14, 15
NOT_PLAIN = -1
FLASH_ADDRESS = 0x1000_0000
SIO_ADDRESS = 0xD000_0000
SIO_WORDS = 96

_RAM_ADDRESS = 0x2000_0000
# The eight loads and stores with a register offset, in the order of their opcodes.
_STR, _STRH, _STRB, _LDRSB, _LDR, _LDRH, _LDRB, _LDRSH = range(8)
_ACCESS_BYTES = (4, 2, 1, 1, 4, 2, 1, 2)
# Registers of the SIO, in words. RP2040 datasheet, 2.3.1.7.
_CPU_ID, _DIVIDEND, _DIVISOR, _QUOTIENT, _REMAINDER, _DIVIDER_STATUS = 0, 24, 25, 28, 29, 30
_FIRST_SPIN_LOCK = 64
_READY, _DIRTY = 1, 2


@compiled
def _fits(memory: Bytes, offset: int, size: int) -> bool:
    return 0 <= offset <= memory.size - size


@compiled
def _read(memory: Bytes, offset: int, size: int) -> int:
    at = np.uint32(offset)  # unsigned, so that numba does not test for an index from the end
    value = np.int64(memory[at])
    if size > 1:
        value |= np.int64(memory[at + np.uint32(1)]) << 8
    if size > 2:
        value |= np.int64(memory[at + np.uint32(2)]) << 16 | np.int64(memory[at + np.uint32(3)]) << 24
    return value  # type: ignore[return-value]


@compiled
def load(address: int, size: int, rom: Bytes, flash: Bytes, ram: Bytes) -> int:
    if address & (size - 1):
        return NOT_PLAIN
    if _fits(ram, address - _RAM_ADDRESS, size):
        return _read(ram, address - _RAM_ADDRESS, size)
    if _fits(flash, address - FLASH_ADDRESS, size):
        return _read(flash, address - FLASH_ADDRESS, size)
    return _read(rom, address, size) if _fits(rom, address, size) else NOT_PLAIN


@compiled
def access(kind: int, target: int, address: int, r: Words, rom: Bytes, flash: Bytes, ram: Bytes) -> bool:
    """Load or store one register. Returns False, with nothing done, unless the address is plain memory."""
    size = _ACCESS_BYTES[kind]
    if kind <= _STRB:
        if address & (size - 1) or not _fits(ram, address - _RAM_ADDRESS, size):
            return False
        for byte in range(size):
            ram[address - _RAM_ADDRESS + byte] = r[target] >> 8 * byte
        return True
    value = load(address, size, rom, flash, ram)
    if value != NOT_PLAIN:
        r[target] = signed(value, 8 * size) if kind in (_LDRSB, _LDRSH) else value
    return value != NOT_PLAIN


@compiled
def access_sio(kind: int, target: int, offset: int, r: Words, sio: Words) -> bool:
    """As `access`, for the divider and the spin locks, which each look-up and allocation uses."""
    if offset == _CPU_ID and kind > _STRB:
        r[target] = 0
        return True
    if kind not in (_LDR, _STR) or not 0 <= offset < 4 * SIO_WORDS:
        return False
    word = offset >> 2
    if word >= _FIRST_SPIN_LOCK:
        if kind == _LDR:
            r[target] = 0 if sio[word] else 1 << (word - _FIRST_SPIN_LOCK)
        sio[word] = kind == _LDR
    elif kind == _LDR and _DIVIDEND <= word <= _DIVIDER_STATUS:
        r[target] = sio[word & ~2 if word < _QUOTIENT else word]
        if word == _QUOTIENT:
            sio[_DIVIDER_STATUS] &= ~_DIRTY
    elif _DIVIDEND <= word < _DIVIDER_STATUS:
        sio[word & ~2 if word < _QUOTIENT else word] = r[target]
        sio[_DIVIDER_STATUS] = _READY | _DIRTY
        if word < _QUOTIENT:
            bits = 32 if word & 2 else 33  # the second pair of operand registers is the signed one
            dividend, divisor = signed(np.int64(sio[_DIVIDEND]), bits), signed(np.int64(sio[_DIVISOR]), bits)
            size = abs(dividend) // abs(divisor) if divisor else -1
            quotient = size if (dividend < 0) == (divisor < 0) else -size
            sio[_QUOTIENT], sio[_REMAINDER] = quotient, dividend - quotient * divisor
    else:
        return False
    return True


@compiled
def operand(code: int, pc: int, r: Words) -> tuple[int, int, int]:
    """Return the kind, register and address of a single load or store."""
    group, base, offset = code >> 11, np.int64(r[code >> 3 & 7]), code >> 6 & 31
    is_load = group & 1
    if group == 9:
        return _LDR, code >> 8 & 7, (pc + 4 & ~3) + 4 * (code & 0xFF)
    if group <= 11:
        return code >> 9 & 7, code & 7, base + r[offset & 7] & WORD
    if group >= 18:
        return _LDR * is_load, code >> 8 & 7, r[SP] + 4 * (code & 0xFF)
    kind = (_STR, _STRB, _STRH)[(group - 12) >> 1]
    return kind + _LDR * is_load, code & 7, base + offset * _ACCESS_BYTES[kind]  # type: ignore[return-value]


@compiled
def access_many(code: int, r: Words, ram: Bytes) -> int:
    """Do a PUSH, POP, STM or LDM in RAM. Returns its cycles, or 0 with nothing done."""
    is_load, on_stack = code >> 11 & 1, code >> 12 == 0xB
    base = SP if on_stack else code >> 8 & 7
    listed = code & 0xFF | (code >> 8 & on_stack) << (PC if is_load else LR)
    size = 0
    for register in range(16):
        size += 4 * (listed >> register & 1)
    start = np.int64(r[base]) - (size if on_stack and not is_load else 0)
    if start & 3 or not _fits(ram, start - _RAM_ADDRESS, size):
        return 0
    if listed >> PC and _read(ram, start - _RAM_ADDRESS + size - 4, 4) >> 28 == 0xF:
        return 0  # returns from an exception
    address = start
    for register in range(16):
        if listed >> register & 1:
            access(_LDR * is_load, register, address, r, ram, ram, ram)
            address += 4
    if not (is_load and listed >> base & 1):
        r[base] = start if on_stack and not is_load else address
    return 1 + size // 4 + (listed >> PC) - (listed >> LR & 1)  # rp2040py does not count a pushed LR
