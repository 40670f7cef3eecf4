"""Finds the item that each record of an answer file is for, or says why there is none."""

import posixpath
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from sqlite3 import Connection
from typing import Any, TypeAlias

from annotate_app.errors import InputError, StorageError
from annotate_app.exchange.image_matching import PoolImages, match_images
from annotate_app.exchange.matching import Match, composed, match_ids, match_texts
from annotate_app.intake.images.addresses import image_name
from annotate_app.intake.tables.arrow import tidy_texts
from annotate_app.storage import items
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.source_rows import NO_ITEM, load_blocks
from annotate_app.storage.store import Store

Entry: TypeAlias = tuple[str, str, int]  # an id, a text or path, and its source

_FOREIGN_ID = "it has only an id, and the file's ids are not this project's"


class Catalogue:
    """The pool's ids, and its texts or paths. A repeat that was left out stands for its item."""

    def __init__(self, store: Store) -> None:
        with store.database.read() as db:
            self.settings = load_settings(db)
            present = items.contents(db, range(items.load_tally(db).rows))
            roots, self._source_rows = items.image_roots(db, store.folder), items.source_rows(db)
            copies = _copies(db, self.settings, present)
        self._originals = [*range(len(present)), *(row for row, _ in copies)]
        present += [copy for _, copy in copies]
        self.holds_images = self.settings.modality == "image"
        self._ids = [item_id for item_id, _, _ in present]
        self._contents = [content for _, content, _ in present]
        self._roots = [roots[source] for _, _, source in present] if self.holds_images else []

    def match_contents(self, contents: Collection[str]) -> dict[str, Match]:
        if self.holds_images:
            return self._in_the_pool(
                match_images(contents, PoolImages(self._contents, self._roots))
            )
        return self._in_the_pool(match_texts(contents, self._contents))

    def _in_the_pool(self, matches: dict[str, Match]) -> dict[str, Match]:
        return {
            name: match._replace(rows=sorted({self._originals[at] for at in match.rows}))
            for name, match in matches.items()
        }

    def is_row_number(self, item_id: str) -> bool:
        """Such an id means a different item in every file."""
        return item_id.isdecimal() and len(item_id) < 12 and int(item_id) <= self._source_rows

    def find(self, names: Sequence[tuple[str, str]]) -> list[int | str]:
        """For each id and content, of which one may be empty: a row, or why there is none."""
        by_id = self._in_the_pool(match_ids({item_id for item_id, _ in names} - {""}, self._ids))
        contents = {content for _, content in names} - {""}
        bare = {item_id for item_id, content in names if item_id and not content}
        self._check_numbering(bare, by_id.keys())
        by_content = self.match_contents(contents)
        if self.holds_images:  # an id may be a file's name
            by_id |= self.match_contents(bare - by_id.keys())
        pairs = [(by_id.get(item_id), content) for item_id, content in names]
        are_ids_shifted = any(
            set(match.rows).isdisjoint(by_content[content].rows)
            for match, content in pairs
            if match and content in by_content
        )
        return [
            self._row_by_both(match, by_content.get(content), content)
            if content
            else (_FOREIGN_ID if are_ids_shifted else _only_row(match))
            for match, content in pairs
        ]

    def _row_by_both(
        self, by_id: Match | None, by_content: Match | None, content: str
    ) -> int | str:
        if by_id is None or len(by_id.rows) != 1:
            return _only_row(by_content)
        (row,) = by_id.rows
        agree = row in by_content.rows if by_content else self._is_packed_name(row, content)
        if agree:
            return row
        if self.is_row_number(self._ids[row]) or (by_content and not by_content.rows):
            return _only_row(by_content)
        return f"the item with this id has another {'path' if self.holds_images else 'text'}"

    def _is_packed_name(self, row: int, name: str) -> bool:
        """In our zip, cats/1.png is called cats_1.png."""
        own_name = posixpath.basename(self._contents[row])
        return self.holds_images and composed(name).endswith(f"_{composed(own_name)}")

    def _check_numbering(self, ids: set[str], matched: Collection[str]) -> None:
        """Row numbers that are one off would put nearly every label on a neighbour."""
        unknown, first = {item_id.removesuffix(".0") for item_id in ids - {*matched}}, self._ids[0]
        is_early = first == "1" and "0" in unknown
        is_late = first == "0" and str(self._source_rows) in unknown and not ids & {"0", "0.0"}
        if is_early or is_late:
            raise InputError(
                f"The file's ids count from {int(is_late)}, and this project's from {first}. Mend "
                "them, or add a column with the texts. Nothing was imported."
            )


def _copies(db: Connection, settings: Settings, present: list[Entry]) -> list[tuple[int, Entry]]:
    """Each kept row that repeats an item under another id or path, with that item's row."""
    paths = next(iter(settings.text_columns), None) if settings.modality == "image" else None
    if not (ids := settings.id_column or paths):
        return []
    taken, copies = {"", *(item_id for item_id, _, _ in present)}, []
    with suppress(StorageError):  # damage to the user's columns must not stop an import
        for row, name, place in _repeats(db, [ids, paths or ids]):
            if name not in taken:
                taken.add(name)
                copies.append((row, (name, image_name(place) if paths else "", present[row][2])))
    return copies


def _repeats(db: Connection, columns: list[str]) -> Iterator[tuple[Any, ...]]:
    """The item and the `columns` of each kept row that is not the first with its item."""
    seen = set()
    for block in load_blocks(db):
        if set(columns) <= set(block.schema.names):
            rows = block.rows(columns)
            cells = (tidy_texts(rows.cells[name]).to_pylist() for name in columns)
            for row, *names in zip(rows.items.tolist(), *cells, strict=True):
                if row in seen and row != NO_ITEM:
                    yield row, *names
                seen.add(row)


def _only_row(match: Match | None) -> int | str:
    if match is None:
        return "no item in this project matches it"
    if len(match.rows) > 1:
        return "several items in this project match it"
    return match.rows[0] if match.rows else "the item that it resembles may be another one"
