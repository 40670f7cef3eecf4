"""Long work on a thread of the server, where no rerun and no closed tab cuts it short."""

import threading
from collections.abc import Callable
from pathlib import Path

from annotate_app.errors import HardbankError
from annotate_app.progress import Progress

_latest: dict[Path, "Work"] = {}  # by the project's folder
_starting = threading.Lock()


class Work(threading.Thread):
    def __init__(self, task: str, do: Callable[[Progress], object]) -> None:
        super().__init__(name="hardbank-work", daemon=True)
        self._do = do
        self.task, self.share = task, 0.0
        self.result: object = None
        self.failure: str | None = None

    def run(self) -> None:
        try:
            self.result = self._do(self._note)
        except HardbankError as error:
            self.failure = str(error)
        except Exception as error:
            self.failure = f"This failed unexpectedly: {error!r}"
            raise  # for the server's log

    def _note(self, task: str, done: int, total: int) -> None:
        self.task, self.share = task, min(done / total, 1.0) if total else 0.0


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
