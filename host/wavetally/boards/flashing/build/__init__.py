"""Rewrites the firmware's source, which is written to be read, into what a board runs best."""

from collections.abc import Mapping

from wavetally.boards.flashing.build.constants import inline_constants
from wavetally.boards.flashing.build.kernels import build_kernels
from wavetally.boards.flashing.build.linking import homes_of, link
from wavetally.boards.flashing.build.names import shorten_names


def build(sources: Mapping[str, str]) -> dict[str, str]:
    """Take and return the source of each module of a package, by its dotted name."""
    modules = shorten_names(build_kernels(inline_constants(sources)))
    return link(modules, homes_of(modules))
