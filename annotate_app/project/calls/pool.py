"""`Project`'s calls on its items."""

from pathlib import Path
from typing import Any

import pandas as pd

from annotate_app.arrays import Floats
from annotate_app.checks import checked_path
from annotate_app.errors import InputError
from annotate_app.intake.pool import Source
from annotate_app.labelling import bank
from annotate_app.progress import Progress, watched
from annotate_app.project import relocate, shown_columns
from annotate_app.project.adding.add_items import add_items
from annotate_app.project.calls.base import PathLike
from annotate_app.project.calls.encoding import EncodingCalls, check_embedding
from annotate_app.project.choices import checked_source, read_options
from annotate_app.project.search import search
from annotate_app.storage import items


class PoolCalls(EncodingCalls):
    def add_items(
        self,
        source: Source,
        *,
        vectors: PathLike | Floats | None = None,
        wait: bool = True,
        scheduler: str | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> int:
        """Adds a later source's new items, and returns how many those are.

        A row that the project has already is not doubled, and takes the source's cells;
        `status().notes` says which changed. The arguments are those of `create`, and the source is
        read as the first one was. Its known labels are not used.
        """
        source, options = checked_source(source), read_options(reading, vectors)
        check_embedding(wait, scheduler)
        with watched(progress) as watch:
            added = add_items(self._store, source, options, vectors, watch)
            self._embed_new(wait, scheduler, watch)
        return added

    def items(self) -> pd.DataFrame:
        """The pool, a row an item: `id`, then `text` or `path`. Held-out items are among them."""
        return bank.items_table(self._store)

    def left_out(self) -> pd.DataFrame:
        """`place`, `content` and `reason` of everything in the sources that is not in the pool."""
        with self._store.database.read() as db:
            return items.load_left_out(db)

    def image_path(self, item_id: str) -> Path:
        """Where the image with this id lies now."""
        if self.settings.modality != "image":
            raise InputError("This project holds texts, so its items have no paths.")
        with self._store.database.read() as db:
            return Path(self._store.shown(db, [items.find_row(db, item_id)])[0][1])

    def search(
        self,
        query: str | None = None,
        limit: int = 20,
        *,
        like: str | None = None,
        words_only: bool = False,
    ) -> pd.DataFrame:
        """The embedded items that best match `query`, or are most like the item `like`.

        Gives up to `limit` rows, best first, with `id`, `text` or `path`, `score` and the bank's
        `label`. `words_only` leaves out the items that match only in meaning.
        """
        return search(self._picker.pool(), query, like, limit, words_only)

    def columns(self) -> list[str]:
        """The names of the sources' columns that may be shown beside an item."""
        with self._store.database.read() as db:
            return shown_columns.on_offer(db)

    def shown_columns(self, item_id: str) -> dict[str, str]:
        """The item's cells in the columns of `show_columns`, as text, by column."""
        return shown_columns.of_item(self._store, item_id)

    def relocate_images(self, folder: PathLike) -> None:
        """Points the project to the folder to which its images have moved."""
        relocate.relocate_images(self._store, checked_path(folder, "The images' folder"))
        self.embed(wait=False)  # it stops at the first image that is missing
