"""Embeds a project's waiting items, shard by shard, here or in a background process.

A shard's vectors reach the disk before the database calls them done, so a kill costs one shard.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from annotate_app.embedding.embed import Contents, embed_shards, shard_size
from annotate_app.embedding.encoder_cards import EncoderCard, encoder_card
from annotate_app.errors import HardbankError, InputError
from annotate_app.progress import Progress, silent
from annotate_app.storage import items
from annotate_app.storage.files import writing
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store

_RUNNING_LOCK = ".embedding.lock"  # the system frees it when its holder dies, however that happens
_STARTING_LOCK = ".embedding-start.lock"
_FAILURE = ".embedding-failure.txt"
_FIRST_SHARD = 24  # small, because the expert is waiting for it
_START_SECONDS = 30
JOB_FILES = (_RUNNING_LOCK, _STARTING_LOCK, _FAILURE)


def embed_here(store: Store, progress: Progress = silent, scheduler: str | None = None) -> None:
    """Returns when nothing waits. If a job is running, follows it, and takes over if it dies."""
    while (tally := store.tally()).waiting:
        progress("Embedding", tally.rows - tally.waiting, tally.rows)
        _embed_unless_running(store, progress, scheduler, patience=0.5)


def start_in_background(store: Store, scheduler: str | None = None) -> None:
    """Does nothing if a job is running."""
    with writing(store.folder), FileLock(store.folder / _STARTING_LOCK):
        if is_running(store) or not store.tally().waiting:
            return
        (store.folder / _FAILURE).unlink(missing_ok=True)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(store.folder), scheduler or ""],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            # -P keeps the user's working folder, and any numpy.py in it, off the path.
            env={**os.environ, "PYTHONPATH": _import_path()},
        )
        threading.Thread(target=_watch, args=(store, process), daemon=True).start()
        deadline = time.monotonic() + _START_SECONDS
        while process.poll() is None and not is_running(store) and time.monotonic() < deadline:
            time.sleep(0.05)


def is_running(store: Store) -> bool:
    try:
        with FileLock(store.folder / _RUNNING_LOCK, timeout=0):
            return False
    except Timeout:
        return True


def failure(store: Store) -> str | None:
    """Why the last background job gave up, if it did."""
    try:
        return (store.folder / _FAILURE).read_text(encoding="utf-8")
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
            _embed_waiting(store, progress, scheduler)


def _embed_waiting(store: Store, progress: Progress, scheduler: str | None) -> None:
    settings = store.settings()
    card = _unchanged_card(settings)
    vector_file = store.vector_file(settings.dimension)
    started, done = None, 0
    for rows, shard in embed_shards(card, _shards(store, settings, card), scheduler=scheduler):
        vector_file.write(zip(rows, shard.vectors, strict=True))
        if started is None:  # the first shard's time is mostly the model's loading
            started, rate = time.monotonic(), None
        else:
            done += len(rows)
            rate = done / max(time.monotonic() - started, 1e-3)
        with store.database.write() as db:
            items.mark_embedded(db, rows, shard.problems, set(shard.truncated), rate)
            tally = items.load_tally(db)
        progress("Embedding", tally.rows - tally.waiting, tally.rows)


def _shards(
    store: Store, settings: Settings, card: EncoderCard
) -> Iterator[tuple[list[int], Contents]]:
    """In seeded random order, so that whatever is ready is a fair sample of the pool."""
    with store.database.read() as db:
        order = np.random.default_rng(settings.seed).permutation(items.load_tally(db).rows)
        order = order[np.isin(order, items.rows_in_state(db, items.State.WAITING))]
    size = shard_size(card)
    for block in np.split(order, range(min(_FIRST_SHARD, size), len(order), size)):
        rows = sorted(block.tolist())
        with store.database.read() as db:
            shown = [content for _, content in store.shown(db, rows)]
        yield rows, [Path(path) for path in shown] if card.modality == "image" else shown


def _unchanged_card(settings: Settings) -> EncoderCard:
    card = encoder_card(str(settings.encoder))
    if card.fingerprint != settings.encoder_fingerprint:
        raise InputError(
            f"The encoder card {card.name!r} has changed since this project was made, so new "
            "vectors would not match the old ones. Restore the card, or make a new project."
        )
    return card


def _import_path() -> str:
    package_parent = str(Path(__file__).resolve().parents[2])
    return os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package_parent]))


def _watch(store: Store, process: subprocess.Popen[bytes]) -> None:
    """A job that dies without a word must not be started again and again."""
    if (code := process.wait()) and failure(store) is None:
        _record_failure(store, f"The embedding process stopped (exit code {code}).")


def _record_failure(store: Store, message: str) -> None:
    with suppress(OSError):
        (store.folder / _FAILURE).write_text(message, encoding="utf-8")


def _main(folder: str, scheduler: str) -> None:
    if sys.platform != "win32":
        os.nice(10)  # the labelling page comes first
    store = Store(Path(folder))
    try:
        _embed_unless_running(store, silent, scheduler or None, patience=2)
    except KeyboardInterrupt:
        pass  # Ctrl-C stopped the app too; the job resumes when the project is next opened
    except Exception as error:
        known = isinstance(error, HardbankError)
        _record_failure(store, str(error) if known else f"Embedding failed: {error!r}")
        sys.exit(1)


if __name__ == "__main__":
    _main(*sys.argv[1:])
