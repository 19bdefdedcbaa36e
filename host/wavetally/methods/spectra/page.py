"""The report of `spectra`."""

import numpy as np

from wavetally.descriptions.excerpt import recorded_s
from wavetally.descriptions.filtering import band_text
from wavetally.descriptions.sides import featured
from wavetally.ground.report import (
    Block,
    Bullets,
    KeyFigure,
    KeyFigures,
    Notice,
    Page,
    Paragraph,
    Section,
    Table,
    duration_text,
    folded_if_long,
)
from wavetally.methods.spectra import figures
from wavetally.methods.spectra.band_page import band_power_blocks
from wavetally.methods.spectra.estimated import EstimatedSignal
from wavetally.methods.spectra.moments import RATES

_MOST_PANELS = 8


def spectra_page(spectra: EstimatedSignal) -> Page:
    estimates, signal = spectra._estimates, spectra.signal
    rows = featured(signal.labels, _MOST_PANELS)
    by_interest = sorted(range(len(estimates.pairs)), key=lambda index: estimates.pairs[index][0] not in rows)
    pairs = sorted(by_interest[:_MOST_PANELS])
    power: list[Block] = [_key_figures(spectra), *(Notice(note) for note in spectra.notes)]
    if len(rows) < len(signal.labels):
        text = f"The panels show {len(rows)} of the {len(signal.labels)} channels; --channels picks others."
        power += [figures.power_map(estimates), Paragraph(f"{text} The tables hold them all.")]
    power.append(figures.power(estimates, rows))
    correlation: list[Block] = [figures.autocorrelation(estimates, rows)]
    sections = [
        Section("Power", power),
        Section("Band power", band_power_blocks(spectra, rows)),
        Section("Moments", [_moments(spectra)]),
        Section("Spectrogram", [figures.spectrogram(estimates, rows, signal.start_time)]),
        Section(
            "Correlation", correlation + ([figures.cross_correlation(estimates, pairs)] if pairs else [])
        ),
        Section("Coherence", [figures.coherence(estimates, pairs)] if pairs else []),
        Section("Bicoherence", [figures.bicoherence(estimates, rows)]),
        Section("Method", [_method(spectra)]),
    ]
    return Page("Spectra", signal.name, sections)


def _key_figures(spectra: EstimatedSignal) -> KeyFigures:
    signal, welch = spectra.signal, spectra._estimates.welch
    clean_s = float(np.median(spectra._estimates.band_power["band_power"][1].clean_s))
    detail = "artifacts included" if spectra._keeps_flagged else "clean"
    detail += ", on the median channel" * (len(signal.labels) > 1)
    return KeyFigures(
        [
            KeyFigure("Signal", duration_text(recorded_s(signal))),
            KeyFigure("Used", duration_text(clean_s), detail=detail),
            KeyFigure("Channels", str(len(signal.labels)), detail=f"at {signal.sample_rate_hz:g} Hz"),
            KeyFigure(
                "Windows",
                f"{np.median(welch.window_counts):,.0f}",
                detail=f"of {spectra.settings.window_s:g} s",
            ),
            KeyFigure("Frequency step", f"{welch.frequencies_hz[1]:.3g}", "Hz"),
        ]
    )


def _moments(spectra: EstimatedSignal) -> Block:
    headings = {
        "power_uv2": "Power (µV²)",
        "peak_hz": "Peak (Hz)",
        "mean_hz": "Mean (Hz)",
        "edge_95_hz": "95% edge (Hz)",
    }
    headings |= dict(zip(RATES, ("Zero crossings /s", "Extrema /s", "Inflexions /s"), strict=True))
    values, welch = spectra._estimates.moments(), spectra._estimates.welch
    rows = [
        [label, *(values[key][row] for key in headings)] for row, label in enumerate(spectra.signal.labels)
    ]
    caption = (
        f"From Welch's spectrum up to {welch.frequencies_hz[welch.shown][-1]:.4g} Hz. "
        "The three rates follow from the even moments, for a Gaussian signal (Gupta's equation V.6.1)."
    )
    return folded_if_long(Table(["Channel", *headings.values()], rows, caption), "channels")


def _method(spectra: EstimatedSignal) -> Bullets:
    settings = spectra.settings
    rejection = (
        "Each channel leaves out the intervals of 2 s that are flagged or marked on it, and a pair those of "
        "either channel. Here a swing of twice the profile's extreme value is flagged too, however brief; an "
        "ordinary blink is not. clean_time.csv lists what was used."
    )
    return Bullets(
        [
            "The estimates are those of Gupta (1980), chapter V, with Welch's beside them.",
            "Flagged time is kept." if spectra._keeps_flagged else rejection,
            f"The signal is {band_text(settings.band_hz, spectra.signal.sample_rate_hz)}. "
            "Band power is of the samples before any filter.",
            f"Hann windows of {settings.window_s:g} s overlap by half, and never span a gap or time that is "
            "left out. Those of the bispectrum are half as long.",
        ]
    )
