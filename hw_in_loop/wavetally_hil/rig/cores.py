"""What the rig needs to know of each instruction set that Unicorn runs. It has no Xtensa."""

from collections.abc import Callable
from typing import NamedTuple

import unicorn
from unicorn import arm_const as arm
from unicorn import riscv_const as riscv


class Core(NamedTuple):
    """The first three are Unicorn's codes."""

    family: int
    mode: int
    model: int
    arguments: tuple[int, ...]
    """The registers of the first four. The first also takes the result."""
    stack_pointer: int
    return_address: int
    program_counter: int
    code_bit: int
    """Set in an address that is jumped to."""
    returns: int
    traps: int
    """These two are 16-bit instructions."""
    past_trap: int
    """How far Unicorn has moved the program counter on when it reports a trap."""
    instruction_bytes: Callable[[int], int]
    """From an instruction's first 16 bits."""


def _thumb(model: int) -> Core:
    return Core(
        unicorn.UC_ARCH_ARM,
        unicorn.UC_MODE_THUMB,
        model,
        (arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1, arm.UC_ARM_REG_R2, arm.UC_ARM_REG_R3),
        arm.UC_ARM_REG_SP,
        arm.UC_ARM_REG_LR,
        arm.UC_ARM_REG_PC,
        code_bit=1,
        returns=0x4770,
        traps=0xDE00,
        past_trap=0,
        instruction_bytes=lambda first: 4 if first >= 0xE800 else 2,
    )


CORES = {
    "armv6m": _thumb(arm.UC_CPU_ARM_CORTEX_M0),
    "armv7emsp": _thumb(arm.UC_CPU_ARM_CORTEX_M4),
    "rv32imc": Core(
        unicorn.UC_ARCH_RISCV,
        unicorn.UC_MODE_RISCV32,
        riscv.UC_CPU_RISCV32_SIFIVE_E31,  # RV32IMAC
        (riscv.UC_RISCV_REG_A0, riscv.UC_RISCV_REG_A1, riscv.UC_RISCV_REG_A2, riscv.UC_RISCV_REG_A3),
        riscv.UC_RISCV_REG_SP,
        riscv.UC_RISCV_REG_RA,
        riscv.UC_RISCV_REG_PC,
        code_bit=0,
        returns=0x8082,
        traps=0x0000,
        past_trap=4,
        instruction_bytes=lambda first: 4 if first & 3 == 3 else 2,
    ),
}
