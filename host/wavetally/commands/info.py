"""Show a file's length, channels, losses and markers."""

import argparse
import json
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

from wavetally.commands._options import add_input, print_notes, printable, source_options

_MOST_LINES = 20
_Row = tuple[str, str]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("--json", action="store_true", help="print everything as JSON")


def run(arguments: argparse.Namespace) -> int:
    from wavetally.sources.facts import describe

    facts = describe(arguments.input, **source_options(arguments))
    if arguments.json:
        print(json.dumps(facts, indent=2, default=datetime.isoformat))
        return 0
    print(printable(facts["name"]))
    for name, text in (*_overview(facts), *(_board(facts) if "board" in facts else ()), *_timeline(facts)):
        print(f"  {name:<16}{printable(text)}")
    for name, text in _listed("Columns", _columns(facts.get("columns", ()))):
        print(f"  {name:<16}{printable(text)}")
    print_notes(facts["notes"])
    return 0


def _overview(facts: dict[str, Any]) -> Iterator[_Row]:
    rate = f"{facts['sample_rate_hz']:g} Hz"
    if true_rate_hz := facts.get("true_rate_hz"):
        rate += f" ({true_rate_hz:.3f} Hz by the board's clock)"
    yield "Duration", f"{_time(facts['duration_s'])} ({facts['duration_s']:,.3f} s)"
    yield "Start", _start(facts["parts"][0] if "parts" in facts else facts)
    yield "Sample rate", rate
    yield "Channels", f"{len(facts['channels'])}: {', '.join(facts['channels'])}"
    yield "Level", facts["level"] + (f", in epochs of {facts['epoch_s']} s" if "epoch_s" in facts else "")
    yield "Lost samples", f"{facts['lost_samples']:,}"
    yield "Damaged frames", f"{facts['damaged_frames']:,}"


def _columns(columns: Iterable[dict[str, str]]) -> Iterator[str]:
    """One line for the columns that were taken for the same thing, for the same reason."""
    groups: dict[str, list[str]] = {}
    for column in columns:
        groups.setdefault(f"{column['taken_for']} ({column['reason']})", []).append(column["name"])
    return (f"{use}: {', '.join(names)}" for use, names in groups.items())


def _board(facts: dict[str, Any]) -> Iterator[_Row]:
    origin = "" if facts["source"] == "converter" else f" ({facts['source']})"
    builds = dict.fromkeys(part["firmware_build"] or "unknown" for part in facts["parts"])
    firmware = f"firmware {facts['firmware']}, build {' then '.join(builds)}"
    yield "Board", f"{facts['board'] or 'unnamed'}{origin}, {firmware}"
    gains = facts["gains"][:1] if len(set(facts["gains"])) == 1 else facts["gains"]
    changes = f", changed {facts['gain_changes']:,} times" if facts["gain_changes"] else ""
    if facts["source"] != "relayed":  # another maker's device does not tell
        yield "Gain", f"{', '.join(map(str, gains))}{changes}; reference {facts['reference']}"
    if readings := facts["battery"]:
        first, last, lowest = readings[0], readings[-1], min(readings, key=lambda reading: reading["volts"])
        ends = f"{first['volts']:.2f} V at the start, {last['volts']:.2f} V at the end"
        yield "Battery", f"{ends}; lowest {lowest['volts']:.2f} V, at {_time(lowest['onset_s'])}"
    if facts["storage_writes"]:
        yield "Storage writes", f"{facts['storage_writes']:,}"
    if len(facts["parts"]) > 1:
        yield from _listed("Parts", map(_part, facts["parts"]))
    yield from _listed("Raw windows", map(_stretch, facts["raw_windows"]))
    yield from _listed("Incidents", (f"{_time(one['onset_s'])}  {one['text']}" for one in facts["incidents"]))


def _timeline(facts: dict[str, Any]) -> Iterator[_Row]:
    yield from _listed("Gaps", map(_stretch, facts["gaps"]))
    yield from _listed("Markers", map(_marker, facts["markers"]))


def _listed(name: str, texts: Iterable[str]) -> Iterator[_Row]:
    lines = list(texts)
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES:,} more, which --json lists"]
    return ((name if number == 0 else "", line) for number, line in enumerate(lines))


def _stretch(stretch: dict[str, Any]) -> str:
    return f"{_time(stretch['onset_s'])}  for {stretch['duration_s']:,.3f} s"


def _marker(marker: dict[str, Any]) -> str:
    on_the_clock = f"  (at {marker['time']:%H:%M:%S})" if marker.get("time") else ""
    return f"{_time(marker['onset_s'])}  {marker['text']}{on_the_clock}"


def _part(part: dict[str, Any]) -> str:
    text = f"{_stretch(part)}, start {_start(part)}"
    if part["break_before_s"] is None:
        return f"{text}, after a break of unknown length"
    return f"{text}, after a break of {part['break_before_s']:,.1f} s" if part["onset_s"] else text


def _time(seconds: float) -> str:
    whole_s, milliseconds = divmod(round(abs(seconds) * 1000), 1000)
    return f"{'-' if seconds < 0 else ''}{timedelta(seconds=whole_s)}.{milliseconds:03}"


def _start(facts: dict[str, Any]) -> str:
    if facts["start_time"]:
        return str(facts["start_time"].isoformat(" ", "seconds"))
    bounds = (("after", facts.get("earliest_start")), ("before", facts.get("latest_start")))
    known = " and ".join(f"{word} {time:%Y-%m-%d %H:%M:%S}" for word, time in bounds if time)
    return f"unknown ({known})" if known else "unknown"
