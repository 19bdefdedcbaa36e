"""The clock tree, which rp2040py leaves at 125 MHz whatever is written. RP2040 datasheet, 2.15 and 2.18."""

from collections.abc import Callable

from rp2040py.peripherals import clocks
from rp2040py.peripherals.peripheral import BasePeripheral
from rp2040py.rp2040 import RP2040

from wavetally.ground.errors import BoardError

_CRYSTAL_HZ, _RING_OSCILLATOR_HZ = 12_000_000, 6_500_000
_PLL_SYS, _PLL_USB = 0x40028, 0x4002C  # rp2040py's keys: addresses without their last 12 bits
_WAKE_EN0, _WAKE_EN1, _SLEEP_EN0, _SLEEP_EN1 = 0xA0, 0xA4, 0xA8, 0xAC
_ALL_GATES_OPEN = {_WAKE_EN0: 0xFFFF_FFFF, _WAKE_EN1: 0x7FFF, _SLEEP_EN0: 0xFFFF_FFFF, _SLEEP_EN1: 0x7FFF}
_ENABLE, _USB_GATE = 1 << 11, 1 << 11
# This multiplexer glitches, so it may be switched only while the bit of `_IN_USE` is clear.
_AUXILIARY_SOURCE, _IN_USE = 7 << 5, {clocks.CLK_SYS_CTRL: 1, clocks.CLK_PERI_CTRL: _ENABLE}
# For each block, the bit of WAKE_EN1:WAKE_EN0 that clocks its registers.
_BUS_GATES = {
    0x4004C: 2,  # ADC
    0x50000: 5,  # DMA
    0x40044: 6,  # I2C0
    0x40048: 7,  # I2C1
    0x50200: 12,  # PIO0
    0x50300: 13,  # PIO1
    0x40050: 17,  # PWM
    0x4005C: 22,  # RTC
    0x4003C: 25,  # SPI0
    0x40040: 27,  # SPI1
    0x4006C: 36,  # TBMAN
    0x40054: 37,  # TIMER
    0x40034: 39,  # UART0
    0x40038: 41,  # UART1
    0x50110: 42,  # USB
    0x40058: 44,  # WATCHDOG
}


class _Pll(BasePeripheral):
    """It gives nothing until it has locked. `on_change` is called after each write."""

    _CS, _PWR, _FBDIV, _PRIM = 0x0, 0x4, 0x8, 0xC
    _LOCK, _POWERED_DOWN, _OUTPUT_OFF = 1 << 31, 0x21, 0x08
    _LOCKING_NS = 100_000

    def __init__(self, mcu: RP2040, name: str, on_change: Callable[[], None]) -> None:
        super().__init__(mcu, name)
        self._on_change, self._locks_at_ns = on_change, 0.0

    @property
    def _is_locked(self) -> bool:
        is_powered = not self._registers[self._PWR] & self._POWERED_DOWN
        return is_powered and self.rp2040.clock.nanos >= self._locks_at_ns

    def reset(self) -> None:
        self._registers = {self._CS: 1, self._PWR: 0x2D, self._FBDIV: 0, self._PRIM: 0x77000}

    @property
    def output_hz(self) -> float:
        registers = self._registers
        divisor = (
            (registers[self._CS] & 63) * (registers[self._PRIM] >> 16 & 7) * (registers[self._PRIM] >> 12 & 7)
        )
        is_on = divisor and self._is_locked and not registers[self._PWR] & self._OUTPUT_OFF
        return _CRYSTAL_HZ * registers[self._FBDIV] / divisor if is_on else 0

    def read_uint32(self, offset: int) -> int:
        return self._registers.get(offset, 0) | self._LOCK * (offset == self._CS and self._is_locked)

    def write_uint32(self, offset: int, value: int) -> None:
        if self._registers[self._PWR] & self._POWERED_DOWN:
            self._locks_at_ns = self.rp2040.clock.nanos + self._LOCKING_NS
        self._registers[offset] = value & ~self._LOCK
        self._on_change()


