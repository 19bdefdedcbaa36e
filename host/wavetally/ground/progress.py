"""How long work tells its caller how far it has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float, float | None], None]
"""Called with the work done so far and the total, which is None where it is not known."""


@contextmanager
def progress_bar(description: str, unit: str = "s") -> Iterator[Progress]:
    """Draw a bar on a terminal once the work has taken a second."""
    from tqdm import tqdm

    with tqdm(desc=description, unit=unit, delay=1.0, leave=False, disable=None) as bar:

        def update(done: float, total: float | None) -> None:
            bar.total = None if total is None else round(total)
            bar.update(round(done) - bar.n)

        yield update
