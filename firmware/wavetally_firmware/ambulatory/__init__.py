"""Recording with no host. The application loads this only on an armed board, or for a storage command."""

from wavetally_firmware.ambulatory.recorder import Recorder as attach

__all__ = ["attach"]
