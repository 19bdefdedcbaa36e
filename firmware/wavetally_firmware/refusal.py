"""How a command is turned down."""

NO_MEMORY = "The board lacks the memory; choose fewer channels, a lower rate or shorter raw windows."


class Refusal(Exception):
    """Takes a `STATUS_` constant and one plain sentence. Both go to the host in the reply."""


def describe(error: Exception) -> str:
    """Put an error that nobody foresaw into a sentence."""
    return f"The firmware met {type(error).__name__}: {str(error)[:200].rstrip('.')}."
