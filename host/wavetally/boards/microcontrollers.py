"""What each supported microcontroller's pins can do, from the datasheets' pin function tables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wavetally.ground.errors import InputError

Pin = int | str

_SPI_SIGNALS = ("sck", "mosi", "miso")


@dataclass(frozen=True)
class Microcontroller:
    """A chip, as MicroPython's port for it presents it."""

    name: str
    arch: str
    """mpy-cross's name for the instruction set."""
    pins: Collection[Pin]
    pin_naming: str
    adc_pins: Sequence[Pin]
    spi_pins: Mapping[int, Sequence[Sequence[Pin]]]
    """For each controller, the pins that can be SCK, MOSI and MISO."""
    flash_address: int
    uf2_family: int | None = None
    uart_pins: Mapping[int, Sequence[Sequence[Pin]]] = field(default_factory=dict)
    """For each UART that can be the link, the pins that can be TX and RX."""
    repl_uart: int | None = None
    """The UART on which MicroPython has its REPL, if it has it on one."""
    captures: tuple[str, ...] = ("irq",)
    esp_chip_id: int | None = None
    """In the header of an ESP-IDF image."""

    @property
    def is_rp2(self) -> bool:
        return self.uf2_family is not None

    def label(self, pin: Pin) -> str:
        """Return a pin's name as pinout diagrams give it."""
        return f"{'GP' if self.is_rp2 else 'P' if self.esp_chip_id is None else 'GPIO'}{pin}"

    def check_pin(self, signal: str, pin: Pin) -> None:
        if pin not in self.pins:
            raise InputError(f"{signal} cannot be on pin {pin!r}: the {self.name} has {self.pin_naming}.")

    def check_adc_pin(self, setting: str, pin: Pin) -> None:
        if pin not in self.adc_pins:
            raise InputError(f"{setting} needs an ADC pin ({_either(self.adc_pins)}), not {pin}.")

    def check_spi(self, setting: str, controller: int, pins: Sequence[Pin]) -> None:
        if controller not in self.spi_pins:
            choices = _either(list(self.spi_pins))
            raise InputError(f"{setting}.id must be {choices} on the {self.name}, not {controller}.")
        for signal, pin, able in zip(_SPI_SIGNALS, pins, self.spi_pins[controller], strict=True):
            if pin not in able:
                raise InputError(
                    f"{setting}.{signal} must be {_either(able)} for SPI {controller}, not {pin}."
                )

    def check_uart(self, controller: int, tx: Pin | None, rx: Pin | None) -> None:
        if (tx, rx) == (None, None) and controller == self.repl_uart:
            return
        if controller not in self.uart_pins:
            raise InputError(f"UART {controller} of the {self.name} cannot be the link.")
        for signal, pin, able in zip(("tx", "rx"), (tx, rx), self.uart_pins[controller], strict=True):
            if pin not in able:
                raise InputError(f"uart.{signal} must be {_either(able)} for UART {controller}.")


def _either(choices: Sequence[Pin]) -> str:
    *others, last = map(str, choices)
    return f"{', '.join(others)} or {last}" if others else last


def _rp2(name: str, arch: str, uf2_family: int) -> Microcontroller:
    # The GPIOs go to the two controllers in turns of eight, and repeat MISO, CS, SCK, MOSI.
    spi_pins = {
        controller: [
            [pin for pin in range(place, 30, 4) if pin // 8 % 2 == controller] for place in (2, 3, 0)
        ]
        for controller in (0, 1)
    }
    naming = "GPIO numbers from 0 to 29"
    uart_pins = {0: [(0, 12, 16, 28), (1, 13, 17, 29)], 1: [(4, 8, 20, 24), (5, 9, 21, 25)]}
    return Microcontroller(
        name,
        arch,
        range(30),
        naming,
        range(26, 30),
        spi_pins,
        0x1000_0000,
        uf2_family,
        uart_pins,
        captures=("pio", "irq", "adc"),
    )


def _esp(
    name: str, arch: str, chip_id: int, address: int, outputs: Sequence[int], **others: Any
) -> Microcontroller:
    """A matrix takes any signal to any pin. The flash's pins are left out, and `inputs` cannot drive."""
    pins = [*outputs, *others.pop("inputs", ())]
    return Microcontroller(
        name,
        arch,
        pins,
        f"the GPIOs {_either(pins)}",
        spi_pins=dict.fromkeys(others.pop("spi_ids"), (outputs, outputs, pins)),
        flash_address=address,
        uart_pins={1: (outputs, pins)},
        captures=("soft_irq",),
        esp_chip_id=chip_id,
        **others,
    )


MICROCONTROLLERS = {
    "esp32": _esp(
        "ESP32",
        "xtensawin",
        0,
        0x1000,
        [*range(6), *range(12, 20), 21, 22, 23, 25, 26, 27, 32, 33],
        inputs=range(34, 40),
        spi_ids=(1, 2),
        adc_pins=range(32, 40),
        repl_uart=0,
    ),
    "esp32c3": _esp("ESP32-C3", "rv32imc", 5, 0, [*range(11), 20, 21], spi_ids=(1,), adc_pins=range(5)),
    "rp2040": _rp2("RP2040", "armv6m", 0xE48B_FF56),
    "rp2350": _rp2("RP2350", "armv7emsp", 0xE48B_FF59),
    "stm32f405": Microcontroller(
        "STM32F405",
        "armv7emsp",
        pins={f"{port}{number}" for port in "ABC" for number in range(16)} | {"D2"},
        pin_naming='pins named "A0" to "C15", and "D2"',
        adc_pins=[*(f"A{n}" for n in range(8)), "B0", "B1", *(f"C{n}" for n in range(6))],
        # This port fixes each controller's pins when it is built; these are the pyboard's.
        spi_pins={1: [["A5"], ["A7"], ["A6"]], 2: [["B13"], ["B15"], ["B14"]]},
        flash_address=0x0800_0000,
    ),
}
