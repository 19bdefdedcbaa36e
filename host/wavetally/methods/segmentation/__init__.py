"""Adaptive segmentation by autocorrelation, and Hjorth's parameters, after Gupta (1980), section V.7."""

from wavetally.methods.segmentation.parameters import Hjorth, hjorth
from wavetally.methods.segmentation.result import Segmentation, segment
from wavetally.methods.segmentation.settings import SegmentationSettings

__all__ = ["Hjorth", "Segmentation", "SegmentationSettings", "hjorth", "segment"]
