"""Gives waiting items their vectors, in the caller's process or in one in the background.

A shard's vectors reach the disk before the database calls them done, so a kill costs one shard.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from sqlite3 import Connection

import numpy as np
from filelock import FileLock, Timeout

from annotate_app.embedding.class_names import embed_missing_names, missing_names
from annotate_app.embedding.embed import Contents, embed_shards
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.pinning import contents_of, project_encoder
from annotate_app.errors import HardbankError, StorageError
from annotate_app.progress import Progress, silent
from annotate_app.randomness import Stream
from annotate_app.storage import items
from annotate_app.storage.files import writing
from annotate_app.storage.settings import Settings, load_settings, save_settings
from annotate_app.storage.store import Store

_FEWEST_TO_PICK_FROM = 24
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


class ProjectReplaced(StorageError):
    """The project was removed while it was embedded, and another was made in its folder."""


def embed_waiting(store: Store, progress: Progress, scheduler: str | None) -> None:
    """Reports after each shard. The caller sees to it that no one else embeds this project."""
    settings = store.settings()
    card = project_encoder(store)
    embed_missing_names(store, scheduler)  # first, so that the first pick has them
    vector_file = store.vector_file(settings)
    started, done = None, 0
    for rows, shard in embed_shards(card, _shards(store, settings, card), scheduler=scheduler):
        _check_same_project(store, settings)
        if store.settings().vectors_name == settings.vectors_name:
            vector_file.write(zip(rows, shard.vectors, strict=True))
        if started is None:  # the first shard's time is mostly the model's loading
            started, rate = time.monotonic(), None
        else:
            done += len(rows)
            rate = done / max(time.monotonic() - started, 1e-3)
        with store.database.write() as db:
            if load_settings(db).vectors_name != settings.vectors_name:
                return  # the encoder was switched, and these vectors are the old one's
            keep_notes(db, shard.notes)
            items.mark_embedded(db, rows, shard.problems, set(shard.truncated), rate)
            tally = items.load_tally(db)
        embed_missing_names(store, scheduler)  # a class may have been renamed meanwhile
        report(progress, tally)


def keep_notes(db: Connection, notes: Sequence[str]) -> None:
    """What the encoder had to say, such as that the GPU failed, goes into the project's status."""
    settings = load_settings(db)
    if new := [note for note in notes if note not in settings.notes]:
        save_settings(db, replace(settings, notes=(*settings.notes, *new)))


def report(progress: Progress, tally: items.Tally) -> None:
    progress("Embedding", tally.rows - tally.waiting, tally.rows)


def _shards(
    store: Store, settings: Settings, card: EncoderCard
) -> Iterator[tuple[list[int], Contents]]:
    """In seeded random order, so that whatever is ready is a fair sample of the pool."""
    with store.database.read() as db:
        rng = Stream.EMBEDDING_ORDER.of(settings.seed)
        order = rng.permutation(items.load_tally(db).rows)
        order = order[np.isin(order, items.rows_in_state(db, items.State.WAITING))]
    # The first shard is small, because the expert is waiting for it.
    first = min(max(card.shard_size // 8, _FEWEST_TO_PICK_FROM), card.shard_size)
    for block in np.split(order, range(first, len(order), card.shard_size)):
        _check_same_project(store, settings)
        rows = sorted(block.tolist())
        yield rows, contents_of(store, rows)


def _check_same_project(store: Store, settings: Settings) -> None:
    if store.settings().uid != settings.uid:
        raise ProjectReplaced(f"Another project has taken the place of the one in {store.folder}.")


def embed_here(store: Store, progress: Progress = silent, scheduler: str | None = None) -> None:
    """Returns when nothing waits. If a job is running, follows it, and takes over if it dies."""
    while (tally := store.tally()).waiting:
        report(progress, tally)
        _embed_unless_running(store, progress, scheduler, patience=0.5)


def embed_names(store: Store, *, wait: bool = True) -> None:
    """Embeds the class names and descriptions that are new. It does not wait for a running job."""
    if wait:
        embed_missing_names(store)
    elif missing_names(store):
        start_in_background(store)


def start_in_background(store: Store, scheduler: str | None = None) -> None:
    """Does nothing if a job is running. The job outlives the program that started it."""
    with writing(store.folder), FileLock(store.folder / _STARTING_LOCK):
        waiting = store.tally().waiting
        if is_running(store) or not (waiting or missing_names(store)):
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
        embed_missing_names(store, scheduler)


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
