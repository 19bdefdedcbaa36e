"""Calls viper kernels on Unicorn, with just enough of MicroPython's runtime for a leaf function."""

import operator
import struct
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import unicorn

from wavetally_hil.rig.cores import CORES
from wavetally_hil.rig.mpy_file import viper_functions

ARCHITECTURES = tuple(CORES)

_RUNTIME = 0x0010_0000  # read-only: stubs, then tables
_RETURN = _RUNTIME + 0x0800
_FUNCTION_TABLE = _RUNTIME + 0x1000
_FUNCTION_OBJECT = _RUNTIME + 0x2000
_CONTEXT = _RUNTIME + 0x3000
_CONSTANTS = _RUNTIME + 0x4000
_RUNTIME_BYTES = 0x8000
_CODE, _CODE_BYTES = 0x0100_0000, 0x0100_0000
_STACK, _STACK_BYTES = 0x0800_0000, 0x1_0000
_ARGUMENTS = _STACK + _STACK_BYTES - 0x400
_BUFFERS, _SLOT_BYTES = 0x2000_0000, 0x0200_0000  # buffers lie far apart, so a stray index hits no other
_BUFFERS_END = 0x4000_0000

# Entries of mp_fun_table, from MicroPython's py/nativeglue.h.
_TABLE_ENTRIES = 128
_FIRST_FUNCTION = 3  # before it are None, False and True
_CONVERTERS = (3, 4)
_COMPLAINTS = {
    5: "reads a global",  # the prologue of such a function swaps its module's globals in
    7: "reads a global",
    9: "reads an attribute",
    18: "does arithmetic on an object",
    44: "was given the wrong number of arguments",
    46: "divides, which calls the runtime",
    47: "takes a remainder, which calls the runtime",
}

_BASE_LIMIT = 2_000_000
_LIMIT_PER_BUFFER_BYTE = 2_000


class KernelError(Exception):
    """A kernel did what it may not do on a board."""


