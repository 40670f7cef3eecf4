"""Lets one process at a time embed a project: the caller's, or one in the background."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from annotate_app.embedding.filling import ProjectReplaced, embed_waiting, report
from annotate_app.errors import HardbankError
from annotate_app.progress import Progress, silent
from annotate_app.storage.files import writing
from annotate_app.storage.store import Store

_RUNNING_LOCK = ".embedding.lock"  # the system frees it when its holder dies, however that happens
_STARTING_LOCK = ".embedding-start.lock"
_FAILURE = ".embedding-failure.txt"
_START_SECONDS = 30
JOB_FILES = (_RUNNING_LOCK, _STARTING_LOCK, _FAILURE)

if sys.platform == "win32":
    _WINDOWS_FLAGS = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
else:
    _WINDOWS_FLAGS = 0


def embed_here(store: Store, progress: Progress = silent, scheduler: str | None = None) -> None:
    """Returns when nothing waits. If a job is running, follows it, and takes over if it dies."""
    while (tally := store.tally()).waiting:
        report(progress, tally)
        _embed_unless_running(store, progress, scheduler, patience=0.5)


def start_in_background(store: Store, scheduler: str | None = None) -> None:
    """Does nothing if a job is running. The job outlives the program that started it."""
    with writing(store.folder), FileLock(store.folder / _STARTING_LOCK):
        if is_running(store) or not (waiting := store.tally().waiting):
            return
        (store.folder / _FAILURE).unlink(missing_ok=True)
        # Not multiprocessing, which would run the user's script a second time.
        # -P keeps the user's working folder, and any numpy.py in it, off the path.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(store.folder), scheduler or ""],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": _import_path()},
            creationflags=_WINDOWS_FLAGS,
        )
        deadline = time.monotonic() + _START_SECONDS
        while process.poll() is None and not is_running(store) and time.monotonic() < deadline:
            time.sleep(0.05)
    if process.returncode is None:
        threading.Thread(target=_watch, args=(store, process, waiting), daemon=True).start()
    else:
        _watch(store, process, waiting)


def is_running(store: Store) -> bool:
    try:
        with FileLock(store.folder / _RUNNING_LOCK, timeout=0):
            return False
    except Timeout:
        return True


def failure(store: Store) -> str | None:
    """Why the last background job gave up, if it did."""
    try:
        return (store.folder / _FAILURE).read_text(encoding="utf-8") or None
    except OSError:
        return None


def _embed_unless_running(
    store: Store, progress: Progress, scheduler: str | None, patience: float
) -> None:
    with (
        writing(store.folder),
        suppress(Timeout),
        FileLock(store.folder / _RUNNING_LOCK, timeout=patience),
    ):
        (store.folder / _FAILURE).unlink(missing_ok=True)
        while store.tally().waiting:  # items may have been added meanwhile
            embed_waiting(store, progress, scheduler)


def _import_path() -> str:
    package_parent = str(Path(__file__).resolve().parents[2])
    return os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package_parent]))


def _watch(store: Store, process: subprocess.Popen[bytes], waiting: int) -> None:
    """A job that dies before its first shard would do so again, so that counts as a failure."""
    code = process.wait()
    with suppress(HardbankError):
        if code and failure(store) is None and store.tally().waiting == waiting:
            _record_failure(
                store,
                f"The embedding process stopped (exit code {code}). The computer may be short of "
                "memory: close other programs and try again.",
            )


def _record_failure(store: Store, message: str) -> None:
    with suppress(OSError):
        (store.folder / _FAILURE).write_text(message, encoding="utf-8", errors="replace")


@cache
def _give_way() -> None:
    """Once there is something to label, the labelling page comes first."""
    if sys.platform != "win32":
        os.nice(10)


def _main(folder: str, scheduler: str) -> None:
    store = Store(Path(folder))
    try:
        _embed_unless_running(store, lambda *_: _give_way(), scheduler, patience=2)
    except (KeyboardInterrupt, ProjectReplaced):
        pass  # no fault of the project's: after Ctrl-C it resumes when it is next opened
    except Exception as error:
        known = isinstance(error, HardbankError)
        _record_failure(store, str(error) if known else f"Embedding failed: {error!r}")
        sys.exit(1)


if __name__ == "__main__":
    _main(*sys.argv[1:])
