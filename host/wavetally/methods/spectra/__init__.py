"""Spectra, correlation, coherence and the bispectrum, after Gupta (1980), sections V.2 to V.6."""

from wavetally.methods.spectra.convolution import ConvolvedSpectrum, convolved_spectrum
from wavetally.methods.spectra.result import Spectra, estimate_spectra
from wavetally.methods.spectra.settings import SpectraSettings

__all__ = ["ConvolvedSpectrum", "Spectra", "SpectraSettings", "convolved_spectrum", "estimate_spectra"]