class KernelRig:
    """One emulated core. With `count`, `instructions` adds up what each kernel has executed.

    The count leaves out MicroPython's own work in making the call and converting the arguments.
    """

    def __init__(self, arch: str, *, count: bool = False) -> None:
        self.arch = arch
        self.instructions: Counter[str] = Counter()
        self._kind = CORES[arch]
        self._core: Any = unicorn.Uc(self._kind.family, self._kind.mode)
        self._core.ctl_set_cpu_model(self._kind.model)
        self._next_code = _CODE
        self._block_runs: Counter[tuple[int, int]] = Counter()
        self._block_lengths: dict[tuple[int, int], int] = {}
        self._fences: dict[int, tuple[int, int]] = {}  # by slot address: the buffer's size and its hook
        self._stray_address: int | None = None
        self._map_memory()
        if count:
            self._core.hook_add(unicorn.UC_HOOK_BLOCK, self._on_block, begin=_CODE, end=_CODE + _CODE_BYTES)

    def load(self, source: str) -> dict[str, Callable[..., int]]:
        """Compile a module's text and return its viper functions by name.

        Each takes integers and contiguous buffers, and returns its result as a signed 32-bit integer.
        """
        kernels: dict[str, Callable[..., int]] = {}
        for name, code in viper_functions(source, self.arch).items():
            self._core.mem_write(self._next_code, code)
            kernels[name] = partial(self._call, name, self._next_code)
            self._next_code += len(code) + -len(code) % 16
        return kernels

    def _map_memory(self) -> None:
        core, read_and_run = self._core, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
        core.mem_map(_RUNTIME, _RUNTIME_BYTES, read_and_run)
        core.mem_map(_CODE, _CODE_BYTES, read_and_run)
        core.mem_map(_STACK, _STACK_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        core.hook_add(unicorn.UC_HOOK_MEM_INVALID, self._on_stray_access)
        # Arguments arrive unboxed, so the converters return their input. Every other entry traps.
        for entry in range(_FIRST_FUNCTION, _TABLE_ENTRIES):
            stub = _RUNTIME + 2 * entry
            core.mem_write(
                stub, struct.pack("<H", self._kind.returns if entry in _CONVERTERS else self._kind.traps)
            )
            core.mem_write(_FUNCTION_TABLE + 4 * entry, _words(stub | self._kind.code_bit))
        # A kernel walks function object -> module context -> constants -> function table.
        core.mem_write(_FUNCTION_OBJECT, _words(_CONTEXT) * 8)
        core.mem_write(_CONTEXT, _words(_CONSTANTS) * 8)
        core.mem_write(_CONSTANTS, _words(_FUNCTION_TABLE) * 4096)

    def _call(self, name: str, entry: int, *arguments: Any) -> int:
        buffers: dict[int, memoryview] = {}
        addresses: dict[int, int] = {}
        words = []
        for argument in arguments:
            if not hasattr(argument, "__len__"):
                words.append(operator.index(argument))
                continue
            if id(argument) not in addresses:
                address = addresses[id(argument)] = _BUFFERS + len(buffers) * _SLOT_BYTES + _SLOT_BYTES // 2
                buffers[address] = memoryview(argument).cast("B") if len(argument) else memoryview(b"")
                self._place(address, buffers[address])
            words.append(addresses[id(argument)])
        limit = _BASE_LIMIT + _LIMIT_PER_BUFFER_BYTE * sum(map(len, buffers.values()))
        complaint = self._run(entry, words, limit)
        executed = sum(self._length(block) * runs for block, runs in self._block_runs.items())
        self._block_runs.clear()
        if self._stray_address is not None:
            complaint = _describe_stray(self._stray_address, words, buffers)
        if complaint:
            raise KernelError(f"The kernel {name} {complaint} on {self.arch}.")
        if executed:
            self.instructions[name] += executed
        for address, buffer in buffers.items():
            contents = self._core.mem_read(address, len(buffer)) if buffer else b""
            if not buffer.readonly:
                buffer[:] = contents
            elif buffer != contents:
                raise KernelError(f"The kernel {name} writes to a read-only buffer on {self.arch}.")
        result: int = self._core.reg_read(self._kind.arguments[0])
        return result - (result >> 31 << 32)

    def _place(self, address: int, buffer: memoryview) -> None:
        """Copy a buffer to `address`, below which nothing is mapped, and watch what lies above it."""
        core, room = self._core, _SLOT_BYTES // 2
        if len(buffer) >= room or address >= _BUFFERS_END:
            raise ValueError(f"The rig takes up to 16 buffers, each under {room >> 20} MiB.")
        if address not in self._fences:
            core.mem_map(address, room, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        size, hook = self._fences.get(address, (None, None))
        if size != len(buffer):
            if hook is not None:
                core.hook_del(hook)
            end = address + len(buffer)
            accesses = unicorn.UC_HOOK_MEM_READ | unicorn.UC_HOOK_MEM_WRITE
            # From the last word that is not whole, so that a wide access across the end is seen.
            hook = core.hook_add(accesses, self._on_access_near_end, end, begin=end & ~3, end=address + room)
            self._fences[address] = len(buffer), hook
        core.mem_write(address, bytes(buffer))

    def _run(self, entry: int, words: list[int], limit: int) -> str | None:
        """Run to the kernel's return, or say what stopped it."""
        core, kind = self._core, self._kind
        self._stray_address = None
        core.mem_write(_ARGUMENTS, _words(*words))
        # The third is the number of keyword arguments.
        for register, value in zip(
            kind.arguments, (_FUNCTION_OBJECT, len(words), 0, _ARGUMENTS), strict=True
        ):
            core.reg_write(register, value)
        core.reg_write(kind.stack_pointer, _ARGUMENTS)
        core.reg_write(kind.return_address, _RETURN | kind.code_bit)
        try:
            core.emu_start(entry | kind.code_bit, _RETURN, count=limit)
        except unicorn.UcError as error:
            called = (core.reg_read(kind.program_counter) - kind.past_trap - _RUNTIME) // 2
            if 0 <= called < _TABLE_ENTRIES:
                return _COMPLAINTS.get(called, f"calls entry {called} of the runtime's function table")
            return f"faults ({error})"
        if core.reg_read(kind.program_counter) != _RETURN:
            return f"has not returned after {limit:,} instructions"
        return None

    def _on_block(self, _core: Any, address: int, size: int, _data: None) -> None:
        self._block_runs[address, size] += 1

    def _on_access_near_end(
        self, core: Any, kind: int, address: int, size: int, value: int, end: int
    ) -> None:
        if address + size > end:
            self._on_stray_access(core, kind, address)

    def _on_stray_access(self, core: Any, _kind: int, address: int, *_rest: Any) -> bool:
        if self._stray_address is None:
            self._stray_address = address
        core.emu_stop()
        return False

    def _length(self, block: tuple[int, int]) -> int:
        """Count the instructions of a straight run of code."""
        if block not in self._block_lengths:
            code, offset, count = self._core.mem_read(*block), 0, 0
            while offset < len(code):
                offset += self._kind.instruction_bytes(int.from_bytes(code[offset : offset + 2], "little"))
                count += 1
            self._block_lengths[block] = count
        return self._block_lengths[block]


def _words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}I", *(value & 0xFFFF_FFFF for value in values))


def _describe_stray(address: int, words: list[int], buffers: dict[int, memoryview]) -> str:
    for start, buffer in buffers.items():
        if abs(address - start) < _SLOT_BYTES // 2:
            position = words.index(start) + 1
            return f"reaches byte {address - start} of argument {position}, which has {len(buffer)} bytes,"
    return f"reaches address {address:#x}, outside every buffer,"
