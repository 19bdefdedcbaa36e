"""Each of the doctor's checks: what passes, and what to do about what does not."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wavetally.boards.device import Identity
from wavetally.boards.doctor import measures
from wavetally.boards.doctor.measures import Values
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Microvolts
from wavetally.ground.errors import BoardError
from wavetally_protocol.layout import Flag

TEST_SIGNAL_UV = 1875
TEST_SIGNAL_HZ = 2_048_000 / 2**21

_SETTLING_S = 0.2
_TEST_HEIGHT_TOLERANCE = 0.1
_TEST_FREQUENCY_TOLERANCE = 0.02
_LEAST_NOISE_UV = 0.01


@dataclass(frozen=True)
class Limits:
    """What passes. The defaults suit gel electrodes in a quiet room."""

    noise_uv: float = 0.5
    """Rms, at gain 24 and 250 Hz; the datasheet gives 0.14. It grows with the rate and at lower gains."""
    clock_error_pct: float = 0.25
    mains_uv: float = 50.0
    impedance_kohm: float = 20.0


@dataclass(frozen=True)
class Check:
    """`advice` says what to do about a failure. `values` is in `unit`, by each channel that has one."""

    name: str
    outcome: Literal["pass", "fail", "skip"]
    finding: str
    advice: str = ""
    unit: str = ""
    values: dict[str, float] = field(default_factory=dict)
    failed_channels: tuple[str, ...] = ()


def converter(identity: Identity) -> Check:
    """Whether the converter answers, and what it says it is."""
    if not identity.input_count:
        advice = "Check the module's power and its SPI, CS and RESET wires against `wavetally boards`."
        return Check("Converter", "fail", identity.trouble or "This board has no front end.", advice)
    chips = " and ".join(f"0x{chip_id:02X}" for chip_id in identity.chip_ids)
    kind = f"{identity.front_end.upper()} with ID {chips}" if chips else f"{identity.front_end} front end"
    return Check("Converter", "pass", f"{kind}, {identity.input_count} inputs.")


def square_wave(recording: Recording) -> Check:
    """Whether each channel gives back the chip's own square wave."""
    microvolts = _samples(recording)
    heights_uv = measures.square_height_uv(microvolts)
    rates_hz = measures.square_frequency_hz(microvolts, recording.sample_rate_hz)
    is_right = np.isclose(heights_uv, TEST_SIGNAL_UV, rtol=_TEST_HEIGHT_TOLERANCE)
    is_right &= np.isclose(rates_hz, TEST_SIGNAL_HZ, rtol=_TEST_FREQUENCY_TOLERANCE)
    shown = is_right if is_right.any() else np.ones_like(is_right)
    finding = (
        f"{np.median(heights_uv[shown]):,.0f} uV at {np.median(np.nan_to_num(rates_hz[shown])):.3f} Hz "
        f"(expected {TEST_SIGNAL_UV:,} uV at {TEST_SIGNAL_HZ:.3f} Hz)"
    )
    if not is_right.all() and is_right.any():
        finding = f"the others give {finding}"
    advice = "Such a channel is faulty inside the chip; leave it out with --channels, or replace the module."
    if not is_right.any():
        advice = "Check the analog supply (5 V from AVSS to AVDD) and the reference's capacitor."
    return _by_channel("Test signal", recording, heights_uv, "uV", ~is_right, finding, "wrong on", advice)


def noise(recording: Recording, limits: Limits) -> Check:
    """Whether the shorted inputs are as quiet as they should be, and not silent."""
    assert recording.acquisition
    rms_uv = np.nanstd(_samples(recording), axis=1)
    # In the datasheet's table, gain 1 has ten times the noise of gain 24.
    by_gain = np.maximum(1, 10 / np.array(recording.acquisition.gains))
    limit_uv = limits.noise_uv * by_gain * np.sqrt(recording.sample_rate_hz / 250)
    is_dead = rms_uv < _LEAST_NOISE_UV
    finding = f"at most {rms_uv.max():.2f} uV rms with the inputs shorted (limit {limit_uv.max():.2g})"
    if is_dead.any() and not (rms_uv > limit_uv).any():
        advice = "A working channel always has some noise, so this one is dead; leave it out with --channels."
        return _by_channel("Noise", recording, rms_uv, "uV rms", is_dead, finding, "silent on", advice)
    advice = "Run the board from a battery, and keep it away from chargers and radios."
    failed = is_dead | (rms_uv > limit_uv)
    return _by_channel("Noise", recording, rms_uv, "uV rms", failed, finding, "wrong on", advice)


def sample_rate(recording: Recording, limits: Limits) -> Check:
    """Whether the converter's clock agrees with the board's crystal."""
    true_rate_hz = recording.acquisition and recording.acquisition.true_rate_hz
    if not true_rate_hz:
        return Check(
            "Sample rate", "fail", "It cannot be measured.", "Check the DRDY wire and the chip's clock."
        )
    error_pct = 100 * (true_rate_hz / recording.sample_rate_hz - 1)
    error = f"{error_pct:+z.2f}% (limit {limits.clock_error_pct:g}%)"
    finding = f"{true_rate_hz:.2f} Hz by the board's crystal: {error}."
    if abs(error_pct) <= limits.clock_error_pct:
        return Check("Sample rate", "pass", finding)
    advice = (
        f"The converter's clock {'gains' if error_pct > 0 else 'loses'} {36 * abs(error_pct):.0f} s an hour. "
        "Wall-clock times are corrected for it, but frequencies are not; an external clock mends both."
    )
    return Check("Sample rate", "fail", finding, advice)


