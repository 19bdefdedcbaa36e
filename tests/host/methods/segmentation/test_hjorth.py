"""Hjorth's parameters as Gupta defines them."""

import json
import math

import numpy as np
import pytest

from wavetally import InputError, hjorth


def test_the_segments_of_appendix_b_give_the_printed_digits(data):
    segments = json.loads((data.parent / "vectors/gupta_hjorth.json").read_text())
    assert len(segments) == 15
    for printed in segments:
        found = hjorth(printed["samples_uv"])
        for value, key in ((found.activity, "activity_uv2"), (found.mobility, "mobility_per_sample")):
            # The tables cut off after four decimals what was worked out in single precision.
            assert 0 <= value - printed[key] < 1e-4 + 2**-22 * value


def test_the_slopes_are_central_differences_with_second_order_ends():
    samples = np.random.default_rng(0).normal(size=20)
    slope = np.gradient(samples, edge_order=2)
    mobility = slope.std() / samples.std()
    complexity = np.gradient(slope, edge_order=2).std() / slope.std() / mobility
    assert hjorth(samples) == pytest.approx((samples.var(), mobility, complexity))


def test_with_a_rate_a_sines_mobility_is_its_frequency():
    sine = 60_000 + 20 * np.sin(2 * np.pi * 10 * np.arange(2000) / 1000)
    assert hjorth(sine, 1000) == pytest.approx((200, 10, 1), rel=0.002)


def test_a_flat_line_has_no_mobility():
    assert hjorth([3, 3, 3]) == pytest.approx((0, math.nan, math.nan), nan_ok=True)


@pytest.mark.parametrize("samples", [[1, 2], [[1, 2, 3]], [1, math.nan, 3], "text"])
def test_what_is_not_one_channel_of_numbers_is_refused(samples):
    with pytest.raises(InputError):
        hjorth(samples)
