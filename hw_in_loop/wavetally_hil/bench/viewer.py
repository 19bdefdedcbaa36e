"""Whether the viewer's pages come as fast from a day of samples as from ten minutes."""

import json
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from wavetally_hil.bench.figure import Figure, Options, UnavailableError
from wavetally_hil.bench.streams import chosen_stream
from wavetally_hil.long_stream import looped

_PAGES, _PAGE_S = 40, 30


def measure(options: Options) -> Iterator[Figure]:
    if sys.platform != "linux":
        raise UnavailableError("whole processes are measured only on Linux")
    name, data = chosen_stream(options, "raw")
    (short_s, _), (day_s, peak_mb) = (_browse(data, duration_s) for duration_s in (600, 86_400))
    case = f"a page of {name}: {1000 * day_s:.0f} ms in 24 hours of it, {1000 * short_s:.0f} ms in 10 minutes"
    yield Figure("viewer.page_time_ratio", day_s / short_s, "times", case, at_most=2)
    yield Figure("viewer.peak_mb", peak_mb, "MB", "of the server, with the 24 hours open", at_most=400)


def _browse(data: bytes, duration_s: int) -> tuple[float, float]:
    """Return the median time of pages from all over a recording, with every overlay, and the peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.wtr")
        with path.open("wb") as file:
            file.writelines(looped(data, duration_s))
        command = [sys.executable, "-m", "wavetally", "view", str(path), "--no-browser"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                assert server.stdout
                (address,) = (word for word in server.stdout.readline().split() if word.startswith("http"))
                times_s = _turn_pages(address, duration_s)
                peak_kib = Path(f"/proc/{server.pid}/status").read_text().split("VmHWM:")[1].split()[0]
            finally:
                server.send_signal(signal.SIGTERM)
    return statistics.median(times_s), int(peak_kib) * 1024 / 1e6


def _turn_pages(address: str, duration_s: int) -> list[float]:
    def ask(name: str, **query: object) -> bytes:
        with build_opener(ProxyHandler({})).open(f"{address}{name}?{urlencode(query)}") as answer:
            return bytes(answer.read())

    layout = json.loads(ask("layout"))
    shown = {"channels": [*range(len(layout["channels"]))], "kinds": json.dumps(layout["kinds"][:4])}
    ask("strips", **shown, trend_of=0)
    ask("power", channel=0)
    times_s = []
    for page in range(_PAGES):
        began_s = time.perf_counter()
        ask("stretch", **shown, start_s=page * (duration_s - _PAGE_S) // _PAGES, page_s=_PAGE_S, stage=2)
        times_s.append(time.perf_counter() - began_s)
    return times_s
