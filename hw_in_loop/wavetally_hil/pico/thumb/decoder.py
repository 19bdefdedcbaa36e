"""Decodes and runs plain instructions."""

import numpy as np

from wavetally_hil.pico.thumb.arithmetic import (
    ASR,
    LSL,
    WORD,
    add,
    compiled,
    holds,
    logical,
    shift,
    signed,
    two_registers,
)
from wavetally_hil.pico.thumb.flash_cache import misses
from wavetally_hil.pico.thumb.memory import (
    LR,
    NOT_PLAIN,
    PC,
    SIO_ADDRESS,
    SP,
    Bytes,
    Words,
    access,
    access_many,
    access_sio,
    load,
    operand,
)

_MRS, _MSR, _BARRIER, _CPSID, _REV = 0xF3EF, 0xF380, 0xF3BF, 0xB672, 0xBA00
_PRIMASK_READ, _PRIMASK_WRITE = 0x8010, 0x8810  # the second halves of MRS and MSR


@compiled
def run_plain(
    apsr: int,
    masked: bool,
    budget: int,
    r: Words,
    rom: Bytes,
    flash: Bytes,
    ram: Bytes,
    sio: Words,
    cache: Words,
    miss_cycles: int,
) -> tuple[int, int, bool]:
    """Run until `budget` cycles are spent or an instruction is not plain.

    `r` is the sixteen registers and `masked` is PRIMASK. Returns the cycles, the APSR and PRIMASK.
    """
    # Only unmasking an interrupt that came before this run can start a handler; rp2040py must see that.
    began_masked = masked
    cycles = 0
    pc = np.int64(r[PC]) & ~1
    while cycles < budget:
        code = load(pc, 2, rom, flash, ram)
        cycles += miss_cycles * misses(pc, cache)
        group, low, middle, high, byte = code >> 11, code & 7, code >> 3 & 7, code >> 8 & 7, code & 0xFF
        cost, after = 1, pc + 2
        if code == NOT_PLAIN:
            break
        if 9 <= group <= 19:
            kind, target, address = operand(code, pc, r)
            if access(kind, target, address, r, rom, flash, ram):
                cost = 2 + miss_cycles * misses(address, cache)
            elif not access_sio(kind, target, address - SIO_ADDRESS, r, sio):
                break
        elif group <= ASR:
            places = code >> 6 & 31 or 32 * (group != LSL)
            r[low], apsr = shift(group, np.int64(r[middle]), places, apsr)
        elif group == 3:  # ADDS, SUBS of a register or three bits
            other = code >> 6 & 7 if code & 0x400 else np.int64(r[code >> 6 & 7])
            subtracts = code >> 9 & 1
            r[low], apsr = add(np.int64(r[middle]), other ^ WORD * subtracts, subtracts)
        elif group == 4:  # MOVS
            r[high], apsr = logical(byte, apsr)
        elif group <= 7:  # CMP, ADDS, SUBS of a byte
            result, apsr = add(np.int64(r[high]), byte ^ WORD * (group & 1), group & 1)
            if group != 5:
                r[high] = result
        elif code >> 10 == 0x10:
            r[low], apsr = two_registers(code >> 6 & 15, np.int64(r[low]), np.int64(r[middle]), apsr)
        elif group == 8:  # ADD, CMP, MOV, BX and BLX, which reach every register
            operation, target, source = high & 3, low | code >> 4 & 8, code >> 3 & 15
            r[PC] = pc + 4
            value = np.int64(r[source])
            if operation == 3:
                if value >> 28 == 0xF:
                    break  # returns from an exception
                if code & 0x80:
                    r[LR] = after | 1
                cost, after = 2, value
            elif operation == 1:
                apsr = add(np.int64(r[target]), value ^ WORD, 1)[1]
            else:
                r[target] = value if operation else value + r[target]
                if target == PC:
                    cost, after = 2, np.int64(r[PC])
        elif code >> 12 == 0xD and code >> 9 != 0x6F:  # B with a condition
            if holds(code >> 8 & 15, apsr):
                cost, after = 2, pc + 4 + 2 * signed(code, 8)
        elif group == 28:  # B
            cost, after = 2, pc + 4 + 2 * signed(code, 11)
        elif group == 30:
            second = load(after, 2, rom, flash, ram)
            cost, after = 3 + miss_cycles * misses(after, cache), pc + 4
            if second >> 11 == 31:  # BL within 4 MiB
                r[LR] = after | 1
                after += 2 * signed(code << 11 | second & 0x7FF, 22)
            elif code == _MRS and second & 0xF0FF == _PRIMASK_READ:
                r[second >> 8 & 15] = masked
            elif code & ~15 == _MSR and second == _PRIMASK_WRITE and not began_masked:
                masked = r[code & 15] & 1 == 1
            elif code != _BARRIER:
                break
        elif code == _CPSID:
            masked = True
        elif code >> 12 == 0xC or code & 0xF600 == 0xB400:
            cost = access_many(code, r, ram)
            if cost == 0:
                break
            if code >> 8 == 0xBD:
                after = np.int64(r[PC])
        elif code >> 12 == 0xA:  # an address from SP or the PC
            r[high] = (r[SP] if group & 1 else pc + 4 & ~3) + 4 * byte
        elif code >> 8 == 0xB0:
            r[SP] += -4 * (byte & 0x7F) if byte & 0x80 else 4 * byte
        elif code >> 8 == 0xB2:  # SXTH, SXTB, UXTH, UXTB
            bits = 8 if code & 0x40 else 16
            r[low] = r[middle] & (1 << bits) - 1 if code & 0x80 else signed(np.int64(r[middle]), bits)
        elif code & 0xFFC0 == _REV:
            value = np.int64(r[middle])
            r[low] = value << 24 | (value & 0xFF00) << 8 | value >> 8 & 0xFF00 | value >> 24
        else:
            break
        cycles += cost
        pc = after & ~1
    r[PC] = pc
    return cycles, apsr, masked
