"""The secrets in sign-in links. Only their hashes are stored.

They stay in the home folder, so that a project that is passed on lets nobody in. An invitation
follows its project to a new folder, and is never valid for another project in the old one.
"""

import hashlib
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

from annotate_app.errors import HardbankError
from annotate_app.home import home
from annotate_app.storage.database import Database
from annotate_app.storage.known_projects import project_folders
from annotate_app.storage.store import Store, is_project

_STEPS = [
    (
        """CREATE TABLE tokens (
            hash TEXT PRIMARY KEY,
            uid TEXT,                -- the project's; NULL for the owner, who sees every project
            folder TEXT,             -- where it was last seen: copies share the uid
            annotator TEXT NOT NULL,
            created REAL NOT NULL
        )""",
    )
]
_DELETE = "DELETE FROM tokens WHERE uid IS ? AND folder IS ? AND annotator = ?"


@dataclass(frozen=True)
class Grant:
    project: Path | None = None
    annotator: str = ""

    @property
    def is_owner(self) -> bool:
        return self.project is None


def issue_token(grant: Grant) -> str:
    """A new secret for `grant`. Any earlier one stops working."""
    token = secrets.token_urlsafe(32)
    with _database().write() as db:
        key = (*_follow(db, grant.project), grant.annotator)
        db.execute(_DELETE, key)
        db.execute("INSERT INTO tokens VALUES (?, ?, ?, ?, ?)", (_hash(token), *key, time.time()))
    return token


def revoke_token(grant: Grant) -> bool:
    with _database().write() as db:
        return db.execute(_DELETE, (*_follow(db, grant.project), grant.annotator)).rowcount > 0


def forget_project(project: Path) -> None:
    """Ends its invitations. Call it while the project is still there."""
    if not _path().exists():
        return
    with _database().write() as db:
        with suppress(HardbankError):  # a project that cannot be read can still be deleted
            _follow(db, project)
        db.execute("DELETE FROM tokens WHERE folder = ?", (str(project.resolve()),))


def rename_invited(project: Path, old: str, new: str) -> None:
    """The link that `old` was sent now signs in as `new`."""
    with _database().write() as db:
        query = "UPDATE tokens SET annotator = ? WHERE uid = ? AND folder = ? AND annotator = ?"
        db.execute(query, (new, *_follow(db, project), old))


def invited(project: Path) -> list[str]:
    if not _path().exists():
        return []
    with _database().write() as db:
        query = "SELECT annotator FROM tokens WHERE uid = ? AND folder = ? ORDER BY created"
        return list(dict.fromkeys(name for (name,) in db.execute(query, _follow(db, project))))


def find_grant(token: str) -> Grant | None:
    """If the project has gone, the grant names its old folder, and opening that says so."""
    with _database().read() as db:
        query = "SELECT uid, folder, annotator FROM tokens WHERE hash = ?"
        found = db.execute(query, (_hash(token),)).fetchone()
    if found is None:
        return None
    uid, folder, annotator = found
    if uid is None:
        return Grant()
    if _uid_in(Path(folder)) == uid:
        return Grant(Path(folder), annotator)
    for place in project_folders():
        if _uid_in(place) == uid:
            with _database().write() as db:
                _follow(db, place)
            return Grant(place, annotator)
    return None if is_project(Path(folder)) else Grant(Path(folder), annotator)


def _follow(db: Connection, project: Path | None) -> tuple[str | None, str | None]:
    """The project's uid and folder, after bringing over the invitations from where it was."""
    if project is None:
        return None, None
    store = Store.open(project)
    uid, here = store.settings().uid, str(store.folder)
    query = "SELECT DISTINCT folder FROM tokens WHERE uid = ? AND folder != ?"
    for (old,) in db.execute(query, (uid, here)).fetchall():
        if _uid_in(Path(old)) != uid:
            db.execute(
                "UPDATE tokens SET folder = ? WHERE uid = ? AND folder = ?", (here, uid, old)
            )
    return uid, here


def _uid_in(folder: Path) -> str | None:
    try:
        return Store(folder).settings().uid
    except HardbankError:
        return None


def _path() -> Path:
    return home() / "access.sqlite"


def _database() -> Database:
    database = Database(_path(), _STEPS)
    if database.path.exists():
        database.upgrade()
    else:
        database.create()
    return database


def _hash(token: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
