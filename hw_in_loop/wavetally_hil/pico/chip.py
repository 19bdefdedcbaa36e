"""An RP2040 that runs for as long as it is told to, and counts the cycles for which it is awake."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.peripherals import ssi
from rp2040py.peripherals.vreg_and_chip_reset import HAD_POR
from rp2040py.rp2040 import RP2040

from wavetally.boards.flashing.uf2 import Segment
from wavetally.ground.errors import BoardError
from wavetally_hil.pico.thumb.decoder import run_plain
from wavetally_hil.pico.thumb.memory import FLASH_ADDRESS, SIO_WORDS

CLOCK_HZ = 125_000_000
CYCLE_NS = 8

# Typical times of the Pico's W25Q16JV. MicroPython waits them out with interrupts off.
_FLASH_BUSY_S = {ssi.CMD_PAGE_PROGRAM: 0.0004, ssi.CMD_SECTOR_ERASE: 0.045, ssi.CMD_BLOCK_ERASE: 0.15}


class _Silence:
    """rp2040py's logger would print every access to a register that it does not model."""

    def debug(self, _name: str, _message: str) -> None:
        pass

    info = warning = error = debug


class Chip:
    """Its flash starts with `segments` and lasts across resets. Without `short_cut`, rp2040py does it all."""

    def __init__(self, segments: Iterable[Segment], *, short_cut: bool = True) -> None:
        self.mcu = mcu = RP2040()
        self.clock = mcu.clock
        self.awake_cycles = 0
        self.boot_count = 0
        self.on_boot: list[Callable[[], None]] = []
        self._short_cut = short_cut
        self._stall_cycles = 0
        self._is_due = False
        self._deadline = self.clock.create_alarm(lambda: setattr(self, "_is_due", True))
        self._sio = np.zeros(SIO_WORDS, np.uint32)

        mcu.logger = _Silence()
        mcu.simulator = self  # tells the PIO that someone else will clock it
        mcu.on_break = self._halt
        mcu.watchdog.on_watchdog_trigger = lambda: self._restart(from_watchdog=True)
        mcu.load_bootrom(BOOTROM_B1)
        self._write_flash, mcu.ssi._apply_command = mcu.ssi._apply_command, self._write_flash_slowly
        for address, content in segments:
            mcu.flash[address - FLASH_ADDRESS : address - FLASH_ADDRESS + len(content)] = content
        self.reset()

    @property
    def now_s(self) -> float:
        return float(self.clock.nanos) / 1e9

    def reset(self) -> None:
        """Cut the power and bring it back."""
        self.mcu.watchdog.reset()
        self.mcu.vreg_and_chip_reset.record_reset_cause(HAD_POR)
        self._restart(from_watchdog=False)

    def stall(self, seconds: float) -> None:
        """Keep the core from instructions and interrupts alike. Timers, PIO and DMA go on."""
        self._stall_cycles += round(seconds * CLOCK_HZ)

    def run(self, seconds: float) -> None:
        """Let emulated time pass, as fast as this computer can."""
        core, clock = self.mcu.core, self.clock
        memories = (self.mcu.bootrom, self.mcu.flash, self.mcu.sram)
        state = (
            np.asarray(core.registers),
            *(np.asarray(each).view(np.uint8) for each in memories),
            self._sio,
        )
        self._is_due = False
        self._deadline.schedule(seconds * 1e9)
        while not self._is_due:
            budget = math.ceil(clock.nanos_to_next_alarm / CYCLE_NS)
            if self._stall_cycles:
                cycles = min(self._stall_cycles, budget)
                self._stall_cycles -= cycles
            elif core.waiting:
                clock.tick(budget * CYCLE_NS)
                continue
            elif core.interrupts_updated and core.check_for_interrupts():
                continue
            elif self._short_cut:
                cycles, core.apsr, core.pm = run_plain(core.apsr, core.pm, budget, *state)
                if cycles < budget:
                    clock.tick(cycles * CYCLE_NS)
                    self.awake_cycles += cycles
                    cycles = core.execute_instruction()
            else:
                cycles = core.execute_instruction()
            self.awake_cycles += cycles
            clock.tick(cycles * CYCLE_NS)

    def _restart(self, *, from_watchdog: bool) -> None:
        mcu = self.mcu
        mcu.watchdog.write_uint32(0, 0)  # rp2040py leaves it counting through a reset
        mcu.enter_reset(from_watchdog=from_watchdog)
        mcu.leave_reset()
        self._sio[:] = self._stall_cycles = 0
        self.boot_count += 1
        for callback in self.on_boot:
            callback()

    def _write_flash_slowly(self) -> None:
        if command := self.mcu.ssi._tx_buffer:
            self.stall(_FLASH_BUSY_S.get(command[0], 0))
        self._write_flash()

    def _halt(self, code: int) -> None:
        raise BoardError(f"The emulated Pico has halted at breakpoint {code}, address {self.mcu.core.pc:#x}.")
