"""The page's log of what was done and what happened."""

import threading
from datetime import datetime
from typing import Any


class Log:
    """Any thread may add to it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: list[dict[str, Any]] = []

    def add(self, text: str, table: list[list[str]] | None = None, *, is_trouble: bool = False) -> None:
        entry = {"time": f"{datetime.now():%H:%M:%S}", "text": text, "table": table, "is_trouble": is_trouble}
        with self._lock:
            self._entries.append(entry)

    def since(self, count: int) -> dict[str, Any]:
        """Return what a page lacks that has the first `count` entries."""
        with self._lock:
            return {"log": self._entries[max(0, count) :], "logged": len(self._entries)}
