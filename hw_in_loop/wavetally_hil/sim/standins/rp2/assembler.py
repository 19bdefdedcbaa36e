"""Stands in for `rp2.asm_pio`. It knows the instructions that read: there is no PULL or IRQ."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_DELAY_AND_SIDE_SET_BITS = 5
_JMP, _WAIT, _IN, _OUT, _PUSH, _MOV, _SET = 0, 1, 2, 3, 4, 5, 7
# Numbered as in the instructions' own fields.
_OPERANDS = {"pins": 0, "x": 1, "y": 2, "null": 3, "isr": 6, "osr": 7, "gpio": 0, "block": 1, "noblock": 0}
_CONDITIONS = {"not_x": 1, "x_dec": 2, "not_y": 3, "y_dec": 4, "x_not_y": 5, "pin": 6}


class Program:
    """`options` are the arguments of `asm_pio`.

    An instruction is four `words`: the operation, two operands, and 0 or else 1 more than its side-set value.
    """

    def __init__(self, function: "Any", options: "dict[str, Any]") -> None:
        self.options = options
        self.wrap_target, self.wrap = 0, -1
        self._instructions: list[list[Any]] = []
        self._labels: dict[object, int] = {}
        self._longest_delay = 0
        self._collect(function)
        self.length = len(self._instructions)
        if self.wrap < 0:
            self.wrap = self.length - 1
        side_bits = len(self.levels("sideset_init"))
        side_bits += side_bits and not all(side for *_, side in self._instructions)
        if self._longest_delay >> _DELAY_AND_SIDE_SET_BITS - side_bits:
            raise ValueError("delay too large")
        self.words = array("I")
        for operation, first, second, side in self._instructions:
            target = self._labels[second] if operation == _JMP else second
            self.words.extend(array("I", (operation, first, target, side)))

    def levels(self, option: str) -> tuple[int, ...]:
        """Return the level at which each pin of `set_init` or `sideset_init` starts."""
        states = self.options.get(option, ())
        return tuple(state & 1 for state in ((states,) if isinstance(states, int) else states))

    def side(self, value: int) -> "Program":
        self._instructions[-1][3] = 1 + value
        return self

    def __getitem__(self, delay: int) -> "Program":
        self._longest_delay = max(self._longest_delay, delay)
        return self

    def _add(self, operation: int, first: int, second: object) -> "Program":
        self._instructions.append([operation, first, second, 0])
        return self

    def _collect(self, function: "Any") -> None:
        """Call the function with the instructions in place of its globals."""
        add, instructions = self._add, self._instructions
        names = {
            "jmp": lambda *given: add(_JMP, given[0] if given[1:] else 0, given[-1]),
            "wait": lambda level, source, index: add(_WAIT, level | bool(source) << 1, index),
            "in_": lambda source, bits: add(_IN, source, bits & 31 or 32),
            "out": lambda target, bits: add(_OUT, target, bits & 31 or 32),
            "push": lambda waits=1: add(_PUSH, waits, 0),
            "mov": lambda target, source: add(_MOV, target, source),
            "invert": lambda source: source | 8,
            "set": lambda target, value: add(_SET, target, value & 31),
            "nop": lambda: add(_MOV, _OPERANDS["y"], _OPERANDS["y"]),
            "label": lambda name: self._labels.update({name: len(instructions)}),
            "wrap_target": lambda: setattr(self, "wrap_target", len(instructions)),
            "wrap": lambda: setattr(self, "wrap", len(instructions) - 1),
        }
        scope = function.__globals__
        kept = dict(scope)
        scope.clear()
        scope.update(names | _OPERANDS | _CONDITIONS)  # type: ignore[operator]
        try:
            function()
        finally:
            scope.clear()
            scope.update(kept)


def asm_pio(**options: "Any") -> "Callable[[Any], Program]":
    return lambda function: Program(function, options)
