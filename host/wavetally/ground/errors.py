"""The errors that users can cause and mend. Each message is one plain sentence."""


class WavetallyError(Exception):
    """Base of the errors that the command line prints without a traceback, with exit status 2."""


class InputError(WavetallyError):
    """A file, a setting or an argument cannot be used."""


class OutputError(WavetallyError):
    """A result cannot be written."""


class BoardError(WavetallyError):
    """A board cannot be reached, or refuses a command."""
