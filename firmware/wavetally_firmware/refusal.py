"""How a command is turned down."""


class Refusal(Exception):
    """Takes a `STATUS_` constant and one plain sentence. Both go to the host in the reply."""


def describe(error: Exception) -> str:
    """Put an error that nobody foresaw into a sentence."""
    return f"The firmware met {type(error).__name__}: {str(error)[:200].rstrip('.')}."
