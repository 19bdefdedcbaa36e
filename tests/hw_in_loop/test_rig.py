"""The kernel rig runs Thumb code as a board would, and names the kernel that breaks a rule."""

from array import array

import numpy as np
import pytest
import unicorn

from wavetally_hil.rig import ARCHITECTURES, KernelError, KernelRig

MODULE = """
import micropython
from micropython import const

_BIG = const(0x1234567)
TABLE = ("text", b"bytes", 2.5, 1 << 70, None, (1, 2))
SQUARES = [n * n for n in range(4)]

class Plain:
    def method(self):
        return lambda: 1

@micropython.viper
def running_sum(source: ptr32, target: ptr32, count: int) -> int:
    total = 0
    for index in range(count):
        if source[index] != _BIG:
            total += source[index]
        target[index] = total
    return total

@micropython.native
def between():
    return 1

@micropython.viper
def ten(a: int, b: int, c: int, d: ptr8, e: ptr16, f: int, g: int, h: int, i: int, j: int) -> int:
    return a + b + c + d[1] + e[1] + f + g + h + i * j

@micropython.viper
def poke(first: ptr8, second: ptr8, index: int) -> int:
    first[index] = 7
    return second[index]

@micropython.viper
def peek(words: ptr32, index: int) -> int:
    return words[index]

@micropython.viper
def divide(a: int, b: int) -> int:
    return a // b

@micropython.viper
def read_global() -> int:
    return int(SQUARES)

@micropython.viper
def spin(a: int) -> int:
    while a:
        pass
    return a
"""


@pytest.fixture(scope="module", params=ARCHITECTURES)
def kernels(request):
    return KernelRig(request.param).load(MODULE)


def test_buffers_are_copied_in_and_back(kernels):
    sums = array("i", [0, 0, 0])
    assert kernels["running_sum"](np.array([5, -20, 3], np.int32), sums, np.int64(3)) == -12
    assert list(sums) == [5, -15, -12]


def test_arithmetic_wraps_at_32_bits(kernels):
    values = np.array([2**31 - 1, 1], np.int32)
    assert kernels["running_sum"](values, values, 2) == -(2**31)


def test_ten_arguments_arrive_in_order(kernels):
    assert kernels["ten"](1, 2, 3, b"\0\xff", array("H", [0, 60000]), 4, 5, 6, -7, 8) == 60220


def test_an_object_passed_twice_is_one_memory(kernels):
    shared = bytearray(3)
    assert kernels["poke"](shared, shared, 2) == 7
    assert kernels["poke"](bytearray(3), bytearray(3), 2) == 0


@pytest.mark.parametrize(
    ("name", "arguments", "complaint"),
    [
        ("poke", (bytearray(3), bytearray(9), 3), "reaches byte 3 of argument 1"),
        ("poke", (bytearray(9), bytearray(4), 4), "reaches byte 4 of argument 2"),
        ("poke", (bytes(3), bytearray(3), 0), "writes to a read-only buffer"),
        ("peek", (bytearray(8), -1), "reaches byte -4"),
        ("peek", (bytearray(6), 1), "reaches byte 4"),
        ("peek", (bytearray(), 0), "reaches byte 0"),
        ("peek", (bytearray(8), 100_000), "reaches byte 400000"),
        ("peek", (0, 0), "reaches address 0x0"),
        ("peek", (bytearray(8),), "was given the wrong number of arguments"),
        ("divide", (6, 3), "divides"),
        ("read_global", (), "reads a global"),
        ("spin", (1,), "has not returned"),
    ],
)
def test_a_broken_rule_names_the_kernel_and_leaves_the_rig_usable(kernels, name, arguments, complaint):
    with pytest.raises(KernelError, match=f"{name} {complaint}"):
        kernels[name](*arguments)
    assert kernels["peek"](array("i", [4, -9]), 1) == -9


@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_counting_by_block_equals_counting_each_instruction(arch):
    rig, stepped, steps = KernelRig(arch, count=True), KernelRig(arch), []
    stepped._core.hook_add(unicorn.UC_HOOK_CODE, lambda *_: steps.append(1), begin=1 << 24, end=1 << 25)
    values = np.array([1, 0x1234567, 3] * 50, np.int32)
    for each in (rig, stepped):
        running_sum = each.load(MODULE)["running_sum"]
        running_sum(values, values.copy(), 150)
        running_sum(values, values.copy(), 7)
    # Unicorn does not report the skipped half of an if-then-else pair, which takes a slot on a real core.
    skipped = 0 if arch == "armv6m" else pytest.approx(0, abs=2 * 160)
    assert rig.instructions["running_sum"] - len(steps) == skipped
