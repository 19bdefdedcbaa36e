"""One measured number, and what a group of measurements is told."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    """What `measure(options)` of each group receives."""

    long: bool = False
    """Also take the measurements that need minutes."""
    source: Path | None = None
    """The EEG file to measure on, in place of the group's own choice."""
    data: Path | None = None
    """The folder of real EEG named by WAVETALLY_DATA, if there is one."""


@dataclass(frozen=True)
class Figure:
    """A measurement, with the baseline measured in the same run and the target it should meet."""

    key: str
    """Dotted, such as "board.instructions_per_sample". The JSON output nests by it."""
    value: float | None
    unit: str
    description: str
    baseline: float | None = None
    baseline_name: str | None = None
    at_most: float | None = None
    at_least: float | None = None
    skip_reason: str | None = None

    @classmethod
    def skipped(cls, key: str, reason: str) -> "Figure":
        """Stand in for a figure that cannot be measured here."""
        return cls(key, None, "", "", skip_reason=reason)

    @property
    def meets_target(self) -> bool | None:
        """None where there is no value or no target."""
        if self.value is None or (self.at_most is None and self.at_least is None):
            return None
        low_enough = self.at_most is None or self.value <= self.at_most
        return bool(low_enough and (self.at_least is None or self.value >= self.at_least))


class UnavailableError(Exception):
    """A measurement needs something that is not installed. The message is the reason for skipping it."""
