"""Read the spellings of volts and seconds."""

import re

_PREFIXES = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "micro": 1.0,
    "mc": 1.0,
    "mk": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}
# The micro sign and the Greek mu, and what becomes of them between UTF-8, Latin-1, DOS and Shift JIS.
_MICRO_SIGNS = re.compile("\xc2\xb5|\xce\xbc|\x83\xca|\u0192\xca|[\xb5\u03bc\u039c\xe6\ufffd?]")
_VOLTAGE = re.compile(r"(\d*\.?\d+(?:e[-+]?\d+)?)?([a-z]*?)v(?:olts?)?")
_TIME = re.compile(r"([a-z]*?)s(?:ecs?|econds?)?")


def microvolts_per(unit: str) -> float | None:
    """Return the microvolts in one `unit`, such as "mV" or "0.5 uV", or None if it is not a voltage."""
    match = _VOLTAGE.fullmatch(re.sub(r"[\s_()\[\]-](?<!\de-)", "", _MICRO_SIGNS.sub("u", unit).lower()))
    if match is None or match[2] not in _PREFIXES:
        return None
    return float(match[1] or 1) * _PREFIXES[match[2]] or None


def seconds_per(unit: str) -> float | None:
    """Return the seconds in one `unit`, such as "ms", or None if it is not a time."""
    match = _TIME.fullmatch(_MICRO_SIGNS.sub("u", unit).lower())
    return _PREFIXES[match[1]] / 1e6 if match and match[1] in _PREFIXES else None
