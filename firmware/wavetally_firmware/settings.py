"""Reads and checks the settings in a `configure` command."""

from wavetally_firmware import constants
from wavetally_firmware.link.fields import Fields, require

_MOST_SETTINGS_BYTES = 3800  # they must fit a header
_RATES_HZ = (100, 1000)


class Settings:
    """`encoded` is the settings as they came, for the header."""

    def __init__(self, encoded: memoryview) -> None:
        require(len(encoded) <= _MOST_SETTINGS_BYTES, "The labels and the profile take too many bytes.")
        self.encoded = bytes(encoded)
        fields = Fields(encoded)
        (
            self.level,
            self.rate_hz,
            source,
            self.mux,
            self.reference,
            self.bias,
            self.lead_off,
            self.automatic_gain,
            self.raw_frame_samples,
            self.injected_full_scale_nv,
        ) = fields.numbers(constants.SETTINGS_FORMAT)
        self.windows = fields.numbers(constants.WINDOWS_FORMAT)
        self.inputs, self.gains, self.roles = bytearray(), bytearray(), bytearray()
        for _ in range(fields.numbers("B")[0]):
            number, gain, role = fields.numbers(constants.CHANNEL_FORMAT)
            fields.prefixed("B")
            require(gain > 0 and role <= constants.ROLE_EMG, "A channel has no gain, or an unknown role.")
            self.inputs.append(number)
            self.gains.append(gain)
            self.roles.append(role)
        self.keeps_counts = True
        self.montage: list[tuple[int, int]] = []
        """With one, `roles` are those of the derived channels."""
        for at in range(fields.numbers("B")[0]):
            place, references, role = fields.numbers(constants.DERIVED_FORMAT)
            fields.prefixed("B")
            is_sound = not (references | 1 << place) >> len(self.gains) and role <= constants.ROLE_EMG
            require(is_sound and not self.automatic_gain, "The montage does not fit the channels.")
            self.montage.append((place, references))
            self.roles[at:] = bytes((role,))
        fields.prefixed("<H")
        require(not fields.rest, "The settings are too long; run wavetally flash.")
        require(
            self.level <= constants.LEVEL_RAW
            and source <= constants.SOURCE_RELAYED
            and self.mux <= constants.MUX_TEST
            and self.reference <= constants.REFERENCE_DIFFERENTIAL
            and self.lead_off <= constants.LEAD_OFF_IMPEDANCE,
            "A setting has an unknown code; run wavetally flash.",
        )
        require(
            1 <= len(self.gains) <= constants.MAX_CHANNELS >= len(self.roles),
            f"A board takes 1 to {constants.MAX_CHANNELS} channels.",
        )
        require(
            _RATES_HZ[0] <= self.rate_hz <= _RATES_HZ[1],
            f"The rate must be {_RATES_HZ[0]} to {_RATES_HZ[1]} Hz.",
        )
        self.is_injected = source >= constants.SOURCE_INJECTED
