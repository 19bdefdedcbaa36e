"""A DS3231 as its two wires see it. Written from Maxim's datasheet 19-5170. Runs on MicroPython too.

Alarms, the temperature and the 12-hour mode are not modelled. What power-up leaves undefined is rubbish.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

ADDRESS = 0x68
SECONDS, MINUTES, HOURS, DAY, DATE, MONTH, YEAR = range(7)
CONTROL, STATUS = 0x0E, 0x0F
EOSC = OSF = CENTURY = 0x80
EN32KHZ = 0x08

_AT_POWER_UP = (0, 0, 0, 1, 1, 1, 0, 0x5A, 0xA5, 0x5A, 0xA5, 0x5A, 0xA5, 0x5A, 0x1C, 0x88, 0, 0x19, 0)
_EXISTING_BITS = (0x7F, 0x7F, 0x7F, 0x07, 0x3F, 0x9F)
_STATUS_FLAGS = 0x83  # OSF, A2F and A1F can only be cleared
_SECOND_US = 1_000_000
_IDLE, _ADDRESSED, _POINTED, _WRITTEN, _READ = range(5)


class Ds3231:
    """`kept` is what `keep` returned when the board's power was last cut; None is a new coin cell."""

    def __init__(self, now_us: "Callable[[], int]", kept: "dict[str, Any] | None" = None) -> None:
        self._now_us = now_us
        self.registers = list(kept["registers"] if kept else _AT_POWER_UP)
        self._second_began_us = now_us() - (kept["into_second_us"] if kept else 0)
        self.pulls_data_low = False
        self._clock = self._data = 1
        self._phase, self._bits, self._byte, self._pointer = _IDLE, 0, 0, 0
        self._latched = self.registers[:7]

    def keep(self) -> "dict[str, Any]":
        self._count()
        return {"registers": self.registers, "into_second_us": self._now_us() - self._second_began_us}

    def run_on_coin_cell(self, duration_us: int) -> None:
        if self.registers[CONTROL] & EOSC:
            self.registers[STATUS] |= OSF
        else:
            self._second_began_us -= duration_us

    def follow(self, clock: int, data: int) -> None:
        """Take the levels at which the controller leaves SCL and SDA."""
        data &= not self.pulls_data_low
        if clock and self._clock and data != self._data:  # START or STOP
            self._phase, self._bits = _IDLE if data else _ADDRESSED, 0
            self._latch()
        elif self._phase != _IDLE and clock > self._clock:
            self._bits += 1
            if self._bits == 9 and self._phase == _READ and data:  # not acknowledged
                self._phase = _IDLE
            elif self._bits <= 8:
                self._byte = (self._byte << 1 | data) & 0xFF
        elif self._phase != _IDLE and clock < self._clock:
            self._after_bit()
        self._clock, self._data = clock, data

    def _after_bit(self) -> None:
        self._bits %= 9
        if self._bits == 8:
            self.pulls_data_low = self._phase != _READ and self._receive(self._byte)
            return
        if self._phase == _READ and not self._bits:
            self._byte = (self._latched + self.registers[7:])[self._pointer]
            self._step_pointer()
        self.pulls_data_low = self._phase == _READ and not self._byte & 0x80

    def _receive(self, byte: int) -> bool:
        """Return whether the byte is acknowledged."""
        if self._phase == _ADDRESSED:
            self._phase = _IDLE if byte >> 1 != ADDRESS else _READ if byte & 1 else _POINTED
        elif self._phase == _POINTED:
            self._phase, self._pointer = _WRITTEN, byte % len(_AT_POWER_UP)
        else:
            self._write(self._pointer, byte)
            self._step_pointer()
        return self._phase != _IDLE

    def _write(self, register: int, byte: int) -> None:
        self._count()
        if register == SECONDS:
            self._second_began_us = self._now_us()
        if register == STATUS:
            byte = byte & EN32KHZ | byte & self.registers[STATUS] & _STATUS_FLAGS
        self.registers[register] = byte & (_EXISTING_BITS[register] if register < YEAR else 0xFF)

    def _step_pointer(self) -> None:
        self._pointer = (self._pointer + 1) % len(_AT_POWER_UP)
        if not self._pointer:
            self._latch()

    def _latch(self) -> None:
        self._count()
        self._latched = self.registers[:7]

    def _count(self) -> None:
        carry = (self._now_us() - self._second_began_us) // _SECOND_US
        self._second_began_us += carry * _SECOND_US
        for register, length in ((SECONDS, 60), (MINUTES, 60), (HOURS, 24)):
            carry = self._add(register, carry, 0, length)
        for _ in range(carry):
            month = _number(self.registers[MONTH] & ~CENTURY)
            february = 28 if _number(self.registers[YEAR]) % 4 else 29
            self._add(DAY, 1, 1, 7)
            if self._add(DATE, 1, 1, february if month == 2 else 30 if month in (4, 6, 9, 11) else 31):
                century, self.registers[MONTH] = self.registers[MONTH] & CENTURY, _decimal(month)
                century ^= CENTURY * self._add(YEAR, self._add(MONTH, 1, 1, 12), 0, 100)
                self.registers[MONTH] |= century

    def _add(self, register: int, amount: int, lowest: int, length: int) -> int:
        """Return the carry."""
        if not amount:
            return 0
        carry, value = divmod(_number(self.registers[register]) - lowest + amount, length)
        self.registers[register] = _decimal(lowest + value)
        return carry


def _number(byte: int) -> int:
    return int(f"{byte:x}")


def _decimal(number: int) -> int:
    return int(str(number), 16)
