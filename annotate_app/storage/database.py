"""SQLite files: short transactions, versioned formats, and errors in a user's words."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from annotate_app.errors import InputError, StorageError
from annotate_app.storage.files import disk_full, replacing, writing

BUSY_SECONDS = 120
# A journal that stays is overwritten in place: flushing that is quicker than flushing a new file.
_BEGIN_WRITING = """
    PRAGMA journal_mode = PERSIST;
    PRAGMA journal_size_limit = 262144;
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;  -- on macOS, a plain flush stops at the drive's cache
    BEGIN IMMEDIATE
"""


@dataclass
class _Shared:
    db: sqlite3.Connection
    afterwards: list[Callable[[], object]] = field(default_factory=list)


class _Thread(threading.local):
    def __init__(self) -> None:
        self.shared: dict[Path, _Shared] = {}


_this_thread = _Thread()


@dataclass(frozen=True)
class Database:
    """Every transaction has its own connection and a rollback journal, so threads and forks
    share nothing, and the folder can be copied or moved while the app is idle. Write-ahead
    logging would be quicker, but needs a connection that stays open, and a local disk."""

    path: Path
    steps: Sequence[Sequence[str]]  # steps[n] holds the statements from format n to n + 1
    when_damaged: str = "Restore it from a copy."
    check: Callable[[sqlite3.Connection], None] | None = None  # as each transaction begins

    def read(self) -> AbstractContextManager[sqlite3.Connection]:
        return self._transaction("BEGIN")

    def write(self) -> AbstractContextManager[sqlite3.Connection]:
        """Takes the write lock at once: what is read inside still holds at the commit."""
        return self._transaction(_BEGIN_WRITING)

    @contextmanager
    def together(self) -> Iterator[sqlite3.Connection]:
        """A `write` that this thread's other transactions join: all are committed, or none."""
        with self.write() as db:
            _this_thread.shared[self.path] = shared = _Shared(db)
            try:
                yield db
            finally:
                del _this_thread.shared[self.path]
        for work in shared.afterwards:
            work()

    def when_committed(self, work: Callable[[], object]) -> None:
        """At once; but inside `together`, at its end. For work that is slow, or that another
        process does and so needs to see the change."""
        if shared := _this_thread.shared.get(self.path):
            shared.afterwards.append(work)
        else:
            work()

    @property
    def journal(self) -> Path:
        return self.path.with_name(f"{self.path.name}-journal")

    def create(self) -> None:
        with writing(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.touch()
        self.upgrade()

    def upgrade(self) -> None:
        """Brings an older format up to date, a step a transaction, after a backup."""
        with self.read() as db:
            if (first := self._format(db)) == len(self.steps):
                return
        if not (os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)):
            raise StorageError(
                f"{self.path.parent} is from an older Hardbank and must be brought up to date, but "
                "it is read-only. Copy it to a place where you may write, and open the copy."
            )
        while True:
            with self.write() as db:
                found = self._format(db)  # again, under the lock: another process may be ahead
                if found == len(self.steps):
                    return
                if found == first > 0:
                    self._back_up(found)
                for statement in self.steps[found]:
                    db.execute(statement)
                db.execute(f"PRAGMA user_version = {found + 1}")

    def verify(self, db: sqlite3.Connection, table: str) -> None:
        """Reads all of a table's pages. A query may pass over a damaged one without a word."""
        (verdict,) = db.execute(f"PRAGMA quick_check({table})").fetchone()
        if verdict != "ok":
            raise self.damaged(f"part of its table {table!r} cannot be read")

    def damaged(self, cause: object) -> StorageError:
        return StorageError(f"{self.path} is damaged ({cause}). {self.when_damaged}")

    def _format(self, db: sqlite3.Connection) -> int:
        found = int(db.execute("PRAGMA user_version").fetchone()[0])
        if found > len(self.steps):
            raise StorageError(
                f"{self.path} has format {found}, from a newer Hardbank; this one reads up to "
                f"format {len(self.steps)}. Upgrade Hardbank to open it."
            )
        return found

    def _back_up(self, found: int) -> None:
        with (
            replacing(self.path.with_suffix(f".format-{found}.backup")) as draft,
            closing(self._connect()) as source,
            closing(sqlite3.connect(draft)) as target,
        ):
            source.backup(target)

    def _connect(self) -> sqlite3.Connection:
        # mode=rw: a file that has gone must be an error, not a new empty database.
        address = f"file://{self.path.as_uri().removeprefix('file://')}?mode=rw"
        if not address.startswith("file:///"):  # SQLite wants a network share's host in the path
            address = address.replace("file://", "file:////", 1)
        return sqlite3.connect(address, uri=True, timeout=BUSY_SECONDS, isolation_level=None)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        try:
            shared = _this_thread.shared.get(self.path)
            with _savepoint(shared.db) if shared else self._own_transaction(begin) as db:
                if self.check:
                    self.check(db)
                yield db
        except UnicodeEncodeError as error:
            raise InputError(f"{error.object[:60]!r} is not valid Unicode text.") from error
        except sqlite3.DatabaseError as error:
            raise self._explain(error) from error

    @contextmanager
    def _own_transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        with closing(self._connect()) as db:  # closing rolls back what was not committed
            db.executescript(begin)
            self._format(db)  # a newer Hardbank may have upgraded it since it was opened
            # SQLite notices a missing page, but reads the missing end of one as zeros.
            with suppress(OSError):  # it has just moved, which the next transaction will say
                if self.path.stat().st_size % db.execute("PRAGMA page_size").fetchone()[0]:
                    raise self.damaged("it is cut short")
            yield db
            db.execute("COMMIT")

    def _explain(self, error: sqlite3.DatabaseError) -> StorageError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if not self.path.exists():
            return StorageError(
                f"{self.path.parent} has been moved, deleted or disconnected. Open it from its "
                "new place: every answer is inside that folder."
            )
        if code == sqlite3.SQLITE_FULL:
            return disk_full(self.path)
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            return self.damaged(error)
        if code == sqlite3.SQLITE_BUSY:
            return StorageError(f"Another program holds {self.path}. Close it and try again.")
        return StorageError(
            f"Cannot use {self.path} ({error}). Check that its disk is not full and that you may "
            "write to it; every answer saved so far is kept."
        )


@contextmanager
def _savepoint(db: sqlite3.Connection) -> Iterator[sqlite3.Connection]:
    db.execute("SAVEPOINT part")
    try:
        yield db
    except BaseException:
        if db.in_transaction:  # a full disk has rolled back all of it
            db.execute("ROLLBACK TO part")
        raise
    finally:
        if db.in_transaction:
            db.execute("RELEASE part")
