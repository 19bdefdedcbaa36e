"""Load, memory and losses of the whole firmware, from the cycles of the emulated Pico."""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import wavetally_firmware
from wavetally.boards.device import Board, Setup
from wavetally.boards.ports import PortRequest
from wavetally.descriptions.profile import Artifacts, Filters, Profile
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import BoardError
from wavetally.sources.readers import read_signal
from wavetally.sources.stream import read_recording
from wavetally_hil.bench.figure import Figure, Options, UnavailableError

if TYPE_CHECKING:
    from wavetally_hil.pico.board import EmulatedPico

_CHANNELS, _BYTECODE_CHANNELS = 16, 4
REAL_EEG = "awake/Subject00_1.edf"
_SETTLING_S = 3  # windows begin and end between two of the reducer's batches
_NOTHING_REJECTED = Profile(
    epoch_s=10, filters=Filters(low_pass_hz="off", mains_hz="off"), artifacts=Artifacts(muscle_spikes=10_000)
)


@dataclass(frozen=True)
class _Run:
    cycles_per_s: float
    load_pct: float
    free_heap_kb: float
    ring_used_pct: float
    recording: Recording

    @property
    def cycles_per_sample(self) -> float:
        return self.cycles_per_s / (self.recording.sample_rate_hz * len(self.recording.labels))

    @property
    def lost_samples(self) -> int:
        return sum(gap.sample_count for gap in self.recording.gaps)


def measure(options: Options) -> Iterator[Figure]:
    """Each window holds at least one whole epoch, with its counts. With --long they last a minute."""
    runtime = describe_runtime()
    path = options.source or (options.data / REAL_EEG if options.data else None)
    source = str(path or f"synthetic,channels={_CHANNELS}")
    channels = read_signal(path).labels[:_CHANNELS] if path else None
    window_s, short_s = (60, 60) if options.long else (30, 10)
    short_epochs = Profile() if options.long else Profile(epoch_s=short_s)

    usual = _run(source, channels, Setup(), window_s)
    count = len(usual.recording.labels)
    case = f"{count} channels of {path.name if path else 'synthetic EEG'} at 250 Hz, level waves, {runtime}"
    yield Figure("pico.load_pct", usual.load_pct, "% of 125 MHz", f"awake for {case}", at_most=8)
    yield Figure("pico.free_heap_kb", usual.free_heap_kb, "kB", "while recording that", at_least=35)
    with tempfile.TemporaryDirectory() as folder:
        few = Setup(channels=range(1, min(count, _BYTECODE_CHANNELS) + 1), profile=short_epochs)
        as_viper = _run(source, channels, few, short_s)
        as_bytecode = _run(source, channels, few, short_s, _without_viper(Path(folder)))
        hostile = _run(_zigzag(Path(folder), short_s), None, Setup(profile=_NOTHING_REJECTED), short_s)
    yield Figure("pico.cycles_per_sample", usual.cycles_per_sample, "cycles", "a channel-sample, in that run")
    yield Figure(
        "pico.viper.cycles_per_sample",
        as_viper.cycles_per_sample,
        "cycles",
        f"the same with {len(as_viper.recording.labels)} channels, with which bytecode still keeps up",
        baseline=as_bytecode.cycles_per_sample if not as_bytecode.lost_samples else None,
        baseline_name="the same kernels as bytecode",
    )
    extrema = _extrema_per_sample(hostile.recording)
    case = f"16 channels at 250 Hz with {extrema:.2f} extrema a sample, none filtered out or rejected"
    yield Figure("pico.hostile.load_pct", hostile.load_pct, "% of 125 MHz", case, at_most=100)
    yield Figure("pico.hostile.lost_samples", hostile.lost_samples, "samples", "in that run", at_most=0)

    fast = _run(source, channels, Setup(rate_hz=1000, profile=short_epochs), short_s)
    yield Figure(
        "pico.fast.lost_samples", fast.lost_samples, "samples", f"{count} channels at 1000 Hz", at_most=0
    )
    yield Figure("pico.fast.load_pct", fast.load_pct, "% of 125 MHz", "in that run")
    yield Figure("pico.fast.ring_used_pct", fast.ring_used_pct, "%", "of the capture ring at its fullest")
    yield Figure("pico.fast.free_heap_kb", fast.free_heap_kb, "kB", "in that run")


def describe_runtime() -> str:
    """Name the emulated Pico's MicroPython, or skip the group for lack of it."""
    try:
        from wavetally_hil.pico.board import stock_image

        return f"MicroPython {stock_image().version}"
    except BoardError as error:
        raise UnavailableError(str(error).rstrip(".")) from error


def _run(
    source: str, channels: tuple[str, ...] | None, setup: Setup, window_s: int, firmware: Path | None = None
) -> _Run:
    from wavetally_hil.pico.chip import FULL_SPEED_HZ
    from wavetally_hil.pico.port import emulate, link_of

    with emulate(source, PortRequest(channels, setup.rate_hz), firmware=firmware) as port:
        if port.duration_s is not None and port.duration_s < _SETTLING_S + window_s:
            raise UnavailableError(f"the source must last {_SETTLING_S + window_s} s")
        board, link = Board(port), link_of(port)
        board.configure(setup)
        awake_cycles = link.call(lambda pico: _watch(pico, window_s))
        board.start((_SETTLING_S + window_s + 1) * setup.rate_hz)
        frames = board.poll(port.patience_s)
        while len(awake_cycles) < 2:
            frames += board.poll(0.1)
        health = board.health()
        board.stop()
        recording = read_recording(b"".join(frame.data for frame in frames + board.take_records()))
    cycles_per_s = (awake_cycles[1] - awake_cycles[0]) / window_s
    ring_used_pct = 100 * health.ring_high_water / health.ring_capacity
    return _Run(
        cycles_per_s,
        100 * cycles_per_s / FULL_SPEED_HZ,
        health.free_heap_bytes / 1000,
        ring_used_pct,
        recording,
    )


def _extrema_per_sample(recording: Recording) -> float:
    assert recording.read_extrema
    return len(recording.read_extrema(0, 0, recording.sample_count).times) / recording.sample_count


def _watch(pico: "EmulatedPico", window_s: int) -> list[int]:
    """Return a list that gets the count of cycles at each end of the window."""
    counts: list[int] = []
    for time_s in (_SETTLING_S, _SETTLING_S + window_s):
        pico.cue(time_s, lambda: counts.append(pico.awake_cycles))
    return counts


def _without_viper(folder: Path) -> Path:
    copy = Path(shutil.copytree(Path(wavetally_firmware.__file__).parent, folder / "firmware"))
    for module in copy.rglob("*.py"):
        module.write_text(module.read_text("utf-8").replace("@micropython.viper\n", ""), "utf-8")
    return copy


def _zigzag(folder: Path, window_s: int) -> str:
    """Every sample turns, and their sizes vary, so that each smoothing stage finds waves too."""
    sizes_uv = np.random.default_rng(0).uniform(5, 100, ((_SETTLING_S + window_s + 1) * 250, _CHANNELS))
    sizes_uv[::2] *= -1
    path = folder / "zigzag.csv"
    header = ",".join(["time_s", *(f"Ch{n + 1} (uV)" for n in range(_CHANNELS))])
    rows = np.column_stack([np.arange(len(sizes_uv)) / 250, sizes_uv])
    np.savetxt(path, rows, "%.3f", ",", header=header, comments="")
    return str(path)
