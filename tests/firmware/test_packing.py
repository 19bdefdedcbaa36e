"""The packing kernels, as plain Python, as viper on MicroPython, and as Thumb code."""

import json
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from tests.firmware import packing_cases
from wavetally_firmware.packing import raw, trend
from wavetally_hil.bench.figure import UnavailableError
from wavetally_hil.rig import ARCHITECTURES, KernelRig, kernels_on
from wavetally_hil.script import run_script
from wavetally_protocol import packing, records

HIGHEST, LOWEST = 0x7F_FFFF, -0x80_0000


@pytest.fixture(params=["python", "micropython", *ARCHITECTURES])
def pack_all(request, tmp_path):
    def on_micropython(cases):
        (tmp_path / "cases.json").write_text(json.dumps(cases))
        try:
            return json.loads(run_script(Path(packing_cases.__file__), str(tmp_path / "cases.json")))
        except UnavailableError as reason:
            pytest.skip(str(reason))

    def here(cases):
        with nullcontext() if request.param == "python" else kernels_on(KernelRig(request.param)):
            return [packing_cases.pack(*case) for case in cases]

    return on_micropython if request.param == "micropython" else here


def hummed(random, count, mains_hz=60, rate_hz=250):
    """Noise of 100 counts under hum of 10,000, on a large offset."""
    hum = 10_000 * np.sin(2 * np.pi * mains_hz / rate_hz * np.arange(count))
    return np.round(-2_500_000 + hum + random.normal(0, 100, count)).astype(int)


def hostile_rows(random, count):
    spike = np.zeros(count, int)
    spike[count // 2] = LOWEST
    return [
        random.integers(LOWEST, HIGHEST, count, endpoint=True),
        np.resize([HIGHEST, LOWEST], count),
        np.resize([0, LOWEST, 1, HIGHEST, HIGHEST], count),
        np.full(count, LOWEST),
        spike,
        random.integers(-1, 2, count),
        random.integers(-(1 << 20), 1 << 20, count),
        hummed(random, count),
    ]


def raw_case(random, rows, frame_samples=0):
    count = len(rows[0])
    cuts = sorted({0, count, *random.integers(0, count, 4).tolist()})
    return "pack_raw", ([row.tolist() for row in rows], cuts, frame_samples)


def test_raw_samples_come_back_exactly_however_they_are_cut(pack_all):
    random = np.random.default_rng(1)
    shapes = ((300, 0), (1, 0), (4, 0), (5, 0), (70, 17))
    cases = [raw_case(random, hostile_rows(random, count), frame_samples) for count, frame_samples in shapes]
    for (_, (rows, _, _)), payloads in zip(cases, pack_all(cases), strict=True):
        found = [[] for _ in rows]
        for payload in payloads:
            record = records.Raw.parse(bytes.fromhex(payload))
            assert record.first_sample == len(found[0])
            for index, channel in enumerate(packing.unpack_raw(record.body, record.sample_count)):
                assert channel.gain == index + 1
                found[index] += channel.samples
        assert found == rows


@pytest.mark.parametrize("channel_count", [8, 16])
def test_noise_at_full_scale_fits_the_frame(pack_all, channel_count):
    random = np.random.default_rng(2)
    rows = random.integers(LOWEST, HIGHEST, (channel_count, 2048 // channel_count))
    ((payload,),) = pack_all([raw_case(random, rows)])
    assert 24 * 2048 < 4 * len(payload) < 27 * 2048


@pytest.mark.parametrize(("mains_hz", "rate_hz"), [(60, 250), (50, 250), (50, 500), (60, 1000)])
def test_hum_costs_less_than_half_of_what_plain_differences_would_pay(mains_hz, rate_hz):
    def bits_each(row):
        return 4 * sum(map(len, packing_cases.pack(*raw_case(random, [row])))) / len(row)

    random = np.random.default_rng(3)
    quiet = np.round(random.normal(0, 100, 1024)).astype(int)
    row = hummed(random, 1024, mains_hz, rate_hz)
    plain_cost = np.log2(np.diff(row).std() / np.diff(quiet).std())
    assert bits_each(row) - bits_each(quiet) < plain_cost / 2


@pytest.mark.parametrize(("step", "shift"), [(2047, 0), (2048, 1), (-2048, 0), (-2049, 1), (HIGHEST, 12)])
def test_steps_are_scaled_just_enough_for_their_products_to_fit(step, shift):
    assert raw.step_shift([5, 5, 5 + step], 0, 3) == shift


@pytest.mark.parametrize(("value", "code"), [(7, 7), (8, 8), (511, 31), (512, 31), (2**30, 31)])
def test_a_trend_value_beyond_its_field_is_the_largest_and_spares_its_neighbours(value, code):
    out = bytearray([0b01, 0])
    trend.put_small_float(value, 2, out, 5, 2)
    assert list(out) == [code << 2 | 0b01, 0]


def test_extrema_come_back_exactly(pack_all):
    random = np.random.default_rng(4)
    cases = []
    for count in (1, 2, 50, 512):
        for gaps, heights in (([1, 5, 63], [0, 1, 400, 1023]), ([1, 63, 64, 70_000], [7, 1023, 1024, -9])):
            times = np.cumsum(random.choice(gaps, count))
            values = 0x8000 + np.cumsum(random.choice(heights, count) * np.resize([1, -1], count))
            pairs = np.column_stack([times, values.clip(0, 0xFFFF)]).ravel().tolist()
            cases.append(("pack_extrema", (pairs, int(random.choice([0, 1_400_000_000])), count % 16)))
    cases.append(
        ("pack_extrema", ([value for time in range(512) for value in (time, time % 2 * 0xFFFF)], 0, 15))
    )
    for (_, (pairs, origin, channel)), body in zip(cases, pack_all(cases), strict=True):
        expected = [
            (channel, origin + time, value) for time, value in zip(pairs[::2], pairs[1::2], strict=True)
        ]
        assert packing.unpack_extrema(bytes.fromhex(body)) == expected


def test_an_ordinary_extremum_takes_two_bytes():
    pairs = [value for wave in range(50) for value in (5 * wave, 0x8000 + wave % 2 * 400)]
    assert len(packing_cases.pack("pack_extrema", (pairs, 0, 0))) // 2 == 8 + 2 * 49


def test_counts_come_back_exactly(pack_all):
    random = np.random.default_rng(5)
    sums = [0, 127, 128, 16_383, 16_384, 2**31 - 1] * 30
    cell_lists = [[0] * 1200, [0xFFFF] * 1200, [1], [0] * 1199 + [2], random.poisson(0.5, 1200).tolist()]
    cell_lists += [[0, 0xFFFF, 1, 0] * 300, (0xFFFF >> random.integers(0, 17, 1200)).tolist()]
    cases = [("pack_counts", (sums, cells)) for cells in cell_lists]
    for cells, body in zip(cell_lists, pack_all(cases), strict=True):
        assert packing.unpack_counts(bytes.fromhex(body)) == (sums, cells)
