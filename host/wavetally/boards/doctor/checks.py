"""Each of the doctor's checks: what passes, and what to do about what does not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wavetally.boards.device import Description, Identity
from wavetally.boards.doctor import measures
from wavetally.boards.doctor.measures import Values
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Microvolts
from wavetally.ground.errors import BoardError
from wavetally_protocol.layout import Flag

_SETTLING_S = 0.2
_TEST_HEIGHT_TOLERANCE = 0.1
_TEST_FREQUENCY_TOLERANCE = 0.02
_LEAST_NOISE_UV = 0.01
_NOISE_MARGIN = 3.5
_CRYSTAL_ERROR_PCT = 0.01  # of the board's own, by which the converter's clock is measured


@dataclass(frozen=True)
class Limits:
    """What passes. The defaults suit gel electrodes in a quiet room."""

    noise_uv: float | None = None
    """Rms at the default gain and 250 Hz, in proportion at others. By default 3.5 times the datasheet's."""
    clock_error_pct: float | None = None
    """By default what the converter's datasheet allows."""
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


def no_converter(identity: Identity) -> Check:
    advice = "Check the module's power and its SPI, CS and RESET wires against `wavetally boards`."
    return Check("Converter", "fail", identity.trouble or "This board has no front end.", advice)


def converter(identity: Identity, front_end: Description) -> Check:
    """What the converter says it is."""
    chips = " and ".join(f"0x{chip_id:02X}" for chip_id in identity.chip_ids)
    kind = f"{front_end.name} with ID {chips}" if chips else front_end.name.capitalize()
    rates, gains = (", ".join(map(str, numbers)) for numbers in (front_end.rates_hz, front_end.gains))
    finding = (
        f"{kind}, {identity.input_count} inputs; {rates} Hz; gain {gains} (default {front_end.default_gain})."
    )
    return Check("Converter", "pass", finding)


def own_signal(recording: Recording, front_end: Description) -> Check:
    """Whether each channel gives back the chip's test signal: a square wave, or a steady level."""
    assert recording.acquisition
    microvolts = _samples(recording)
    expected_uv = np.array([front_end.test_signal_uv(gain) for gain in recording.acquisition.gains])
    expected_hz = 1e6 / front_end.test_period_us if front_end.test_period_us else 0.0
    if expected_hz:
        heights_uv = measures.square_height_uv(microvolts)
        rates_hz = measures.square_frequency_hz(microvolts, recording.sample_rate_hz)
    else:
        heights_uv, rates_hz = np.nanmedian(microvolts, axis=1), np.zeros(len(microvolts))
    is_right = np.isclose(heights_uv, expected_uv, rtol=_TEST_HEIGHT_TOLERANCE)
    is_right &= np.isclose(rates_hz, expected_hz, rtol=_TEST_FREQUENCY_TOLERANCE)
    shown = is_right if is_right.any() else np.ones_like(is_right)

    def worded(uv: Values, hz: float) -> str:
        return f"{np.median(uv[shown]):,.0f} uV" + (f" at {hz:.3f} Hz" if expected_hz else "")

    found_hz = float(np.median(np.nan_to_num(rates_hz[shown])))
    finding = f"{worded(heights_uv, found_hz)} (expected {worded(expected_uv, expected_hz)})"
    if not is_right.all() and is_right.any():
        finding = f"the others give {finding}"
    advice = "Such a channel is faulty inside the chip; leave it out with --channels, or replace the module."
    if not is_right.any():
        advice = "Check the converter's analog supply and its reference's capacitor."
    return _by_channel("Test signal", recording, heights_uv, "uV", ~is_right, finding, "wrong on", advice)


def noise(recording: Recording, front_end: Description, limits: Limits) -> Check:
    """Whether the shorted inputs are as quiet as they should be, and not silent."""
    assert recording.acquisition
    rms_uv = np.nanstd(_samples(recording), axis=1)
    usual_uv = front_end.noise_uv(front_end.default_gain, 250)
    margin = _NOISE_MARGIN if limits.noise_uv is None else limits.noise_uv / usual_uv
    rate_hz = recording.sample_rate_hz
    limit_uv = margin * np.array([front_end.noise_uv(gain, rate_hz) for gain in recording.acquisition.gains])
    is_dead = rms_uv < _LEAST_NOISE_UV
    finding = f"at most {rms_uv.max():.2f} uV rms with the inputs shorted (limit {limit_uv.max():.2g})"
    if is_dead.any() and not (rms_uv > limit_uv).any():
        advice = "A working channel always has some noise, so this one is dead; leave it out with --channels."
        return _by_channel("Noise", recording, rms_uv, "uV rms", is_dead, finding, "silent on", advice)
    advice = "Run the board from a battery, and keep it away from chargers and radios."
    failed = is_dead | (rms_uv > limit_uv)
    return _by_channel("Noise", recording, rms_uv, "uV rms", failed, finding, "wrong on", advice)


def sample_rate(recording: Recording, front_end: Description, limits: Limits) -> Check:
    """Whether the converter's clock agrees with the board's crystal."""
    true_rate_hz = recording.acquisition and recording.acquisition.true_rate_hz
    if not true_rate_hz:
        return Check(
            "Sample rate", "fail", "It cannot be measured.", "Check the DRDY wire and the chip's clock."
        )
    limit_pct = (
        front_end.clock_tolerance_ppm / 1e4 if limits.clock_error_pct is None else limits.clock_error_pct
    )
    error_pct = 100 * (true_rate_hz / recording.sample_rate_hz - 1)
    error = f"{error_pct:+z.2f}%, or {36 * abs(error_pct):.0f} s an hour (limit {limit_pct:g}%)"
    finding = f"{true_rate_hz:.2f} Hz by the board's crystal: {error}."
    if abs(error_pct) <= limit_pct + _CRYSTAL_ERROR_PCT:
        return Check("Sample rate", "pass", finding)
    advice = "Wall-clock times are corrected for it, but frequencies are not; an external clock mends both."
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


def contact(recording: Recording, shared: Mapping[str, str]) -> Check:
    """Whether the chip's comparators find every electrode on.

    `shared` gives the protocol's `Contact` of the reference and of the bias electrode.
    """
    if loose := [name for name, state in shared.items() if state == "off"]:
        which = f"{' and '.join(loose)} {'electrodes are' if loose[1:] else 'electrode is'}"
        advice = "Press it on and add gel, and run doctor again: the others cannot be judged without it."
        return Check("Electrodes", "fail", f"The {which} loose.", advice, failed_channels=recording.labels)
    is_off = (recording.flags == Flag.LEAD_OFF).any(axis=1)
    finding = f"{np.count_nonzero(~is_off)} of {len(is_off)} make contact"
    if sensed := [name for name, state in shared.items() if state == "on"]:
        finding += f", and so {'do' if sensed[1:] else 'does'} the {' and the '.join(sensed)}"
    advice = "Press the electrode on and add gel."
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


def impedance(recording: Recording, front_end: Description, series_kohm: float, limits: Limits) -> Check:
    """Whether each electrode's impedance, at the frequency of the lead-off current, is low."""
    whole_kohm = measures.impedance_kohm(_samples(recording), recording.sample_rate_hz, front_end)
    kohm = np.maximum(whole_kohm - series_kohm, 0)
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
