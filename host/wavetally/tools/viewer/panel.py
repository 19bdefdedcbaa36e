"""Answers the page's questions, and carries out its edits."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from wavetally.descriptions.marks import bad_channels, is_bad
from wavetally.descriptions.montage import as_recorded, make_montage
from wavetally.descriptions.patterns import Pattern
from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Mark, Microvolts
from wavetally.ground.errors import InputError, WavetallyError
from wavetally.ground.report import palette
from wavetally.methods.sleep.stages import EPOCH_S
from wavetally.sources.inputs import open_recording
from wavetally.sources.readers.marks import merged_markers
from wavetally.tools.monitor.flags import flag_legend
from wavetally.tools.viewer import queries
from wavetally.tools.viewer.arrays import packed
from wavetally.tools.viewer.edits import Edits
from wavetally.tools.viewer.overview import COLUMNS, power_strip, quality_strip
from wavetally.tools.viewer.queries import Query
from wavetally.tools.viewer.shown import Shown
from wavetally.tools.viewer.stretch import LONGEST_TRACES_S, LONGEST_WAVES_S, Wanted, stretch
from wavetally.tools.viewer.waves import wave_legend
from wavetally_protocol import layout
from wavetally_protocol.layout import Flag

_LONGEST_PAGE_S = 86_400
_RECORDED = "recorded"
_FLAGS = {flag: style | {"is_artifact": flag < Flag.UNSCHEDULED} for flag, style in flag_legend().items()} | {
    Flag.UNSCHEDULED: {"name": "not scheduled", "colour": palette.RULE},
    Flag.MARKED: {"name": "marked as bad", "colour": palette.MUTED},
}


class ViewerPanel:
    """Files are read by one thread at a time. An edit never waits for them."""

    def __init__(
        self, recording: Recording, edits: Edits, patterns: Sequence[Pattern], facts: dict[str, Any]
    ) -> None:
        self._recording, self._edits, self._patterns, self._facts = recording, edits, patterns, facts
        signal = recording.signal if recording.level == "raw" else None
        self._recorded_labels = as_recorded(signal)[1].labels if signal else ()
        self._reading, self._editing = threading.RLock(), threading.Lock()
        self._opened = Shown(recording, patterns)
        self._derived = lru_cache(2)(self._derive)
        self._power_strip = lru_cache(32)(self._estimate_power)
        self._handled: dict[str, dict[str, Any]] = {}
        self.answers: dict[str, Callable[[Query], object]] = {
            "layout": self._with_shown(self._layout),
            "stretch": self._with_shown(self._stretch),
            "strips": self._with_shown(self._strips),
            "nearest": self._with_shown(self._nearest),
            "edits": self._with_shown(self._present_edits),
            "power": self._power,
        }

    def press(self, button: str, text: str) -> dict[str, Any]:
        """Make a list of edits in order. A tab that closes sends again what it has no answer to."""
        if button != "edit":
            raise InputError(f"There is nothing for {button!r} to do.")
        with self._editing:
            outcomes = []
            for edit in queries.listed({"edits": text}, "edits", dict):
                if (name := str(edit.get("id"))) not in self._handled:
                    self._handled[name] = self._outcome(edit)
                outcomes.append(self._handled[name])
        return {"outcomes": outcomes}

    def _outcome(self, edit: dict[str, Any]) -> dict[str, Any]:
        try:
            self._edits.refresh()
            text, onset_s = self._carry_out(edit)
        except WavetallyError as error:
            return {"refusal": str(error)}
        except (KeyError, TypeError, ValueError, IndexError, OverflowError):
            return {"refusal": "That edit cannot be read."}
        return {"text": text, "onset_s": onset_s}

    def _carry_out(self, edit: dict[str, Any]) -> tuple[str, float | None]:
        if edit["action"] == "score":
            return self._edits.score(int(edit["first"]), int(edit["stop"]), edit["stage"])
        if edit["action"] == "marks":
            added = [queries.new_mark(row, self._recording.duration_s) for row in edit["add"]]
            if any(is_bad(mark.text) != edit["is_bad"] for mark in added):
                raise InputError("A marker cannot begin with the word bad, which marks time to leave out.")
            return self._edits.change_marks([*map(queries.mark_of, edit["remove"])], added)
        return {"undo": self._edits.undo, "redo": self._edits.redo}[edit["action"]]()

    def _with_shown(self, answer: Callable[[Shown, Query], object]) -> Callable[[Query], object]:
        def locked(query: Query) -> object:
            with self._reading:
                return answer(self._shown(query), query)

        return locked

    def _shown(self, query: Query) -> Shown:
        rows, first_montage = self._edits.marks.rows, self._facts["montage"] or ""
        montage = query.get("montage", "").strip() or first_montage
        marks = self._out_of_average(rows) if montage.lower() == "average" else ()
        shown = self._derived(montage, marks) if marks or montage != first_montage else self._opened
        shown.take_marks(rows)
        return shown

    def _out_of_average(self, rows: Sequence[Mark]) -> tuple[Mark, ...]:
        duration_s = self._recording.duration_s
        bad = bad_channels([row for row in rows if is_bad(row.text)], self._recorded_labels, duration_s)
        return tuple(Mark(0, duration_s, label) for label in bad)

    def _derive(self, montage: str, marks: tuple[Mark, ...]) -> Shown:
        source = self._recorded_labels if montage == _RECORDED else montage
        return Shown(open_recording(self._recording, montage=source, marks=marks), self._patterns)

    def _montages(self) -> list[str]:
        """Return the named ones that these channels allow."""
        names = [_RECORDED] * bool(self._facts["montage"])
        for name in ("bipolar", "average"):
            with suppress(InputError):
                make_montage(name, self._recorded_labels)
                names.append(name)
        return [name for name in names if name != self._facts["montage"]]

    def _layout(self, shown: Shown, query: Query) -> dict[str, Any]:
        recording = shown.recording
        return self._facts | {
            "name": recording.name,
            "level": recording.level,
            "duration_s": recording.duration_s,
            "rate_hz": recording.sample_rate_hz,
            "channels": [
                {"label": label, "role": role, "reject_as": shown.name_to_reject(channel)}
                for channel, (label, role) in enumerate(zip(recording.labels, recording.roles, strict=True))
            ],
            "montages": self._montages(),
            "kinds": shown.events.names,
            "has_samples": recording.signal is not None,
            "longest_traces_s": LONGEST_TRACES_S if shown.tracer else 0,
            "longest_waves_s": LONGEST_WAVES_S if recording.level in ("waves", "raw") else 0,
            "high_pass_hz": recording.profile.filters.high_pass_hz,
            "low_pass_hz": recording.profile.filters.low_pass_hz,
            "slow_wave_uv": recording.profile.sleep.slow_wave_uv,
            "epoch_s": EPOCH_S,
            "flags": _FLAGS,
            "waves": wave_legend(recording),
        }

    def _stretch(self, shown: Shown, query: Query) -> dict[str, Any]:
        recording = shown.recording
        wanted = Wanted(
            queries.number(query, "start_s", 0, recording.duration_s),
            queries.number(query, "page_s", 1, _LONGEST_PAGE_S),
            queries.channels(query, len(recording.labels)),
            queries.listed(query, "kinds", str),
            int(queries.number(query, "stage", 0, layout.STAGES * (recording.level in ("waves", "raw")))),
            query.get("is_unfiltered") == "true",
        )
        return stretch(shown, wanted)

    def _strips(self, shown: Shown, query: Query) -> dict[str, Any]:
        recording = shown.recording
        channels = queries.channels(query, len(recording.labels))
        strips: dict[str, Any] = {"quality": quality_strip(recording, channels)}
        if "kind" in query:
            strips["density"] = packed(shown.events.density(query["kind"], channels, COLUMNS))
        if "trend_of" in query:
            channel = int(queries.number(query, "trend_of", 0, len(recording.labels) - 1))
            strips["trend"] = shown.trends.between(channel, 0, recording.duration_s, COLUMNS)
        return strips | {"kinds": shown.events.legend(channels, queries.listed(query, "kinds", str))}

    def _nearest(self, shown: Shown, query: Query) -> dict[str, Any] | None:
        recording = shown.recording
        return shown.events.nearest(
            query.get("kind", ""),
            queries.channels(query, len(recording.labels)),
            queries.number(query, "from_s", 0, recording.duration_s + _LONGEST_PAGE_S),
            int(queries.number(query, "step", -1, 1)),
        )

    def _power(self, query: Query) -> dict[str, Any]:
        with self._reading:
            shown = self._shown(query)
        channel = int(queries.number(query, "channel", 0, len(shown.recording.labels) - 1))
        return self._power_strip(shown, channel)

    def _estimate_power(self, shown: Shown, channel: int) -> dict[str, Any]:
        """This takes a second, so pages are let in between its reads."""
        if not (signal := shown.recording.signal):
            raise InputError("A spectrogram needs samples.")

        def read(first: int, stop: int) -> Microvolts:
            with self._reading:
                return signal.read(first, stop)

        return power_strip(replace(signal, read=read), channel)

    def _present_edits(self, shown: Shown, query: Query) -> dict[str, Any]:
        edits = self._edits
        with self._editing:
            edits.refresh()
            rows, stages = edits.marks.rows, edits.stages.rows
            history = {"can_undo": bool(edits.done), "can_redo": bool(edits.undone)}
        own = self._recording.markers
        not_renamed = {*own} & {*merged_markers(own, [row for row in rows if not is_bad(row.text)])}
        marks = [(Mark(m.onset_s, m.duration_s, "", m.text), False) for m in own if m in not_renamed]
        return history | {
            "marks": [
                {
                    "row": queries.row_of(mark),
                    "is_bad": is_bad(mark.text),
                    "is_users": is_users,
                    "channels": shown.channels_of(mark.channel) if mark.channel else None,
                }
                for mark, is_users in sorted(
                    marks + [(row, True) for row in rows], key=lambda m: m[0].onset_s
                )
            ],
            "stages": stages[: len(self._facts["automatic"])],
            "files": [str(file.path) for file in (edits.marks, edits.stages) if file.exists],
        }
