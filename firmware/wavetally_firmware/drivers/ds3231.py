"""The DS3231 clock chip, which keeps UTC on a coin cell. It raises OSError if it does not answer."""

from time import sleep_us

from machine import Pin, SoftI2C
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ADDRESS = const(0x68)
_SECONDS = const(0x00)
_CONTROL = const(0x0E)
_STATUS = const(0x0F)
_RUN_QUIETLY = const(0x04)  # EOSC low, so that it runs on the coin cell; INTCN high, so no square wave
_OSCILLATOR_STOPPED = const(0x80)
_DAY_S = const(86_400)
_DAYS_FROM_1970_TO_2000 = const(10_957)


class ClockChip:
    """The bus is used once a boot, so software works it: that needs no controller, and suits any pins."""

    def __init__(self, wiring: "dict[str, Any]") -> None:
        clock, data = (Pin(wiring[name], Pin.OPEN_DRAIN, value=1) for name in ("scl", "sda"))
        for level in (0, 1) * 9:  # a power cut may have left the chip within a byte, holding SDA low
            clock(level)
            sleep_us(10)
        self._bus = SoftI2C(clock, data, freq=100_000)

    def read_unix_s(self) -> int | None:
        """Return the time, or None if the chip has stood still since it was set."""
        registers = self._bus.readfrom_mem(_ADDRESS, _SECONDS, _STATUS + 1)
        second, minute, hour, _, day, month, year = (10 * (byte >> 4) + (byte & 15) for byte in registers[:7])
        if registers[_STATUS] & _OSCILLATOR_STOPPED or hour > 23 or not 1 <= month <= 12:
            return None
        days = _DAYS_FROM_1970_TO_2000 + _days_before(year, month) + day - 1
        return int(days * _DAY_S + 3600 * hour + 60 * minute + second)

    def set_unix_s(self, unix_s: int) -> None:
        """The chip's second begins anew at this moment."""
        days, second = divmod(unix_s - _DAYS_FROM_1970_TO_2000 * _DAY_S, _DAY_S)
        year, month = min(4 * days // 1461, 99), 12
        while month > 1 and _days_before(year, month) > days:
            month -= 1
        weekday, day = 1 + days % 7, 1 + days - _days_before(year, month)
        fields = (second % 60, second // 60 % 60, second // 3600, weekday, day, month, year)
        self._bus.writeto_mem(_ADDRESS, _SECONDS, bytes([(n // 10 << 4 | n % 10) & 0xFF for n in fields]))
        # A status of 0 also ends the 32 kHz output, which has no place beside EEG leads.
        self._bus.writeto_mem(_ADDRESS, _CONTROL, bytes([_RUN_QUIETLY, 0]))


def _days_before(year: int, month: int) -> int:
    """Count from 2000 to the first of a month. As on the chip, every fourth year is a leap year."""
    months = (31, 28 if year % 4 else 29, 31, 30, 31, 30, 31, 31, 30, 31, 30)
    return (1461 * year + 3) // 4 + sum(months[: month - 1])
