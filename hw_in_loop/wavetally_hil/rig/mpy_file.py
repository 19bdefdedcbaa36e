"""Finds the machine code of each viper function in a compiled module (`.mpy` version 6)."""

import ast
import io
from collections.abc import Iterator

from wavetally.boards.flashing.compiler import compile_module

_HEADER_BYTES = 4
_BYTECODE, _NATIVE, _VIPER, _ASSEMBLER = range(4)
_TRAILING_NUMBERS = {_BYTECODE: 0, _NATIVE: 1, _VIPER: 1, _ASSEMBLER: 3}
_LAST_SINGLETON, _STR, _BYTES, _TUPLE = 4, 5, 6, 10


class _Reader(io.BytesIO):
    def number(self) -> int:
        """Read seven bits a byte, most significant first."""
        value = 0
        while True:
            (byte,) = self.read(1)
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value

    def skip_name(self) -> None:
        length, is_built_in = divmod(self.number(), 2)
        if not is_built_in:
            self.read(length + 1)

    def skip_constant(self) -> None:
        (kind,) = self.read(1)
        if kind == _TUPLE:
            for _ in range(self.number()):
                self.skip_constant()
        elif kind > _LAST_SINGLETON:
            self.read(self.number() + (kind in (_STR, _BYTES)))

    def viper_code(self) -> Iterator[bytes]:
        """Read one scope and those inside it, and yield the code of the viper ones."""
        header = self.number()
        kind, has_children, code = header & 3, header & 4, self.read(header >> 3)
        for _ in range(_TRAILING_NUMBERS[kind]):
            self.number()
        if kind == _VIPER:
            yield code
        for _ in range(self.number() if has_children else 0):
            yield from self.viper_code()


def _viper_names(source: str) -> list[str]:
    functions = [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.FunctionDef) and "micropython.viper" in map(ast.unparse, node.decorator_list)
    ]
    return [function.name for function in sorted(functions, key=lambda function: function.lineno)]


def viper_functions(source: str, arch: str) -> dict[str, bytes]:
    """Compile `source` and return the machine code of each viper function by name."""
    reader = _Reader(compile_module(source, "kernels", arch))
    reader.seek(_HEADER_BYTES)
    name_count, constant_count = reader.number(), reader.number()
    for _ in range(name_count):
        reader.skip_name()
    for _ in range(constant_count):
        reader.skip_constant()
    # Viper code carries no name, but the file keeps the order of the source.
    return dict(zip(_viper_names(source), reader.viper_code(), strict=True))
