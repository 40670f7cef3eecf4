"""Every item's text or path, for a search through all of them."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.storage.database import Database

_BLOCK_ROWS = 131_072  # one long reading would hold up everybody's answers
_JOINED_ROWS = 128  # so many of the longest texts still fit into one of SQLite's strings
_SEPARATOR = b"\xff"  # never part of UTF-8
# One long string crosses into Python several times faster than its rows would. SQLite joins them
# as it walks the primary key; an ORDER BY would copy each once more.
_JOINED = "SELECT CAST(group_concat(content, ?) AS BLOB) FROM items WHERE row >= ? AND row < ?"


def content_blocks(database: Database, rows: int) -> Iterator[tuple[int, pa.Array]]:
    """Of the first `rows` rows: each block's first row, and the contents from there on."""
    for first in range(0, rows, _BLOCK_ROWS):
        end = min(first + _BLOCK_ROWS, rows)
        with database.read() as db:
            joined = [
                db.execute(_JOINED, (_SEPARATOR, at, min(at + _JOINED_ROWS, end))).fetchone()[0]
                for at in range(first, end, _JOINED_ROWS)
            ]
        contents = pc.split_pattern(pa.array(joined, pa.large_binary()), _SEPARATOR).flatten()
        yield first, contents.view(pa.large_string())
