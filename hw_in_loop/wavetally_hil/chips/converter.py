"""What the models of converters share: time, the signal on the electrodes, and upsets.

A front end's model is the `Model` in the module named after its table in the board file. Whoever owns time
calls `convert()` at `next_conversion_us` and pulses DRDY. What the datasheet forbids is ignored, as the chip
would, and listed in `violations`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    Electrodes = Callable[[int, int], Sequence[int]]
    """Given a first sample and a rate, returns some rows from there on, or none once the signal has ended.

    A row is a word of flags (`MISSING`, and a bit for each electrode that is off), then each input's voltage.
    """

MISSING = 1 << 30
INPUTS = 8
"""Of one chip."""
COUNT_UV = 4.5e6 / 24 / 2**23
"""The unit of a row's voltages, which are integers so that a conversion allocates nothing."""
FULL_SCALE = 0x7FFFFF


def make_model(
    wiring: "dict[str, Any]", electrodes: "Electrodes", now_us: "Callable[[], int]", faults: "dict[str, Any]"
) -> "ConverterModel":
    """Return the model of the front end that a board describes to its firmware."""
    module = __import__("wavetally_hil.chips." + wiring["kind"], None, None, ("Model",))
    model: ConverterModel = module.Model(wiring, electrodes, now_us, faults)
    return model


class ConverterModel:
    """One or two chips on an SPI bus in mode 1, as the microcontroller's pins see them.

    `faults` may hold `absent` (no chip at all), `dead` (a bit an input), `drift_pct` (how fast the clock
    runs), `impedance_ohm` (one an input, or None for the usual), `loose` ("reference" or "bias") and `upsets`
    (seconds from the first sample, and for how long the supply is then gone; 0 is a mere reset).
    """

    idle_levels: "dict[str, int]" = {}  # noqa: RUF012
    """The control pins, by their keys in the board file, and the level of one that nothing drives."""
    fastest_commands_hz = 20_000_000
    filter_periods = 1
    """How many sample periods go into a conversion."""

    def __init__(
        self,
        wiring: "dict[str, Any]",
        electrodes: "Electrodes",
        now_us: "Callable[[], int]",
        faults: "dict[str, Any]",
    ) -> None:
        self.violations: list[str] = []
        self.next_conversion_us: int | None = None
        self.on_start: Callable[[], None] = lambda: None
        """Called when the signal begins to play."""
        self._electrodes, self._now_us, self._faults = electrodes, now_us, faults
        self._present = not faults.get("absent")
        self._no_voltages = [0] * (1 + INPUTS * len(wiring["chip_selects"]))
        self._rows: Sequence[int] = ()
        self._rate_hz = self._period_ns = self._origin_us = self._first_us = self._index = self._at = 0
        self._upsets: list[Sequence[float]] = []
        self._is_playing = self._is_cut_off = self._resumes = False

    @property
    def delay_us(self) -> int:
        """How long the filter holds the signal back."""
        return self.filter_periods * self._period_ns // 2000

    def select(self, chip: int, selected: bool) -> None:
        raise NotImplementedError

    def exchange(self, byte: int) -> int:
        raise NotImplementedError

    def read_frame(self, into: bytearray) -> bool:
        """Do at once what shifting out a fresh frame byte by byte would, or return False."""
        return False

    def set_pin(self, key: str, level: int) -> None:
        raise NotImplementedError

    def rewind(self) -> None:
        """Let the signal play from its beginning at the next start, as it does after a boot."""
        self._is_cut_off = self._resumes = False

    def complain(self, violation: str) -> None:
        if violation not in self.violations:
            self.violations.append(violation)

    def convert(self) -> None:
        index, flags = self._index, self._rows[self._at]
        self._convert(index, self._rows, self._at + 1, flags)
        self._index, self._at = index + 1, self._at + len(self._no_voltages)
        if self._is_playing:
            self._is_cut_off, self._resumes = flags >= MISSING, False
        self._schedule()
        if self._is_playing and self._upsets and index >= self._upsets[0][0] * self._rate_hz:
            self._resumes = True
            self._upset(round(1e6 * self._upsets.pop(0)[1]))

    def _convert(self, index: int, voltages: "Sequence[int]", at: int, flags: int) -> None:
        """Convert `voltages[at:]`. A `MISSING` row spoils the frame, as a glitch on the bus would."""
        raise NotImplementedError

    def _upset(self, outage_us: int) -> None:
        raise NotImplementedError

    def _reads_electrodes(self) -> bool:
        raise NotImplementedError

    def _note_reset(self) -> None:
        """A chip that is reset because its signal has a gap, or has ended, does not get it all again."""
        self._resumes = self._resumes or self._is_cut_off

    def _begin(self, rate_hz: int, settling_periods: int, *, plays: bool = True) -> None:
        """Begin converting. Unless it `plays`, the inputs are at rest. A person lives on through an upset."""
        self._rate_hz, self._is_playing = rate_hz, plays
        self._period_ns = round(1e9 / rate_hz / (1 + self._faults.get("drift_pct", 0) / 100))
        first_us = self._now_us() + settling_periods * self._period_ns // 1000
        resumes = plays and self._resumes
        self._index = round(1000 * (first_us - self._first_us) / self._period_ns) if resumes else 0
        self._origin_us = first_us - self._index * self._period_ns // 1000
        self._rows, self._at = (), 0
        self._schedule()
        if plays and not resumes:
            self._first_us, self._upsets = first_us, sorted(self._faults.get("upsets", ()))
            self.on_start()

    def _schedule(self) -> None:
        if self._at >= len(self._rows):
            self._at, self._rows = 0, self._no_voltages
            if self._is_playing and self._reads_electrodes():
                self._rows = self._electrodes(self._index, self._rate_hz)
        due_us = self._origin_us + self._index * self._period_ns // 1000
        self.next_conversion_us = due_us if len(self._rows) else None
        self._is_cut_off = self._is_cut_off or not len(self._rows)


class Noise:
    """Seeded, and without allocation."""

    def __init__(self) -> None:
        self._state = 1

    def next_bits(self) -> int:
        """Return 20 random bits."""
        self._state = (self._state * 1_103_515_245 + 12_345) & 0x7FFF_FFFF
        return self._state >> 11

    def next_value(self, peak: int) -> int:
        """Return the difference of two uniform numbers, whose rms is `peak` over the root of 6."""
        bits = self.next_bits()
        return ((bits >> 10) - (bits & 1023)) * peak >> 10
