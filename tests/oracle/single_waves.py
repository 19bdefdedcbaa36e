"""Lee's sequences and Fujimori's histogram, one wave at a time."""

from bisect import bisect_right
from collections import Counter

from wavetally.sources.reduction.waves import single_waves
from wavetally_protocol.layout import BANDS, STEPS_PER_UV


def listed(recording, stage):
    """The first channel's waves after one stage, which other tests hold to the smoothing oracle."""
    pieces = single_waves(recording, 0)
    return [
        dict(zip(rows.dtype.names, row, strict=True))
        for rows in pieces
        for row in rows[rows["stage"] == stage].tolist()
    ]


def sequences(waves, rate_hz, edges):
    """Return the count and the conditional probability of each pair of categories that occurs."""

    def category(wave):
        amplitude_uv = (wave["first_height"] + wave["second_height"]) / 2 / STEPS_PER_UV
        band = ("slower", *BANDS, "faster")[bisect_right(edges.band_edges_hz, rate_hz / wave["duration"])]
        return band, max(edge for edge in (0, *edges.amplitude_edges_uv) if edge <= amplitude_uv)

    starting_at = {wave["onset"]: wave for wave in waves if wave["clean"]}
    pairs = Counter(
        (category(wave), category(starting_at[onset + wave["duration"]]))
        for onset, wave in starting_at.items()
        if onset + wave["duration"] in starting_at
    )
    totals = Counter(before for before, _ in pairs.elements())
    return {pair: (count, count / totals[pair[0]]) for pair, count in pairs.items()}


def fujimori(stages, rate_hz, classes_hz, edges):
    """Count trough-to-trough waves, each at the stage at which Lee reads its band."""
    counts, sums_uv = [0] * (len(classes_hz) - 1), [0] * (len(classes_hz) - 1)
    for stage, waves in enumerate(stages, 1):
        for wave in waves:
            frequency_hz = rate_hz / wave["duration"]
            its_stage = 4 - bisect_right(edges.band_edges_hz[1:4], frequency_hz)
            if (
                wave["is_peak"]
                and wave["clean"]
                and stage == its_stage
                and classes_hz[0] <= frequency_hz < classes_hz[-1]
            ):
                second_trough = wave["first_height"] - wave["second_height"]
                under_the_top = second_trough * wave["rise"] / wave["duration"]
                place = bisect_right(classes_hz, frequency_hz) - 1
                counts[place] += 1
                sums_uv[place] += (wave["first_height"] - under_the_top) / STEPS_PER_UV
    return counts, sums_uv
