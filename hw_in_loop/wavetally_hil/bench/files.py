"""The time and memory that reading and exporting long files take."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from wavetally.sources.readers import read_signal
from wavetally.tools.exporting import export
from wavetally_hil.bench.figure import Figure, Options, UnavailableError
from wavetally_hil.bench.process import python_cost
from wavetally_hil.bench.signals import lengthened
from wavetally_hil.synthetic import synthetic_eeg

_READ = "from wavetally.sources.readers import read_signal; sum(1 for _ in read_signal(path).blocks())"
_READ_WITH_EDFIO = (
    "import edfio; edf = edfio.read_edf(path);"
    "[s.get_data_slice(t, t + 600)[0] for t in range(0, int(edf.duration), 600) for s in edf.signals]"
)
_EXPORT = (
    "from wavetally.tools.exporting import export; from wavetally.sources.readers import read_signal;"
    "export(read_signal(path), path + '.bdf')"
)


def measure(options: Options) -> Iterator[Figure]:
    """The EDF lasts 8 hours, and the text file a quarter of an hour, or 8 hours with --long."""
    import pandas as pd

    with tempfile.TemporaryDirectory() as folder:
        edf, text = Path(folder, "night.edf"), Path(folder, "night.csv")
        minute = synthetic_eeg(60, offsets=False)
        export(lengthened(minute, 8, 8 * 3600), edf)
        hours = 8 if options.long else 0.25
        export(lengthened(minute, 8, hours * 3600), text)
        yield Figure(
            "files.text_read_s",
            _cpu_s(lambda: _read_through(text)),
            "CPU s",
            f"reading {hours:g} hours of 8 channels from CSV",
            baseline=_cpu_s(lambda: pd.read_csv(text)),
            baseline_name="pandas.read_csv",
        )
        try:
            import edfio
        except ImportError as error:
            raise UnavailableError("edfio is not installed: install wavetally[bench]") from error
        yield Figure(
            "files.edf_read_s",
            _cpu_s(lambda: _read_through(edf)),
            "CPU s",
            "reading 8 hours of 8 channels from EDF+",
            baseline=_cpu_s(lambda: [signal.data.size for signal in edfio.read_edf(edf).signals]),
            baseline_name="edfio",
        )
        yield Figure(
            "files.edf_read_mb",
            _peak_mb(_READ, edf),
            "MB",
            "peak memory of a process that reads that file",
            baseline=_peak_mb(_READ_WITH_EDFIO, edf),
            baseline_name="edfio, ten minutes at a time",
        )
        yield Figure("files.text_read_mb", _peak_mb(_READ, text), "MB", "the same for the CSV")
        yield Figure("files.export_mb", _peak_mb(_EXPORT, edf), "MB", "the same for exporting it to BDF+")


def _read_through(path: Path) -> int:
    return sum(block.microvolts.size for block in read_signal(path).blocks())


def _cpu_s(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    work()
    return time.process_time() - start_s


def _peak_mb(statements: str, path: Path) -> float:
    return python_cost(f"import sys; path = sys.argv[1]; {statements}", path).peak_mb
