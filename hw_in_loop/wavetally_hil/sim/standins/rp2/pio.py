"""The first PIO block, with the methods of MicroPython's `rp2.PIO` and `rp2.StateMachine`."""

from array import array

from wavetally_hil.sim.standins.machine import Pin
from wavetally_hil.sim.standins.rp2 import interpreter as core
from wavetally_hil.sim.standins.rp2.assembler import Program
from wavetally_hil.sim.standins.rp2.bus import Bus
from wavetally_hil.sim.standins.rp2.dma import Dma
from wavetally_hil.sim.standins.world import World

_FIRST_RX_FIFO, _FIRST_RX_REQUEST = 0x5020_0020, 4
_MACHINES, _FIFO_WORDS, _MEMORY_WORDS, _GPIOS = 4, 4, 32, 30
_NEVER = 1 << 30


class Pio:
    IN_LOW, IN_HIGH, OUT_LOW, OUT_HIGH = range(4)
    SHIFT_LEFT, SHIFT_RIGHT = range(2)

    def __init__(self, world: World, bus: Bus, dma: Dma) -> None:
        self.world, self.bus, self.dma = world, bus, dma
        self.lines = [world.pin(gpio) for gpio in range(_GPIOS)]
        self.programs: list[Program] = []
        self._machines: dict[int, StateMachine] = {}
        for line in self.lines:
            line.watch(self._wake)
        world.on_boot += [self.programs.clear, self._machines.clear]

    def __call__(self, block: int) -> "Pio":
        if block:
            raise ValueError("only PIO 0 is modelled")
        return self

    def state_machine(self, number: int) -> "StateMachine":
        self(number // _MACHINES)
        if number not in self._machines:
            self._machines[number] = StateMachine(self, number)
        return self._machines[number]

    def add_program(self, program: Program) -> None:
        if program not in self.programs:
            if sum(each.length for each in self.programs) + program.length > _MEMORY_WORDS:
                raise OSError("ENOMEM")
            self.programs.append(program)

    def remove_program(self, program: Program) -> None:
        if program in self.programs:
            self.programs.remove(program)

    def _wake(self, _level: int) -> None:
        for machine in self._machines.values():
            machine.run()


class StateMachine:
    """To the devices on the front end's bus, it is an SPI controller in mode 1."""

    polarity, phase, baudrate, fill = 0, 1, 0, 0

    def __init__(self, pio: Pio, number: int) -> None:
        self.address = _FIRST_RX_FIFO + 4 * number
        self._pio, self._spi = pio, pio.world.board["front_end"]["spi"]
        self._state, self._saved = (memoryview(array("I", [0] * core.STATE_WORDS)) for _ in range(2))
        self._driven: list[int] = []
        self._fifo: list[int] = []
        self._is_enabled = self._is_running = False
        pio.bus.readers[self.address] = lambda: self._fifo.pop(0) if self._fifo else 0
        pio.dma.has_data[_FIRST_RX_REQUEST + number] = lambda: self._fifo

    def init(self, program: Program, freq: int = -1, **bases: Pin) -> None:
        self._pio.add_program(program)
        self._words, self._is_enabled = program.words, False
        self._fifo.clear()
        self._driven.clear()
        state, option = self._state, program.options.get
        gpio = {name: int(pin.name) for name, pin in bases.items()}
        for word in range(core.STATE_WORDS):
            state[word] = 0
        state[core.IN_BASE], state[core.JMP_GPIO] = gpio.get("in_base", 0), gpio.get("jmp_pin", 0)
        state[core.WRAP_TARGET], state[core.WRAP] = program.wrap_target, program.wrap
        state[core.PUSH_AT_BITS] = option("push_thresh", 32) if option("autopush") else _NEVER
        state[core.IN_SHIFTS_RIGHT] = option("in_shiftdir", 0)
        state[core.OUT_SHIFTS_RIGHT] = option("out_shiftdir", 0)
        state[core.DATA_GPIO] = self._spi["miso"]
        for kind, base, mask in (
            ("set", core.SET_BASE, core.SET_MASK),
            ("sideset", core.SIDE_BASE, core.SIDE_MASK),
        ):
            state[base] = gpio.get(kind + "_base", 0)
            for number, level in enumerate(program.levels(kind + "_init"), state[base]):
                state[mask] |= 1 << number
                state[core.OUTPUTS] |= level << number
                self._pio.lines[number].function = Pin.ALT_PIO0
                self._driven.append(number)
        self._drive()

    def active(self, is_on: bool) -> None:
        self._is_enabled = is_on
        self.run()

    def run(self) -> None:
        if self._is_enabled and not self._is_running:
            self._is_running = True
            try:
                while self._run_to_next_change() == core.OUTPUT_CHANGED:
                    pass
            finally:
                self._is_running = False

    def _run_to_next_change(self) -> int:
        """The models trade whole transfers, so a first run only counts the clocks."""
        state, pio, spi = self._state, self._pio, self._spi
        state[core.CLOCK_PIN] = 1 << spi["sck"]
        levels = 0
        for line in reversed(pio.lines):
            levels += levels + line.level
        self._saved[:] = state
        outcome: int = core.run(state, self._words, levels, _SILENCE, _pushed)
        if state[core.CLOCKS] and pio.lines[spi["sck"]].function == Pin.ALT_PIO0:
            incoming = bytearray(-(-state[core.CLOCKS] // 8))
            mosi = pio.lines[spi["mosi"]]
            self.fill = 0 if mosi.function == Pin.OUT and not mosi.level else 0xFF
            for device in pio.world.buses[spi["id"]]:
                device.transfer(None, incoming, self)
            state[:] = self._saved
            outcome = core.run(state, self._words, levels, incoming, _pushed)
        if outcome == core.RUNS_ON:
            raise SystemExit("a PIO program that never waits")
        for index in range(state[core.PUSHED]):
            if len(self._fifo) == _FIFO_WORDS:
                pio.dma.serve()
            if len(self._fifo) < _FIFO_WORDS:
                self._fifo.append(_pushed[index])
        if self._fifo:
            pio.dma.serve()
        self._drive()
        return outcome

    def _drive(self) -> None:
        for gpio in self._driven:
            if self._pio.lines[gpio].function == Pin.ALT_PIO0:
                self._pio.lines[gpio].drive(self._state[core.OUTPUTS] >> gpio & 1)


_SILENCE = bytearray(core.MOST_STEPS // 8)
_pushed = array("I", bytes(4 * core.MOST_STEPS))
