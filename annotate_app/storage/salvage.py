"""Reads what is left of a damaged project database, without touching it."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import TypeAdapter

from annotate_app.errors import StorageError
from annotate_app.storage.files import writing
from annotate_app.storage.log import COLUMNS, Event, Ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.task.kinds import columns_of

_LARGEST_PAGE = 65_536
_LONGEST_GAP = 100_000  # so many unreadable lines in a row are taken for the end of the log
_SHORTEST_LINE = 30  # bytes
_BATCH = 500  # each new ledger copies the one before
_EVENT = TypeAdapter(Event)


@dataclass(frozen=True)
class Remains:
    settings: Settings
    ledger: Ledger
    items: dict[int, tuple[str, str]]  # by row, the id and content of those that were answered
    merges_lost: bool  # then a label may be a column of the task as it was before


def salvage(path: Path) -> Remains:
    with _padded_copies(path) as copies:
        try:
            settings, again = map(load_settings, copies)
        except (sqlite3.DatabaseError, ValueError, KeyError):
            settings = None
        if settings is None or settings != again:
            raise StorageError(
                f"Nothing can be saved from {path}: its list of classes is lost. Restore it from "
                "a copy, or import an exported bank into a new project."
            )
        events = list(_events(copies, min(_LONGEST_GAP, path.stat().st_size // _SHORTEST_LINE)))
        ledger = _replay(events)
        query = "SELECT id, content FROM items WHERE row = ?"
        items = {row: item for row in ledger.by_row if (item := _read(copies, query, row))}
    merges = sum(event.kind == "reclass" for event in events)
    columns = [column for answer in ledger.answers for column in columns_of(answer.label)]
    too_many = max(columns, default=0) >= len(settings.classes)
    return Remains(settings, ledger, items, too_many or merges < len(settings.task.heirs))


@contextmanager
def _padded_copies(path: Path) -> Iterator[list[sqlite3.Connection]]:
    """SQLite reads the bytes past a cut as zeros. Two copies that are padded differently disagree
    on exactly what the cut has touched."""
    with TemporaryDirectory() as scratch, ExitStack() as opened:
        copies = []
        for padding in b"\x00", b"\x01":
            copy = Path(scratch, padding.hex())
            with writing(copy), Path(shutil.copyfile(path, copy)).open("ab") as file:
                file.write(padding * _LARGEST_PAGE)
            db = opened.enter_context(closing(sqlite3.connect(copy)))
            with suppress(sqlite3.DatabaseError):
                db.execute("PRAGMA writable_schema = ON")  # or a short file is refused as a whole
            copies.append(db)
        yield copies


def _events(copies: list[sqlite3.Connection], longest_gap: int) -> Iterator[Event]:
    """People's lines. Each is looked up by itself, since a scan ends at the first damaged page."""
    query = f"SELECT simulated, {COLUMNS} FROM log WHERE sequence = ?"
    sequence = last_read = 0
    while (sequence := sequence + 1) <= last_read + longest_gap:
        if line := _read(copies, query, sequence):
            last_read = sequence
            with suppress(ValueError):
                if not line[0]:
                    yield _EVENT.validate_python(line[1:])


def _replay(events: list[Event]) -> Ledger:
    """A line that builds on a lost one, such as the edit of a lost answer, is passed over."""
    ledger = Ledger()
    for start in range(0, len(events), _BATCH):
        batch = events[start : start + _BATCH]
        try:
            ledger = Ledger(batch, after=ledger)
        except (LookupError, ValueError):
            for event in batch:
                with suppress(LookupError, ValueError):
                    ledger = Ledger([event], after=ledger)
    return ledger


def _read(copies: list[sqlite3.Connection], query: str, key: int) -> tuple[Any, ...] | None:
    with suppress(sqlite3.DatabaseError):
        one, other = (db.execute(query, (key,)).fetchone() for db in copies)
        return one if one == other else None
    return None