def link(recordings: Sequence[Recording]) -> Check:
    """Whether everything that was converted during the other checks arrived."""
    facts = [recording.acquisition for recording in recordings if recording.acquisition]
    lost, damaged = sum(fact.lost_samples for fact in facts), sum(fact.damaged_frames for fact in facts)
    duration_s = sum(recording.duration_s for recording in recordings)
    finding = f"{lost:,} samples lost and {damaged:,} frames damaged in {duration_s:.0f} s."
    if lost or damaged:
        return Check("Link", "fail", finding, "Try another USB cable and port, and shorter SPI wires.")
    return Check("Link", "pass", finding)


def contact(recording: Recording) -> Check:
    """Whether the chip's lead-off comparators find every electrode on."""
    is_off = (recording.flags == Flag.LEAD_OFF).any(axis=1)
    advice = "Press the electrode on and add gel. If all are off, look to the reference and bias electrodes."
    finding = f"{np.count_nonzero(~is_off)} of {len(is_off)} make contact"
    return _by_channel("Electrodes", recording, None, "", is_off, finding, "loose on", advice)


def rails(recording: Recording) -> Check:
    """Whether each channel stays within the converter's range."""
    used_pct = _range_used_pct(recording)
    finding = f"at most {used_pct.max():.0f}% of the converter's range is used"
    advice = (
        "Reseat the electrode. If it is well on, its offset is too large: "
        "lower --gain, or record with --auto-gain."
    )
    return _by_channel("Range", recording, used_pct, "%", _is_railed(recording), finding, "railed on", advice)


def mains(recording: Recording, limits: Limits) -> Check:
    """Whether the hum is small. The filters remove it, but much hum means poor contact."""
    mains_hz, rms_uv = measures.mains_rms_uv(_samples(recording), recording.sample_rate_hz)
    is_high = rms_uv > limits.mains_uv
    finding = f"at most {rms_uv.max():,.0f} uV rms at {mains_hz} Hz (limit {limits.mains_uv:g})"
    advice = "Check the bias electrode, bundle the leads, and move them away from mains cables."
    rms_uv[_is_railed(recording) & ~is_high] = np.nan  # a rail hides any hum
    return _by_channel("Mains", recording, rms_uv, "uV rms", is_high, finding, "high on", advice)


def impedance(recording: Recording, series_kohm: float, limits: Limits) -> Check:
    """Whether each electrode's impedance at 31.25 Hz is low."""
    kohm = np.maximum(measures.impedance_kohm(_samples(recording), recording.sample_rate_hz) - series_kohm, 0)
    is_high = kohm > limits.impedance_kohm
    kohm[_is_railed(recording) & ~is_high] = np.nan  # a rail would pass for a perfect contact
    finding = (
        f"{np.fmin.reduce(kohm):,.1f} to {np.fmax.reduce(kohm):,.1f} kOhm (limit {limits.impedance_kohm:g})"
    )
    advice = "Clean the skin under the electrode and add gel. For dry electrodes, raise --max-impedance."
    return _by_channel("Impedance", recording, kohm, "kOhm", is_high, finding, "high on", advice)


def _range_used_pct(recording: Recording) -> Values:
    full_scale_uv = np.array([scale.count_uv for scale in recording.scales]) * 2**23
    return np.asarray(100 * np.nanmax(np.abs(_samples(recording)), axis=1) / full_scale_uv)


def _is_railed(recording: Recording) -> NDArray[np.bool_]:
    return _range_used_pct(recording) >= recording.profile.artifacts.railed_pct


def _by_channel(
    name: str,
    recording: Recording,
    values: Values | None,
    unit: str,
    has_failed: NDArray[np.bool_],
    finding: str,
    fault: str,
    advice: str,
) -> Check:
    pairs = () if values is None else zip(recording.labels, values.tolist(), strict=True)
    by_label = {label: value for label, value in pairs if not np.isnan(value)}
    if values is not None and not by_label:
        return Check(name, "skip", "It cannot be measured while every channel is railed.")
    failed = tuple(label for label, is_bad in zip(recording.labels, has_failed, strict=True) if is_bad)
    if not failed:
        return Check(name, "pass", f"{finding[0].upper()}{finding[1:]}.", "", unit, by_label)
    where = "every channel" if len(failed) == len(recording.labels) > 1 else ", ".join(failed)
    return Check(name, "fail", f"{fault.capitalize()} {where}; {finding}.", advice, unit, by_label, failed)


def _samples(recording: Recording) -> Microvolts:
    microvolts = recording.signal.microvolts(_SETTLING_S) if recording.signal else np.zeros((1, 0))
    if np.isnan(microvolts).all():
        raise BoardError("Too few of the board's samples arrive to check it; try another USB cable and port.")
    return microvolts
