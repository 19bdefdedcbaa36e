"""A built kernel gives on a Cortex-M what its source gives on CPython, or the build refuses it."""

from array import array

import pytest

from wavetally.boards.flashing.build import build
from wavetally_firmware.kernels import viper
from wavetally_hil.rig import ARCHITECTURES, KernelRig

HELPERS = """
@inline
def larger(one: int, other: int) -> int:
    return one if one > other else other

@inline
def push(stack: ptr32, value: int) -> None:
    at = stack[0] + 1
    stack[at] = larger(value, 0)
    stack[0] = at
"""

KERNEL = """
@registers("{}", "{}")
@micropython.viper
def rises(values: ptr32, count: int, stack: ptr32, last: int) -> int:
    at = total = 0
    while at != count:
        value = values[at]
        at += 1
        if value == last or at == 0:
            continue
        rise = value - last
        last += rise
        push(stack, rise)
        total += 3 * larger(-rise, ~rise) + rise
    return total

def after():
    pass
"""


def built(*groups):
    return build({"tiny.helpers": HELPERS, "tiny.user": KERNEL.format(*groups)})["tiny.user"]


@pytest.mark.parametrize("arch", ARCHITECTURES)
@pytest.mark.parametrize("groups", [("value rise", "last"), ("count", "values"), ("values", "stack")])
def test_a_kernel_means_the_same_whichever_names_have_the_registers(arch, groups):
    source = dict(vars(viper))
    exec(HELPERS + KERNEL.format(*groups), source)
    for rises in (source["rises"], KernelRig(arch).load(built(*groups))["rises"]):
        stack = array("i", [0] * 4)
        assert rises(array("i", [5, 9, 9, 2, 8]), 5, stack, 5) == -6
        assert list(stack) == [3, 4, 0, 6]


def test_the_lines_around_a_kernel_keep_their_numbers():
    assert built("at", "last").splitlines().index("def after():") == KERNEL.splitlines().index("def after():")


@pytest.mark.parametrize(
    ("group", "complaint"),
    [("value last", "last and value at the same time"), ("total rise", "same time"), ("valeu", "use valeu")],
)
def test_names_that_cannot_share_a_register_are_refused(group, complaint):
    with pytest.raises(ValueError, match=complaint):
        built(group, "at")
