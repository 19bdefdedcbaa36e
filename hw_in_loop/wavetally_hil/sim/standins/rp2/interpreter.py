"""Runs PIO instructions. As viper code, since a frame takes some 700 of them."""

# mypy: ignore-errors

import micropython
from micropython import const

# The words of a state machine. X, Y, ISR and OSR stand at their numbers as operands, and NULL's stays 0.
X = const(1)
Y = const(2)
ISR = const(6)
OSR = const(7)
PC = const(8)
ISR_BITS = const(9)
OUTPUTS = const(10)
CLOCKS = const(11)  # rising edges of the SPI clock in this run
PUSHED = const(12)  # words in this run
CLOCK_PIN = const(13)  # as a mask, or 0 while the pin is not PIO's
DATA_GPIO = const(14)
IN_BASE = const(15)
SET_BASE = const(16)
SET_MASK = const(17)
SIDE_BASE = const(18)
SIDE_MASK = const(19)
JMP_GPIO = const(20)
WRAP_TARGET = const(21)
WRAP = const(22)
PUSH_AT_BITS = const(23)
IN_SHIFTS_RIGHT = const(24)
OUT_SHIFTS_RIGHT = const(25)
STATE_WORDS = const(26)

MOST_STEPS = const(4096)
WAITING = const(0)
OUTPUT_CHANGED = const(1)
RUNS_ON = const(2)


@micropython.viper
def run(state: ptr32, program: ptr32, levels: int, incoming: ptr8, pushed: ptr32) -> int:
    """Run until a WAIT holds, or an output other than the clock changes. Return which.

    Each rising edge of the clock puts the next bit of `incoming` on the data pin, as in SPI mode 1.
    """
    word = (1 << 32) - 1
    state[CLOCKS] = 0
    state[PUSHED] = 0
    for _ in range(MOST_STEPS):
        pc = state[PC]
        operation, first, second = program[4 * pc], program[4 * pc + 1], program[4 * pc + 2]
        after = state[WRAP_TARGET] if pc == state[WRAP] else pc + 1
        before = outputs = state[OUTPUTS]
        pins = (levels >> state[IN_BASE] | levels << 32 - state[IN_BASE]) & word
        pushes = waits = False
        if operation == 0:  # JMP
            counter = X if first < 3 else Y
            jumps = first == 0
            if first == 1 or first == 3:
                jumps = state[counter] == 0
            elif first == 2 or first == 4:
                jumps = state[counter] != 0
                state[counter] = state[counter] - 1
            elif first == 5:
                jumps = state[X] != state[Y]
            elif first == 6:
                jumps = levels >> state[JMP_GPIO] & 1 == 1
            if jumps:
                after = second
        elif operation == 1:  # WAIT
            waits = (pins if first & 2 else levels) >> second & 1 != first & 1
        elif operation == 2:  # IN
            value = (state[first] if first else pins) & (1 << second) - 1
            if state[IN_SHIFTS_RIGHT]:
                state[ISR] = state[ISR] >> second | value << 32 - second
            else:
                state[ISR] = state[ISR] << second | value
            state[ISR_BITS] = state[ISR_BITS] + second
            pushes = state[ISR_BITS] >= state[PUSH_AT_BITS]
        elif operation == 4:  # PUSH
            pushes = True
        else:
            value = second  # SET
            if operation == 3 and state[OUT_SHIFTS_RIGHT] == 1:  # OUT
                value = state[OSR] & (1 << second) - 1
                state[OSR] = state[OSR] >> second
            elif operation == 3:
                value = state[OSR] >> 32 - second
                state[OSR] = state[OSR] << second
            elif operation == 5:  # MOV
                value = (state[second & 7] if second & 7 else pins) ^ (word if second & 8 else 0)
            if first == 0 and operation == 7:
                outputs ^= (outputs ^ value << state[SET_BASE]) & state[SET_MASK]
            elif first != 0 and first != 3:
                state[first] = value
            if first == ISR:
                state[ISR_BITS] = second if operation == 3 else 0
        if pushes:
            pushed[state[PUSHED]] = state[ISR]
            state[PUSHED] = state[PUSHED] + 1
            state[ISR] = 0
            state[ISR_BITS] = 0
        if program[4 * pc + 3]:
            outputs ^= (outputs ^ program[4 * pc + 3] - 1 << state[SIDE_BASE]) & state[SIDE_MASK]
        state[OUTPUTS] = outputs
        if outputs & (before ^ word) & state[CLOCK_PIN]:
            bit = incoming[state[CLOCKS] >> 3] >> 7 - (state[CLOCKS] & 7) & 1
            levels ^= (levels >> state[DATA_GPIO] & 1 ^ bit) << state[DATA_GPIO]
            state[CLOCKS] = state[CLOCKS] + 1
        if waits:
            return WAITING
        state[PC] = after
        if (outputs ^ before) & (state[CLOCK_PIN] ^ word):
            return OUTPUT_CHANGED
    return RUNS_ON