class _Unclocked(BasePeripheral):
    def read_uint32(self, offset: int) -> int:
        raise BoardError(f"The emulated Pico has hung: it used {self.name} with that block's clock stopped.")

    def write_uint32(self, offset: int, value: int) -> None:
        self.read_uint32(offset)


class ClockTree:
    """Keeps the `clk_sys` and `clk_peri` of `mcu` true, and calls `on_change` after each write."""

    def __init__(self, mcu: RP2040) -> None:
        self.on_change: list[Callable[[], None]] = []
        self._mcu, self._registers = mcu, mcu.clocks
        self._blocks = {key: mcu.peripherals[key] for key in _BUS_GATES}
        self._pll_sys = mcu.peripherals[_PLL_SYS] = _Pll(mcu, "PLL_SYS", self._follow)
        self._pll_usb = mcu.peripherals[_PLL_USB] = _Pll(mcu, "PLL_USB", self._follow)
        self._read, self._registers.read_uint32 = self._registers.read_uint32, self._read_register
        self._write, self._registers.write_uint32 = self._registers.write_uint32, self._write_register
        self._start_reading, mcu.adc.start_adc_read = mcu.adc.start_adc_read, self._check_adc_clock
        self.reset()

    def reset(self) -> None:
        self._gates = dict(_ALL_GATES_OPEN)
        for block in (self._registers, self._pll_sys, self._pll_usb):
            block.reset()
        self._follow()

    @property
    def stopped_blocks(self) -> list[str]:
        """The names of those whose registers have no clock."""
        return [block.name for key, block in self._blocks.items() if self._mcu.peripherals[key] is not block]

    @property
    def running_plls(self) -> list[str]:
        return [pll.name for pll in (self._pll_sys, self._pll_usb) if pll.output_hz]

    @property
    def usb_works(self) -> bool:
        """The controller needs its own 48 MHz, and a system clock that is no slower."""
        has_clock = self._registers.usb_ctrl & _ENABLE and self._gates[_WAKE_EN1] & _USB_GATE
        return bool(has_clock) and self._mcu.clk_sys >= self._pll_usb.output_hz == 48_000_000

    def _check_adc_clock(self) -> None:
        if not (self._registers.adc_ctrl & _ENABLE and self._pll_usb.output_hz):
            raise BoardError("The emulated Pico has hung: it waits for an ADC whose clock is stopped.")
        self._start_reading()

    def _read_register(self, offset: int) -> int:
        return self._gates[offset] if offset in self._gates else self._read(offset)

    def _write_register(self, offset: int, value: int) -> None:
        if offset in self._gates:
            self._gates[offset] = value
        else:
            before = self._read(offset)
            if before & _IN_USE.get(offset, 0) and (before ^ value) & _AUXILIARY_SOURCE:
                raise BoardError("The emulated Pico has hung: it changed the source of a running clock.")
            self._write(offset, value)
        self._follow()

    def _follow(self) -> None:
        mcu, registers = self._mcu, self._registers
        plls = (self._pll_sys.output_hz, self._pll_usb.output_hz)
        reference_hz = _CRYSTAL_HZ if registers.ref_ctrl & 3 == 2 else _RING_OSCILLATOR_HZ
        sources = (*plls, _RING_OSCILLATOR_HZ, _CRYSTAL_HZ, 0, 0, 0, 0)
        source_hz = sources[registers.sys_ctrl >> 5 & 7] if registers.sys_ctrl & 1 else reference_hz
        if not source_hz:
            raise BoardError("The emulated Pico has hung: it stopped its own clock.")
        mcu.clk_sys = source_hz * 256 / (self._read(clocks.CLK_SYS_DIV) or 1 << 32)
        mcu.clk_peri = (mcu.clk_sys, *sources)[registers.peri_ctrl >> 5 & 7]
        awake = self._gates[_WAKE_EN1] << 32 | self._gates[_WAKE_EN0]
        for key, block in self._blocks.items():
            mcu.peripherals[key] = block if awake >> _BUS_GATES[key] & 1 else _Unclocked(mcu, block.name)
        for callback in self.on_change:
            callback()
