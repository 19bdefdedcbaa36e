"""Each estimate against scipy, against its definition, or on a signal whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal as scipy_signal

from wavetally import InputError, convolved_spectrum, estimate_spectra, export
from wavetally.descriptions import excerpt
from wavetally.methods.spectra import SpectraSettings
from wavetally_hil.synthetic import synthetic_eeg

RATE_HZ = 200
TIME_S = np.arange(120 * RATE_HZ) / RATE_HZ
UNFILTERED = SpectraSettings(band_hz=(0, np.inf))


def estimated(*rows, **options):
    labels = ["C3", "C4"][: len(rows)]
    return estimate_spectra(
        np.stack(rows), rate_hz=RATE_HZ, unit="uV", labels=labels, settings=UNFILTERED, **options
    )


def noise(seed):
    return np.random.default_rng(seed).normal(0, 10, len(TIME_S))


def sine(frequency_hz, phase=0):
    return 20 * np.cos(2 * np.pi * frequency_hz * TIME_S + phase)


def test_power_and_coherence_are_scipys():
    one, other = noise(0), noise(1) + np.roll(noise(0), 3)
    spectra = estimated(one, other)
    _, power = scipy_signal.welch(one, RATE_HZ, nperseg=800)
    _, coherence = scipy_signal.coherence(one, other, RATE_HZ, nperseg=800)
    assert spectra.table("power").query("channel == 'C3'").power_uv2_per_hz.to_numpy() == pytest.approx(
        power, rel=1e-4
    )
    assert spectra.table("coherence").coherence.to_numpy() == pytest.approx(coherence, rel=1e-4)


def test_guptas_spectrum_is_the_smoothed_cosine_transform_of_the_autocorrelation():
    samples = sine(10) + noise(0)
    centred, lags = samples - samples.mean(), np.arange(RATE_HZ + 1)
    covariance = np.array([np.mean(centred[: len(centred) - lag] * centred[lag:]) for lag in lags])
    ends_halved = np.where(lags % RATE_HZ, 2, 1) * covariance
    raw = 2 / RATE_HZ * np.cos(np.pi * np.outer(lags, lags) / RATE_HZ) @ ends_halved
    spectra = estimated(samples)
    table = spectra.table("power_from_autocorrelation")
    assert spectra.table("autocorrelation").covariance_uv2.to_numpy() == pytest.approx(covariance, rel=1e-4)
    assert table.power_uv2_per_hz[1:-1].to_numpy() == pytest.approx(
        np.convolve(raw, [0.25, 0.5, 0.25], "valid"), rel=1e-4
    )
    assert np.trapezoid(table.power_uv2_per_hz, table.frequency_hz) == pytest.approx(samples.var(), rel=1e-3)


def test_the_cross_correlation_peaks_at_the_delay_of_the_second_channel():
    table = estimated(noise(0), np.roll(noise(0), 6)).table("cross_correlation")
    peak = table.loc[table.correlation.idxmax()]
    assert (peak.lag_s, peak.correlation) == (0.03, pytest.approx(1, abs=0.01))


def test_a_sine_has_the_obvious_moments():
    (row,) = estimated(sine(10)).table("moments").itertuples()
    assert (row.power_uv2, row.peak_hz, row.mean_hz, row.alpha_pct) == pytest.approx(
        (200, 10, 10, 100), rel=1e-3
    )
    assert (row.zero_crossings_per_s, row.extrema_per_s) == pytest.approx((20, 20), rel=0.01)


def test_the_spectrogram_follows_a_change_and_leaves_a_gap_empty():
    samples = np.where(TIME_S < 60, sine(6), sine(20))
    table = estimated(samples, intervals=[(0, 50), (70, 120)]).table("spectrogram")
    power = table.pivot(index="time_s", columns="frequency_hz", values="power_uv2_per_hz")
    assert set(power.loc[:48].idxmax(axis=1)) == {6}
    assert set(power.loc[72:].idxmax(axis=1)) == {20}
    assert power.loc[52:68].isna().all(axis=None)


@pytest.mark.parametrize(("is_coupled", "low", "high"), [(True, 0.95, 1.01), (False, 0, 0.2)])
def test_bicoherence_tells_coupled_sines_from_uncoupled_ones(is_coupled, low, high):
    one, other, own = np.cumsum(np.random.default_rng(0).normal(0, 0.03, (3, len(TIME_S))), axis=1)
    third = one + other if is_coupled else 3 * own
    table = estimated(sine(11, one) + sine(6, other) + sine(17, third) + noise(0) / 5).table("bispectrum")
    assert low < table.query("f1_hz == 11 and f2_hz == 6").bicoherence.item() < high


def test_the_convolved_spectrum_has_the_sum_and_the_difference_without_aliasing():
    spectrum = convolved_spectrum(sine(70), sine(50), RATE_HZ)
    lines = spectrum.amplitude > 1
    assert spectrum.frequency_hz[lines] == pytest.approx([20, 120])
    assert spectrum.amplitude[lines] == pytest.approx([200, 200])
    with pytest.raises(InputError, match="equally long"):
        convolved_spectrum(sine(70), sine(50)[1:], RATE_HZ)


@pytest.mark.parametrize("name", ["power", "cross_correlation", "spectrogram", "bispectrum"])
def test_the_size_of_the_pieces_changes_nothing(monkeypatch, name):
    whole = estimated(noise(0), noise(1)).table(name)
    monkeypatch.setattr(excerpt, "_PIECE_VALUES", 1000)
    pd.testing.assert_frame_equal(estimated(noise(0), noise(1)).table(name), whole, rtol=1e-4)


def test_the_command_writes_a_report_and_refuses_a_signal_shorter_than_its_window(cli, tmp_path):
    export(synthetic_eeg(30, channel_count=2), tmp_path / "rest.bdf")
    assert cli("spectra", tmp_path / "rest.bdf", "-o", tmp_path / "out", "--pairs", "Fp2:Fp1")[0] == 0
    assert "Bicoherence" in (tmp_path / "out/report.html").read_text("utf-8")
    assert set(pd.read_csv(tmp_path / "out/coherence.csv").channel) == {"Fp2"}
    status, _, error = cli("spectra", tmp_path / "rest.bdf", "-o", tmp_path / "out", "--interval", "0-2")
    assert (status, "needs 4 s of signal" in error) == (2, True)
