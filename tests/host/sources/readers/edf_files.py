"""Builds EDF and BDF files byte by byte, with whatever faults a test asks for."""

import numpy as np

_SIGNAL_FIELDS = (
    ("label", 16, ""),
    ("transducer", 80, ""),
    ("unit", 8, "uV"),
    ("low", 8, -3200),
    ("high", 8, 3200),
    ("digital_low", 8, -32000),
    ("digital_high", 8, 32000),
    ("prefiltering", 80, ""),
    ("length", 8, 100),
    ("reserved", 32, ""),
)


def counts(sample_count, seed=0):
    """Integers that the default ranges turn into tenths of a microvolt."""
    return np.random.default_rng(seed).integers(-500, 500, sample_count)


def write_edf(path, signals, *, notes=None, is_bdf=False, **header):
    """Each signal is a dictionary of header fields and `digital`. `notes` has the bytes of each record."""
    size = 3 if is_bdf else 2
    parts = [
        np.asarray(signal["digital"], "<i4")
        .view(np.uint8)
        .reshape(-1, signal.get("length", 100), 4)[..., :size]
        for signal in signals
    ]
    parts = [part.reshape(len(part), -1) for part in parts]
    if notes is not None:
        signals = [*signals, {"label": "EDF Annotations", "unit": "", "length": 60}]
        parts.append(np.array(notes, f"S{60 * size}").view(np.uint8).reshape(len(notes), -1))
    fields = {
        "version": (8, b"\xffBIOSEMI" if is_bdf else "0"),
        "patient": (80, "X X X X"),
        "recording": (80, ""),
        "date": (8, "02.03.21"),
        "time": (8, "22.30.00"),
        "size": (8, 256 * (len(signals) + 1)),
        "kind": (44, ""),
        "records": (8, len(parts[0])),
        "record_s": (8, 1),
        "signal_count": (4, len(signals)),
    }
    cells = [(width, header.get(name, default)) for name, (width, default) in fields.items()]
    cells += [(width, s.get(name, default)) for name, width, default in _SIGNAL_FIELDS for s in signals]
    head = b"".join((v if isinstance(v, bytes) else str(v).encode()).ljust(width) for width, v in cells)
    path.write_bytes(head + np.hstack(parts).tobytes())
    return path
