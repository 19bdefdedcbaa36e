"""The time and memory of whole `wavetally` processes, from start-up to a ten-day recording."""

import tempfile
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

from wavetally.descriptions.resample import resample
from wavetally.tools.exporting import export
from wavetally_hil.bench import baseline
from wavetally_hil.bench.figure import Figure, Options, UnavailableError
from wavetally_hil.bench.process import Cost, command_cost, python_cost
from wavetally_hil.bench.signals import lengthened, resting_eeg
from wavetally_hil.bench.streams import RATE_HZ, chosen_stream
from wavetally_hil.long_stream import looped

_HOUR_S = 3600
_CHANNELS = 8
_BASELINE_S = 600


def measure(options: Options) -> Iterator[Figure]:
    """With --long, each long recording is also analysed at ten times its length."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def analyze(path: Path, *flags: str) -> Cost:
            return command_cost("analyze", path, "-o", folder / "out", *flags)

        yield from _measure_file(options, folder / "eeg.edf", analyze)
        yield from _measure_counts(options, folder / "counts.wtr", analyze)
        yield from _measure_start_up(options, folder / "minute.edf", analyze)


def _measure_file(options: Options, path: Path, analyze: Callable[..., Cost]) -> Iterator[Figure]:
    source = resample(resting_eeg(options), RATE_HZ)
    export(lengthened(source, _CHANNELS, 10), path)
    analyze(path)  # compiles the kernels, if they are not in the cache
    night = lengthened(source, _CHANNELS, 8 * _HOUR_S)
    export(night, path, overwrite=True)
    tables, report = analyze(path, "--no-report"), analyze(path)
    theirs = baseline.bycycle_samples_per_s(night.microvolts(0, _BASELINE_S), RATE_HZ)
    yield Figure(
        "analysis.times_as_fast",
        _CHANNELS * night.sample_count / tables.cpu_s / theirs,
        "times bycycle's speed",
        f"`analyze --no-report` of an EDF with 8 hours of 8 channels: {tables.cpu_s:.1f} CPU s, "
        "start-up included",
        at_least=25,
    )
    case = f"`analyze` of that file with its report, which takes {report.cpu_s:.0f} CPU s"
    yield Figure("analysis.edf.peak_mb", report.peak_mb, "MB", case, at_most=500)
    if options.long:
        export(lengthened(source, _CHANNELS, 80 * _HOUR_S), path, overwrite=True)
        peak_mb = analyze(path).peak_mb
        yield Figure(
            "analysis.edf.tenfold_peak_mb", peak_mb, "MB", "for 80 hours", at_most=1.5 * report.peak_mb
        )


def _measure_counts(options: Options, path: Path, analyze: Callable[..., Cost]) -> Iterator[Figure]:
    def cost_of(days: int) -> Cost:
        with path.open("wb") as file:
            file.writelines(looped(chosen_stream(options, "counts")[1], days * 24 * _HOUR_S))
        return analyze(path)

    day = cost_of(1)
    case = f"`analyze` of 24 hours of 8 channels at the level counts, which takes {day.cpu_s:.0f} CPU s"
    yield Figure("analysis.counts.peak_mb", day.peak_mb, "MB", case, at_most=500)
    if options.long:
        longer = cost_of(10)
        case = f"for ten days, in {longer.peak_mb:.0f} MB"
        yield Figure(
            "analysis.counts.tenfold_time", longer.cpu_s / day.cpu_s, "times as long", case, at_most=11
        )


def _measure_start_up(options: Options, path: Path, analyze: Callable[..., Cost]) -> Iterator[Figure]:
    def best_s(run: Callable[[], Cost]) -> float:
        return min(run().cpu_s for _ in range(5))

    if not find_spec("mne"):
        raise UnavailableError("MNE is not installed: install wavetally[mne]")
    export(lengthened(resting_eeg(options), _CHANNELS, 60), path)
    theirs = best_s(lambda: python_cost("import mne.io"))
    cases = {
        "help_s": ("`wavetally --help`", best_s(lambda: command_cost("--help")), 1),
        "minute_s": ("`analyze --no-report` of a minute", best_s(lambda: analyze(path, "--no-report")), 4),
    }
    for key, (case, ours, times) in cases.items():
        yield Figure(f"analysis.{key}", ours, "CPU s", case, theirs, "import mne.io", at_most=times * theirs)
