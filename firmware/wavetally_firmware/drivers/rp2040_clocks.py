"""Changes an RP2040's clock under a running capture. RP2040 datasheet, 2.15 and 2.18.

`machine.freq` will not do: it keeps both PLLs running, and leaves PIO and SPI to change with the clock or to
outrun it. The tick and the watchdog count the crystal, and so notice nothing. MicroPython is not told, and
goes on working out baud rates for a 48 MHz `clk_peri`; a bus is then slower than asked, and never faster.
"""

from time import sleep_ms

from machine import freq, mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

STEPS_MHZ = (12, 16, 24, 48)
"""The crystal, then the USB PLL divided."""

_CRYSTAL_MHZ = const(12)
_USB_MHZ = const(48)

_SET = const(0x2000)  # added to a register's address, these change only the bits that are written
_CLEAR = const(0x3000)

_SYS_CTRL = const(0x4000_803C)
_SYS_DIV = const(0x4000_8040)
_SYS_SELECTED = const(0x4000_8044)
_PERI_CTRL = const(0x4000_8048)
_USB_CTRL = const(0x4000_8054)
_WAKE_EN0 = const(0x4000_80A0)  # then WAKE_EN1, SLEEP_EN0 and SLEEP_EN1
_FROM_PLL = const(0x001)  # rather than from the crystal
_PLL_IS_USB = const(0x020)
_ENABLE = const(0x800)
# Both I2C controllers, PIO1 and PWM; then both UARTs. The chip never counts as asleep while DMA waits.
_UNUSED_BLOCKS = (0x0002_20C0, 0x0000_03C0)

# CS, PWR, and PWR for clearing. They are long integers, and a sum each second would be garbage.
_PLL_SYS = (0x4002_8000, 0x4002_8004, 0x4002_B004)
_PLL_USB = (0x4002_C000, 0x4002_C004, 0x4002_F004)
_PLL_OFF = const(0x2D)
_PLL_CORE = const(0x21)
_PLL_OUTPUT = const(0x08)

_SOF_RD = const(0x5011_0048)
_SIE_CTRL = const(0x5011_004C)
_PULL_UP = const(0x1_0000)

_PIO_DIVIDER = const(0x5020_00C8)  # of state machine 0
_LEAST_PIO_DIVIDER = const(3)  # any less, and the converter's answer is still in the pin's synchroniser


class Clocks:
    """Make it at full speed. `mhz` is the processor's clock now."""

    def __init__(self, pio_mhz: int) -> None:
        self.mhz = self.full_mhz = freq() // 1_000_000
        self._pio_mhz = pio_mhz
        self._full_peri_ctrl = mem32[_PERI_CTRL]

    def run_at(self, mhz: int) -> None:
        """Take one of `STEPS_MHZ`, or `full_mhz`. All is changed while the processor runs on the crystal."""
        is_full = mhz == self.full_mhz
        mem32[_SYS_CTRL + _CLEAR] = _FROM_PLL
        while not mem32[_SYS_SELECTED] & 1:
            pass
        mem32[_SYS_DIV] = 1 << 8
        self.mhz = _CRYSTAL_MHZ
        self.pace_capture()
        mem32[_PERI_CTRL + _CLEAR] = _ENABLE  # or its multiplexer would glitch
        _power(_PLL_SYS, is_full)
        _power(_PLL_USB, mhz != _CRYSTAL_MHZ)
        mem32[_PERI_CTRL] = self._full_peri_ctrl & ~_ENABLE if is_full else 0
        mem32[_PERI_CTRL + _SET] = _ENABLE
        if mhz != _CRYSTAL_MHZ:
            mem32[_SYS_CTRL] = 0 if is_full else _PLL_IS_USB
            self.mhz = mhz
            self.pace_capture()
            mem32[_SYS_DIV] = (1 if is_full else _USB_MHZ // mhz) << 8
            mem32[_SYS_CTRL + _SET] = _FROM_PLL

    def pace_capture(self) -> None:
        """Set PIO's divider, which MicroPython sets for full speed whenever capture starts."""
        mem32[_PIO_DIVIDER] = max(_LEAST_PIO_DIVIDER << 16, (self.mhz << 16) // self._pio_mhz)

    def with_adc(self, action: "Callable[[], None]") -> None:
        """The ADC takes its 48 MHz from the USB PLL, and a reading without them would never end."""
        if self.mhz == _CRYSTAL_MHZ:
            _power(_PLL_USB, True)
            action()
            _power(_PLL_USB, False)
        else:
            action()

    def hears_host(self) -> bool:
        """A host begins a numbered frame each millisecond."""
        frame = mem32[_SOF_RD]
        sleep_ms(3)
        return bool(mem32[_SOF_RD] != frame)

    def leave_usb(self) -> None:
        """USB does not work below 48 MHz, so a host must not see the board until `join_usb`."""
        mem32[_SIE_CTRL + _CLEAR] = _PULL_UP
        _gate(_CLEAR)

    def join_usb(self) -> None:
        self.run_at(self.full_mhz)
        _gate(_SET)
        mem32[_SIE_CTRL + _SET] = _PULL_UP


def _gate(change: int) -> None:
    mem32[_USB_CTRL + change] = _ENABLE
    for register in range(4):
        mem32[_WAKE_EN0 + change + 4 * register] = _UNUSED_BLOCKS[register & 1]


def _power(pll: tuple[int, int, int], is_on: bool) -> None:
    status, power, clear_power = pll
    if is_on:
        mem32[clear_power] = _PLL_CORE
        while not mem32[status] >> 31:  # locked
            pass
        mem32[clear_power] = _PLL_OUTPUT
    else:
        mem32[power] = _PLL_OFF
