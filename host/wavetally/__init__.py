"""EEG described wave by wave. The names here are the public API, and `__init__.pyi` lists them."""

import lazy_loader

# Each loads on first use, so that a command pays only for what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
