"""An RP2040 that runs for as long as it is told to, and counts the cycles for which it is awake."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.peripherals import ssi, xip_ctrl
from rp2040py.peripherals.vreg_and_chip_reset import HAD_POR
from rp2040py.rp2040 import RP2040

from wavetally.boards.flashing.uf2 import Segment
from wavetally.ground.errors import BoardError
from wavetally_hil.pico.clocks import ClockTree
from wavetally_hil.pico.thumb.decoder import run_plain
from wavetally_hil.pico.thumb.flash_cache import MISS_CYCLES, empty_cache
from wavetally_hil.pico.thumb.memory import FLASH_ADDRESS, SIO_WORDS

FULL_SPEED_HZ = 125_000_000

# Typical times of the Pico's W25Q16JV. MicroPython waits them out with interrupts off.
_FLASH_BUSY_S = {ssi.CMD_PAGE_PROGRAM: 0.0004, ssi.CMD_SECTOR_ERASE: 0.045, ssi.CMD_BLOCK_ERASE: 0.15}


class _Silence:
    """rp2040py's logger would print every access to a register that it does not model."""

    def debug(self, _name: str, _message: str) -> None:
        pass

    info = warning = error = debug


class Chip:
    """Its flash starts with `segments` and lasts across resets. Without `short_cut`, rp2040py does it all."""

    def __init__(
        self, segments: Iterable[Segment], *, short_cut: bool = True, miss_cycles: int = MISS_CYCLES
    ) -> None:
        self.mcu = mcu = RP2040()
        self.clock = mcu.clock
        self.clock_tree = ClockTree(mcu)
        self.clock_tree.on_change.append(self._follow_clock)
        self.awake_cycles = 0
        """Waits for the flash and for a bus included."""
        self._earlier_awake = (0, 0.0)  # the cycles and the seconds before the clock last changed
        self.cycle_ns = 1e9 / mcu.clk_sys
        self.boot_count = self.flash_erases = 0
        self.on_boot: list[Callable[[], None]] = []
        self._short_cut, self._miss_cycles = short_cut, miss_cycles
        self._stall_ns = 0.0
        self._is_due = False
        self._deadline = self.clock.create_alarm(lambda: setattr(self, "_is_due", True))
        self._sio = np.zeros(SIO_WORDS, np.uint32)
        self._cache = empty_cache()

        mcu.logger = _Silence()
        mcu.simulator = self  # tells the PIO that someone else will clock it
        mcu.on_break = self._halt
        mcu.watchdog.on_watchdog_trigger = lambda: self._restart(from_watchdog=True)
        mcu.load_bootrom(BOOTROM_B1)
        self._write_flash, mcu.ssi._apply_command = mcu.ssi._apply_command, self._write_flash_slowly
        self._write_xip, mcu.xip_ctrl.write_uint32 = mcu.xip_ctrl.write_uint32, self._watch_flush
        for address, content in segments:
            mcu.flash[address - FLASH_ADDRESS : address - FLASH_ADDRESS + len(content)] = content
        self.reset()

    @property
    def now_s(self) -> float:
        return float(self.clock.nanos) / 1e9

    @property
    def clock_hz(self) -> float:
        return float(self.mcu.clk_sys)

    @property
    def awake_s(self) -> float:
        cycles, seconds = self._earlier_awake
        return seconds + (self.awake_cycles - cycles) * self.cycle_ns / 1e9

    def reset(self) -> None:
        """Cut the power and bring it back."""
        self.mcu.watchdog.reset()
        self.mcu.vreg_and_chip_reset.record_reset_cause(HAD_POR)
        self._restart(from_watchdog=False)

    def stall(self, seconds: float) -> None:
        """Keep the core from instructions and interrupts alike. Timers, PIO and DMA go on."""
        self._stall_ns += seconds * 1e9

    def run(self, seconds: float) -> None:
        """Let emulated time pass, as fast as this computer can."""
        core, clock = self.mcu.core, self.clock
        memories = (self.mcu.bootrom, self.mcu.flash, self.mcu.sram)
        state = (
            np.asarray(core.registers),
            *(np.asarray(each).view(np.uint8) for each in memories),
            self._sio,
            self._cache,
            self._miss_cycles,
        )
        self._is_due = False
        self._deadline.schedule(seconds * 1e9)
        while not self._is_due:
            cycle_ns = self.cycle_ns
            budget = math.ceil(clock.nanos_to_next_alarm / cycle_ns)
            if self._stall_ns > 0:
                cycles = min(math.ceil(self._stall_ns / cycle_ns), budget)
                self._stall_ns -= cycles * cycle_ns
            elif core.waiting:
                clock.tick(budget * cycle_ns)
                continue
            elif core.interrupts_updated and core.check_for_interrupts():
                continue
            elif self._short_cut:
                cycles, core.apsr, core.pm = run_plain(core.apsr, core.pm, budget, *state)
                if cycles < budget:
                    clock.tick(cycles * cycle_ns)
                    self.awake_cycles += cycles
                    cycles = core.execute_instruction()
            else:
                cycles = core.execute_instruction()
            self.awake_cycles += cycles
            clock.tick(cycles * cycle_ns)

    def _restart(self, *, from_watchdog: bool) -> None:
        mcu = self.mcu
        mcu.watchdog.write_uint32(0, 0)  # rp2040py leaves it counting through a reset
        self.clock_tree.reset()
        mcu.enter_reset(from_watchdog=from_watchdog)
        mcu.leave_reset()
        self._sio[:] = self._cache[:] = self._stall_ns = 0
        self.boot_count += 1
        for callback in self.on_boot:
            callback()

    def _follow_clock(self) -> None:
        self._earlier_awake = self.awake_cycles, self.awake_s
        self.cycle_ns = 1e9 / self.clock_hz

    def _watch_flush(self, offset: int, value: int) -> None:
        if offset == xip_ctrl.FLUSH:
            self._cache[:] = 0
        self._write_xip(offset, value)

    def _write_flash_slowly(self) -> None:
        if command := self.mcu.ssi._tx_buffer:
            self.stall(_FLASH_BUSY_S.get(command[0], 0))
            self.flash_erases += command[0] in (ssi.CMD_SECTOR_ERASE, ssi.CMD_BLOCK_ERASE)
        self._write_flash()

    def _halt(self, code: int) -> None:
        raise BoardError(f"The emulated Pico has halted at breakpoint {code}, address {self.mcu.core.pc:#x}.")
