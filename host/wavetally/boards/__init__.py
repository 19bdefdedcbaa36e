"""Everything that touches a board: its file, its port, recording, flashing, `doctor`, `arm` and `pull`."""

from wavetally.boards.files import load_board

__all__ = ["load_board"]
