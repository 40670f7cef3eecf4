"""Gives waiting items their vectors, in the caller's process or in one in the background.

A shard's vectors reach the disk before the database calls them done, so a kill costs one shard.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from annotate_app.arrays import Ints
from annotate_app.embedding.class_names import embed_missing_names, missing_names
from annotate_app.embedding.filling import fill, keep_notes
from annotate_app.embedding.model_files import model_on_disk
from annotate_app.embedding.pinning import project_encoder, unchanged_card
from annotate_app.errors import HardbankError
from annotate_app.progress import Progress, silent
from annotate_app.randomness import Stream
from annotate_app.storage import items
from annotate_app.storage.files import writing
from annotate_app.storage.settings import load_settings
from annotate_app.storage.store import ProjectReplaced, Store
from annotate_app.storage.vector_set import DamagedVectors, VectorSet, check_vectors

_RUNNING_LOCK = ".embedding.lock"  # the system frees it when its holder dies, however that happens
_STARTING_LOCK = ".embedding-start.lock"
_FAILURE = ".embedding-failure.txt"
_START_SECONDS = 30
SWITCHING_LOCK = ".switching.lock"
JOB_FILES = (_RUNNING_LOCK, _STARTING_LOCK, _FAILURE, SWITCHING_LOCK)

if sys.platform == "win32":
    _WINDOWS_FLAGS = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
else:
    _WINDOWS_FLAGS = 0


def embed_here(store: Store, progress: Progress = silent, scheduler: str | None = None) -> None:
    """Returns when nothing waits. If a job is running, follows it, and takes over if it dies."""
    while (tally := store.tally()).waiting:
        _report(progress, tally)
        _embed_unless_running(store, progress, scheduler, patience=0.5)


def embed_names(store: Store, *, wait: bool = True) -> None:
    """Embeds the class names and descriptions that are new. It does not wait for a running job.

    A project can do without them, so a fault is not raised: `names_failure` tells of it.
    """
    if not missing_names(store):
        return
    if not wait:
        return start_in_background(store)
    try:
        # Every result asks for the names, and must not wait for a download that has failed before.
        if failure(store) and not model_on_disk(unchanged_card(store.settings())):
            return
        embed_missing_names(store)
    except HardbankError as error:
        _record_failure(store, str(error))
    else:
        if not store.tally().waiting:
            forget_failure(store)


def start_in_background(store: Store, scheduler: str | None = None) -> None:
    """Does nothing if a job is running. The job outlives the program that started it."""
    if not ((waiting := store.tally().waiting) or missing_names(store)):
        return
    with writing(store.folder), FileLock(store.folder / _STARTING_LOCK):
        if is_running(store):
            return
        forget_failure(store)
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
    """Why the last attempt gave up, if it did."""
    try:
        return (store.folder / _FAILURE).read_text(encoding="utf-8") or None
    except OSError:
        return None


def forget_failure(store: Store) -> None:
    with suppress(OSError):
        (store.folder / _FAILURE).unlink()


def names_failure(store: Store) -> str | None:
    """A note for the owner, while the class names cannot be embedded."""
    if not ((cause := failure(store)) and missing_names(store)):
        return None
    return (
        f"The class names could not be embedded, so only the answers teach the classifier. {cause} "
        "Once that is mended, run `hardbank embed` on the project."
    )


def _embed_unless_running(
    store: Store, progress: Progress, scheduler: str | None, patience: float
) -> None:
    with (
        writing(store.folder),
        suppress(Timeout),
        FileLock(store.folder / _RUNNING_LOCK, timeout=patience),
    ):
        forget_failure(store)
        while store.tally().waiting:  # items may have been added meanwhile
            _embed_waiting(store, progress, scheduler)
        embed_missing_names(store, scheduler)


def _embed_waiting(store: Store, progress: Progress, scheduler: str | None) -> None:
    """Reports after each shard. Returns early if the encoder is switched meanwhile."""
    vectors = VectorSet.of(store, store.settings())
    check_vectors(store)
    card = project_encoder(store)
    embed_missing_names(store, scheduler)  # first, so that the first pick has them
    if vectors.is_stale(store.settings()):
        return  # the card may be the new encoder's
    started, done = None, 0
    try:
        for outcomes, notes in fill(store, vectors, card, _waiting_rows(store), scheduler):
            if started is None:  # the first shard's time is mostly the model's loading
                started, rate = time.monotonic(), None
            else:
                done += len(outcomes)
                rate = done / max(time.monotonic() - started, 1e-3)
            with store.database.write() as db:
                if vectors.is_stale(load_settings(db)):
                    return
                keep_notes(db, notes)
                vectors.record(db, outcomes, rate)
                tally = items.load_tally(db)
            embed_missing_names(store, scheduler)  # a class may have been renamed meanwhile
            _report(progress, tally)
    except DamagedVectors:
        if not vectors.is_stale(store.settings()):  # a switch removes the old file
            raise


def _waiting_rows(store: Store) -> Ints:
    """In seeded random order, so that whatever is ready is a fair sample of the pool."""
    with store.database.read() as db:
        rng = Stream.EMBEDDING_ORDER.of(load_settings(db).seed)
        order = rng.permutation(items.load_tally(db).rows)
        return order[np.isin(order, items.rows_in_state(db, items.State.WAITING))]


def _report(progress: Progress, tally: items.Tally) -> None:
    progress("Embedding", tally.rows - tally.waiting, tally.rows)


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
    store = Store.open(Path(folder))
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
