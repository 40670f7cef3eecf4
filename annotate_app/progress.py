"""How long jobs say how far they are, without knowing who is watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from tqdm import tqdm

from annotate_app.errors import InputError

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with what is being done, how much is done, and the total."""


def silent(task: str, done: int, total: int) -> None:
    """The progress callback for when nobody is watching."""


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """One bar a task on standard error, drawn only on a terminal."""
    bars: dict[str, tqdm] = {}

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    def show(task: str, done: int, total: int) -> None:
        if task not in bars:
            close()
            bars[task] = tqdm(
                desc=task, initial=done, total=total, unit_scale=total > 99_999, disable=None
            )
        bars[task].total = total
        bars[task].update(done - bars[task].n)

    try:
        yield show
    finally:
        close()


@contextmanager
def watched(progress: Progress | None) -> Iterator[Progress]:
    """The caller's callback, or else a bar on the terminal."""
    if progress is not None and not callable(progress):
        raise InputError(
            "`progress` must be a function of the task, how much is done and the total."
        )
    with terminal_progress() as bar:
        yield progress or bar
