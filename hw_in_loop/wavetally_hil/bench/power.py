"""Clock, load and card activity of an armed Pico with no cable, and the battery life that they suggest."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from wavetally.boards.ambulatory import arm, pull
from wavetally.boards.ambulatory.media import Medium
from wavetally.boards.ambulatory.power import Activity, hours_per_1000_mah
from wavetally.boards.device import Board, Setup
from wavetally.boards.ports import PortRequest
from wavetally.sources.readers import read_signal
from wavetally.sources.stream import read_recording
from wavetally_hil.bench.figure import Figure, Options
from wavetally_hil.bench.pico import REAL_EEG, describe_runtime

if TYPE_CHECKING:
    from wavetally_hil.pico.board import EmulatedPico

_CHANNELS = 8
_SETTLING_S = 9  # the clock is chosen by then, and a window begins between two of the reducer's batches


@dataclass(frozen=True)
class Wear:
    """What an armed board did during a window."""

    activity: Activity
    cycles_per_sample: float
    lost_samples: int
    flash_erases: int


def measure(options: Options) -> Iterator[Figure]:
    """A window holds two epochs and a sync of the log."""
    runtime = describe_runtime()
    path = options.source or (options.data / REAL_EEG if options.data else None)
    for level, medium in (("trend", "flash"), ("counts", "card"), ("raw", "card")):
        channels = read_signal(path).labels[:_CHANNELS] if path else None
        worn = wear(str(path or "synthetic"), channels, Setup(level=level), medium, 60)  # type: ignore[arg-type]
        key, is_held = ("power", True) if level == "trend" else (f"power.{level}", False)
        case = f"armed, {_CHANNELS} channels of {level} at 250 Hz to the {medium}, {runtime}"
        load_pct, (fewest_hours, most_hours) = 100 * worn.activity.load, hours_per_1000_mah(worn.activity)
        yield Figure(
            f"{key}.clock_mhz", worn.activity.clock_mhz, "MHz", case, at_most=24 if is_held else None
        )
        yield Figure(f"{key}.load_pct", load_pct, "%", "of that clock", at_most=60)
        yield Figure(
            f"{key}.cycles_per_sample",
            worn.cycles_per_sample,
            "cycles",
            "a channel-sample, with waits for the flash and the card",
            at_most=1900 if is_held else None,
        )
        erases = f"through {worn.flash_erases} erases of the flash"
        yield Figure(f"{key}.lost_samples", worn.lost_samples, "samples", erases, at_most=0)
        estimate = "an estimate from published currents, for each 1000 mAh at 3.7 V"
        if (card_share := worn.activity.card_share) is not None:
            yield Figure(f"{key}.card_busy_pct", 100 * card_share, "%", "of the time")
            estimate += f", with a card that idles badly; {most_hours:.0f} h with a good one"
        yield Figure(
            f"{key}.hours_per_1000_mah", fewest_hours, "h", estimate, at_least=38 if is_held else None
        )


def wear(source: str, channels: tuple[str, ...] | None, setup: Setup, medium: Medium, window_s: int) -> Wear:
    """Arm the emulated Pico, and power it up with no cable."""
    from wavetally_hil.pico.port import emulate, link_of

    def watch(pico: "EmulatedPico") -> list[tuple[float, ...]]:
        readings: list[tuple[float, ...]] = []
        for time_s in (_SETTLING_S, _SETTLING_S + window_s):
            pico.cue(time_s, lambda: readings.append(_reading(pico)))
        pico.reset()
        while len(readings) < 2:
            pico.run(1)
        return readings

    with (
        emulate(source, PortRequest(channels, setup.rate_hz)) as port,
        tempfile.TemporaryDirectory() as folder,
    ):
        board, link = Board(port), link_of(port)
        armed = arm(board, setup, medium=medium, duration_s=600, starts_now=False)
        link.close()
        before, after = link.call(watch)
        link.open()
        recording = read_recording(str(pull(board, folder)[0].path))
    cycles, awake_s, card_s, erases = (
        late - early for early, late in zip(before[1:], after[1:], strict=True)
    )
    card_share = card_s / window_s if medium == "card" else None
    return Wear(
        Activity(max(before[0], after[0]) / 1e6, awake_s / window_s, card_share),
        cycles / (window_s * setup.rate_hz * len(armed.labels)),
        sum(gap.sample_count for gap in recording.gaps),
        round(erases),
    )


def _reading(pico: "EmulatedPico") -> tuple[float, ...]:
    card_s = pico.slot.selected_s if pico.slot else 0
    return pico.clock_hz, pico.awake_cycles, pico.awake_s, card_s, pico.flash_erases
