"""Long work on a thread of the server, where no rerun and no closed tab cuts it short."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from annotate_app.errors import HardbankError
from annotate_app.progress import Progress

_latest: dict[Path, "Work"] = {}  # by the project's folder
_starting = threading.Lock()


class Work(threading.Thread):
    def __init__(self, task: str, do: Callable[[Progress], object]) -> None:
        super().__init__(name="hardbank-work", daemon=True)
        self._do = do
        self.task, self.done, self.total = task, 0, 0
        self.result: Any = None
        self.failure: HardbankError | None = None

    @property
    def share(self) -> float:
        return min(self.done / self.total, 1.0) if self.total else 0.0

    def run(self) -> None:
        try:
            self.result = self._do(self._note)
        except HardbankError as error:
            self.failure = error
        except Exception as error:
            self.failure = HardbankError(f"This failed unexpectedly: {error!r}")
            raise  # for the server's log

    def outcome(self) -> Any:
        """What the finished work returned, or raised."""
        if self.failure:
            raise self.failure
        return self.result

    def _note(self, task: str, done: int, total: int) -> None:
        self.task, self.done, self.total = task, done, total


def latest(folder: Path) -> Work | None:
    return _latest.get(folder)


def start(folder: Path, task: str, do: Callable[[Progress], object]) -> None:
    """Does nothing while other work on the project runs."""
    with _starting:
        if not ((work := latest(folder)) and work.is_alive()):
            work = Work(task, do)
            work.start()
            _latest[folder] = work


def forget(folder: Path) -> None:
    _latest.pop(folder, None)
