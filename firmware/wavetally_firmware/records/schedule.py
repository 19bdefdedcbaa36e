"""When the records that come at intervals are due. The smaller the level, the less room it has for them."""

from wavetally_firmware import constants

# Seconds between headers, clock records and health records; 0 for none.
_PERIODS_S = {
    constants.LEVEL_TREND: (3600, 300, 0),
    constants.LEVEL_COUNTS: (600, 60, 60),
    constants.LEVEL_WAVES: (60, 10, 60),
    constants.LEVEL_RAW: (60, 10, 60),
}
_SECOND_HEADER_S = 2  # so that damage to the first does not cost a short recording
_QUICK_CLOCK_S = 10  # over a cable, a clock record a second gives the true rate early


class RecordSchedule:
    """Nothing is due before `next_sample`."""

    def __init__(self, level: int, rate_hz: int) -> None:
        header_s, clock_s, health_s = _PERIODS_S[level]
        self.next_sample = 0
        self._rate_hz = rate_hz
        self._quick_until_s = _QUICK_CLOCK_S if level >= constants.LEVEL_WAVES else 0
        self._periods_s = {constants.RECORD_HEADER: header_s, constants.RECORD_CLOCK: clock_s}
        self._due_s = {constants.RECORD_HEADER: _SECOND_HEADER_S, constants.RECORD_CLOCK: 0}
        if health_s:
            self._periods_s[constants.RECORD_HEALTH] = self._due_s[constants.RECORD_HEALTH] = health_s

    def due(self, sample: int) -> list[int]:
        """Return the record types whose time has come, and set their next."""
        now_s = sample // self._rate_hz
        due = [record_type for record_type, due_s in self._due_s.items() if due_s <= now_s]
        for record_type in due:
            is_quick = record_type == constants.RECORD_CLOCK and now_s < self._quick_until_s
            self._due_s[record_type] = now_s + (1 if is_quick else self._periods_s[record_type])
        self.next_sample = min(self._due_s.values()) * self._rate_hz
        return due
