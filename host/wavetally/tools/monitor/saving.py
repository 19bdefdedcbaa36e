"""The file that the Record button makes, and what became of it."""

from datetime import datetime
from pathlib import Path

from wavetally.boards.device.follow import Notify
from wavetally.boards.device.recording_file import RecordingFile, free_path
from wavetally.ground.errors import OutputError
from wavetally.sources.stream import Frame
from wavetally.tools.monitor.log import Log


class Saving:
    """A file is prepared while the board still runs, and begins with its next start, so that it is whole."""

    def __init__(self, folder: Path, log: Log, notify: Notify) -> None:
        self._folder, self._log, self._notify = folder, log, notify
        self.file: RecordingFile | None = None
        self.failure = ""
        """Why the last recording broke off. It stands until another has begun."""
        self._prepared: RecordingFile | None = None

    def prepare(self) -> None:
        """Make the next file."""
        self._prepared = RecordingFile(free_path(self._folder, f"{datetime.now():%Y-%m-%d_%H%M%S}"))

    def drop_prepared(self) -> None:
        """Remove the empty file of a board that never started."""
        if prepared := self._prepared:
            self._prepared = None
            prepared.close()
            prepared.path.unlink(missing_ok=True)

    def begin(self) -> None:
        """Write to the prepared file, if there is one."""
        self.file, self._prepared = self._prepared, None
        if self.file:
            self.failure = ""
            self._log.add(f"Recording to {self.file.path}")

    def write(self, batch: list[Frame]) -> None:
        """Append records. A disk that fails ends the recording, but not the watching."""
        if self.file:
            try:
                self.file.write(batch)
            except OutputError as error:
                self.close(str(error))

    def close(self, trouble: str = "") -> None:
        """End the recording, if one runs, and say how it ended."""
        file, self.file = self.file, None
        if not file:
            return
        try:
            file.close()
        except OutputError as error:
            trouble = trouble or str(error)
        if trouble:
            self.failure = f"The recording has stopped, and nothing is being saved. {trouble}"
        self._log.add(self.failure or f"Saved {file.path}", is_trouble=bool(trouble))
        self._notify(self.failure or f"Saved {file.path}.")
