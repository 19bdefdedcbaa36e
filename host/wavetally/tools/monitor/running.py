"""Counts as they fill: the board's closed epochs, plus its open one, less what was cleared."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class RunningCounts:
    """By channel and cell."""

    def __init__(self, channel_count: int, cell_count: int) -> None:
        self.revision = 0
        self._closed, self._open, self._cleared = np.zeros((3, channel_count, cell_count), np.int64)
        self._open_epochs = np.zeros(channel_count, np.int64)

    @property
    def since_start(self) -> NDArray[np.int64]:
        return self._closed + self._open

    @property
    def since_cleared(self) -> NDArray[np.int64]:
        return self.since_start - self._cleared

    def take(self, epoch: int, channel: int, counts: NDArray[np.integer[Any]]) -> None:
        """Take an epoch's counts, be they final or a summary. Within an epoch they only grow."""
        if epoch > self._open_epochs[channel]:
            self._closed[channel] += self._open[channel]
            self._open[channel], self._open_epochs[channel] = 0, epoch
        if epoch == self._open_epochs[channel]:
            self._open[channel] = np.maximum(self._open[channel], counts)
        self.revision += 1

    def clear(self) -> None:
        """Count from zero again."""
        self._cleared = self.since_start
        self.revision += 1
