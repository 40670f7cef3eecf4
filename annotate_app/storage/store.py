"""A project's folder: what lies in it, and the way to its database."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from sqlite3 import Connection

from annotate_app.errors import InputError, StorageError
from annotate_app.storage import items, schema
from annotate_app.storage.claims import ClaimFile
from annotate_app.storage.database import Database
from annotate_app.storage.log import Log
from annotate_app.storage.settings import Settings, load_settings

DATABASE_NAME = "hardbank.sqlite"
_VERIFIED_ITEMS_BYTES = 16 * 1024**2  # in a larger file, reading every item would slow each opening


class ProjectReplaced(StorageError):
    """The project was removed while it was open, and another was made in its folder."""


def is_project(folder: Path) -> bool:
    try:
        return (folder / DATABASE_NAME).is_file()
    except OSError:
        return False


def check_is_project(folder: Path) -> None:
    if not is_project(folder):
        raise InputError(
            f"There is no project in {folder}. If it has moved, open it from its new place."
        )


@dataclass(frozen=True)
class Store:
    folder: Path
    simulated: bool = False  # which of the two logs is meant: they never mix
    database_name: str = DATABASE_NAME
    uid: str | None = None  # if given, any other project in the folder is refused

    @classmethod
    def open(cls, folder: Path) -> "Store":
        check_is_project(folder)
        store = cls(folder.resolve())
        with store.database.read() as db:
            if not db.execute("PRAGMA user_version").fetchone()[0]:
                raise StorageError(f"{store.database.path} is empty. Restore it from a copy.")
            store._verify(db)
        store.database.upgrade()
        with store.database.read() as db:
            return replace(store, uid=_uid(db))

    @cached_property
    def database(self) -> Database:
        advice = (
            "Restore it from a copy. Without one, the answers outside the damaged part can be "
            f'saved: `hardbank rescue "{self.folder}" answers.csv` writes them to a file that a '
            "new project can import."
        )
        path = self.folder / self.database_name
        return Database(path, schema.STEPS, advice, self._check_same_project)

    def _verify(self, db: Connection) -> None:
        is_small = self.database.path.stat().st_size <= _VERIFIED_ITEMS_BYTES
        for table in "settings", "tally", "log", *["items"] * is_small:
            self.database.verify(db, table)

    def _check_same_project(self, db: Connection) -> None:
        if self.uid and self.uid != _uid(db):
            raise ProjectReplaced(
                f"The project that was in {self.folder} has been deleted or moved, and another "
                "has taken its place. Nothing was changed. Open the one that you mean."
            )

    @cached_property
    def log(self) -> Log:
        return Log(self.simulated)

    @cached_property
    def claims(self) -> ClaimFile:
        return ClaimFile(self.folder / (".simulated.claims" if self.simulated else ".claims"))

    def settings(self) -> Settings:
        with self.database.read() as db:
            return load_settings(db)

    def tally(self) -> items.Tally:
        with self.database.read() as db:
            return items.load_tally(db)

    def shown(self, db: Connection, rows: Iterable[int]) -> list[tuple[str, str]]:
        """For each row its id, and its text or the full path of its image."""
        roots = items.image_roots(db, self.folder)
        return [
            (item_id, str(roots[source] / content) if roots else content)
            for item_id, content, source in items.contents(db, rows)
        ]


def _uid(db: Connection) -> str | None:
    found = db.execute("SELECT json FROM settings WHERE name = 'uid'").fetchone()
    return json.loads(found[0]) if found else None
