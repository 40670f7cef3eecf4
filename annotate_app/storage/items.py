"""The pool in the database: its items, where their images lie, and what was left out."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from pathlib import Path
from sqlite3 import Connection
from typing import TYPE_CHECKING, cast

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.errors import InputError
from annotate_app.learning.labels import Labels
from annotate_app.storage.settings import load_settings
from annotate_app.task.kinds import Label, moved

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_ROWS = 50_000


class State(IntEnum):
    WAITING = 0
    EMBEDDED = 1
    UNREADABLE = 2


@dataclass(frozen=True)
class Tally:
    rows: int
    waiting: int
    unreadable: int
    held_out: int
    truncated: int
    rows_a_second: float | None
    unread: int  # embedded texts that are mostly unknown tokens to the encoder
    checksum: int | None  # of the embedded vectors; None if some were stored before format 3
    phrases: int  # embedded names and descriptions of classes

    @property
    def revision(self) -> tuple[int, ...]:
        """Changes whenever the pool does."""
        return self.rows, self.waiting, self.unreadable, self.phrases

    @property
    def servable(self) -> int:
        """How many items the queue will have once all are embedded."""
        return self.rows - self.unreadable - self.held_out


def load_tally(db: Connection) -> Tally:
    query = "SELECT *, (SELECT count(*) FROM phrases) FROM tally, vector_tally"
    return Tally(*db.execute(query).fetchone())


def append_items(db: Connection, items: pd.DataFrame, source: int, state: State) -> None:
    """`items` has id, content, label (as stored, or NaN or None), difficulty and held_out."""
    first = load_tally(db).rows
    for start in range(0, len(items), _BLOCK_ROWS):
        block = items.iloc[start : start + _BLOCK_ROWS]
        columns = (block[n].tolist() for n in ("id", "content", "label", "difficulty", "held_out"))
        db.executemany(  # SQLite stores NaN as NULL
            "INSERT INTO items (row, id, content, known_label, known_difficulty, held_out, source,"
            f" state) VALUES (?, ?, ?, ?, ?, ?, {source:d}, {state:d})",
            zip(range(first + start, first + start + len(block)), *columns, strict=True),
        )
    db.execute(
        "UPDATE tally SET rows = rows + ?, waiting = waiting + ?, held_out = held_out + ?",
        (len(items), len(items) * (state == State.WAITING), int(items["held_out"].sum())),
    )


def rows_in_state(db: Connection, state: State, *, held_out: bool | None = None) -> Ints:
    """Ascending. One long string crosses into Python many times faster than a million tuples."""
    wanted = (0, 1) if held_out is None else (held_out, held_out)
    (listed,) = db.execute(
        "SELECT group_concat(row) FROM items WHERE state = ? AND held_out IN (?, ?)",
        (state, *wanted),
    ).fetchone()
    return np.sort(np.fromstring(listed or "", dtype=np.int64, sep=","))


def rows_with_known_answers(db: Connection) -> Ints:
    query = "SELECT row FROM items WHERE known_label NOTNULL AND known_difficulty NOTNULL"
    return np.fromiter((row for (row,) in db.execute(query)), np.int64)


def find_row(db: Connection, item_id: object) -> int:
    found = db.execute("SELECT row FROM items WHERE id = ?", (str(item_id),)).fetchone()
    if found is None:
        raise InputError(f"This project has no item with the id {item_id!r:.200}.")
    return int(found[0])


def with_content(db: Connection, contents: set[str]) -> dict[int, str]:
    """The items that have any of these, by row. A scan: an index would hold every text twice."""
    found = db.execute("SELECT row, content FROM items ORDER BY row")
    return {row: content for row, content in found if content in contents}


def ids_in_use(db: Connection, ids: list[str]) -> list[str]:
    query = "SELECT value FROM json_each(?) JOIN items ON items.id = value ORDER BY key"
    return [found for (found,) in db.execute(query, (json.dumps(ids),))]


def is_servable(db: Connection, row: int) -> bool:
    query = "SELECT state = ? AND NOT held_out FROM items WHERE row = ?"
    return bool(db.execute(query, (State.EMBEDDED, row)).fetchone()[0])


def contents(db: Connection, rows: Iterable[int]) -> list[tuple[str, str, int]]:
    """The id, content and source of each of `rows`, in that order."""
    return db.execute(
        "SELECT items.id, content, source FROM json_each(?) AS wanted"
        " JOIN items ON row = wanted.value ORDER BY wanted.key",
        (json.dumps([int(row) for row in rows]),),
    ).fetchall()


def known_label(db: Connection, row: int) -> Label | None:
    (label,) = db.execute("SELECT known_label FROM items WHERE row = ?", (row,)).fetchone()
    return cast(Label | None, label)


def known_labels(db: Connection) -> dict[int, Label]:
    query = "SELECT row, known_label FROM items WHERE known_label NOTNULL ORDER BY row"
    return dict(db.execute(query))


def known_label_counts(db: Connection) -> dict[Label, int]:
    query = "SELECT known_label, count(*) FROM items WHERE known_label NOTNULL GROUP BY 1"
    return dict(db.execute(query))


def move_known_labels(db: Connection, columns: Sequence[int | None]) -> None:
    """Column c becomes `columns[c]`."""
    db.create_function("moved", 1, cache(lambda label: moved(label, columns)))
    db.execute("UPDATE items SET known_label = moved(known_label) WHERE known_label NOTNULL")


def known_answers(db: Connection, rows: int) -> tuple[Labels, Floats]:
    """For every row, the known label (NO_LABEL if none) and the known difficulty (NaN if none)."""
    found = np.fromiter(
        db.execute(
            "SELECT known_label, ifnull(known_difficulty, 'nan') FROM items"
            " WHERE row < ? ORDER BY row",
            (rows,),
        ),
        dtype=[("label", object), ("difficulty", np.float64)],
    )
    return load_settings(db).task.array(found["label"]), found["difficulty"].copy()


def add_source(db: Connection, folder: Path, image_root: Path | None, source_rows: int) -> int:
    root = image_root and _portable(folder, image_root)
    query = "INSERT INTO sources (image_root, source_rows) VALUES (?, ?)"
    return int(db.execute(query, (root, source_rows)).lastrowid or 0)


def source_rows(db: Connection) -> int:
    return int(db.execute("SELECT total(source_rows) FROM sources").fetchone()[0])


def image_roots(db: Connection, folder: Path) -> dict[int, Path]:
    found = db.execute("SELECT source, image_root FROM sources WHERE image_root IS NOT NULL")
    return {source: folder / root for source, root in found}


def rows_of(db: Connection, source: int) -> Ints:
    found = db.execute("SELECT row FROM items WHERE source = ? ORDER BY row", (source,))
    return np.fromiter((row for (row,) in found), np.int64)


def images_of(db: Connection, source: int) -> list[str]:
    found = db.execute("SELECT content FROM items WHERE source = ?", (source,))
    return [content for (content,) in found]


def move_image_root(db: Connection, folder: Path, source: int, root: Path) -> None:
    query = "UPDATE sources SET image_root = ? WHERE source = ?"
    db.execute(query, (_portable(folder, root), source))


def _portable(folder: Path, root: Path) -> str:
    root = root.resolve()
    return (root.relative_to(folder) if root.is_relative_to(folder) else root).as_posix()


def append_left_out(db: Connection, left_out: pd.DataFrame) -> None:
    lines = left_out[["place", "content", "reason"]].fillna("").astype(str)
    db.executemany("INSERT INTO left_out VALUES (?, ?, ?)", lines.itertuples(index=False))


def load_left_out(db: Connection) -> pd.DataFrame:
    import pandas as pd  # here, so that the embedding job starts without it

    lines = db.execute("SELECT * FROM left_out ORDER BY rowid").fetchall()
    return pd.DataFrame(lines, columns=["place", "content", "reason"])


def count_left_out(db: Connection) -> int:
    return int(db.execute("SELECT ifnull(max(rowid), 0) FROM left_out").fetchone()[0])
