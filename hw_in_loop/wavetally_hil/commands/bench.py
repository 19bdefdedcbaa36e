"""Measure speed, size and accuracy, each beside its baseline."""

import argparse
import json
import os
from pathlib import Path

from wavetally.ground.errors import InputError
from wavetally_hil.bench import as_json, find_groups, measure_groups
from wavetally_hil.bench.figure import Figure, Options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--only", metavar="GROUP,...", help="measure these groups only")
    parser.add_argument("--long", action="store_true", help="also take the measurements that need minutes")
    parser.add_argument("--source", metavar="FILE", type=Path, help="measure on this EEG file")


def run(arguments: argparse.Namespace) -> int:
    if arguments.source and not arguments.source.is_file():
        raise InputError(f"There is no file {arguments.source}.")
    data = os.environ.get("WAVETALLY_DATA")
    if data and not Path(data).is_dir():
        raise InputError(f"WAVETALLY_DATA names {data}, which is not a folder.")
    options = Options(long=arguments.long, source=arguments.source, data=Path(data) if data else None)
    only = [name.strip() for name in arguments.only.split(",")] if arguments.only else None
    figures = measure_groups(find_groups(only), options)
    if arguments.json:
        # numpy's scalars are not JSON types.
        print(json.dumps(as_json(figures), indent=2, default=lambda scalar: scalar.item()))
    else:
        for figure in figures:
            print(_describe(figure), flush=True)
    return 0


def _describe(figure: Figure) -> str:
    if figure.value is None:
        return f"{figure.key}: skipped ({figure.skip_reason})"
    remarks = []
    if figure.baseline is not None:
        remarks.append(f"{figure.baseline_name or 'baseline'}: {_number(figure.baseline)}")
    limits = {"at least": figure.at_least, "at most": figure.at_most}
    if target := " and ".join(f"{words} {_number(at)}" for words, at in limits.items() if at is not None):
        remarks.append(f"target {target}: {'met' if figure.meets_target else 'MISSED'}")
    beside = f"  ({'; '.join(remarks)})" if remarks else ""
    return (
        f"{figure.key}: {_number(figure.value)} {figure.unit}".rstrip()
        + f"{beside}\n    {figure.description}"
    )


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
