"""EEG described wave by wave. The names here are the public API, and `__init__.pyi` lists them.

A sample comes from `boards` or from a file, and `sources` turn it into `descriptions`. The `methods` measure
those, and `tools` and `commands` bring the results to the user. All stand on `ground`.
"""

import lazy_loader

from wavetally import _short_paths

# Each loads on first use, so that a command pays only for what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_short_paths.install()
