"""The secrets in sign-in links. Only their hashes are stored."""

import hashlib
import secrets
import time
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

from annotate_app.home import home
from annotate_app.storage.database import Database

_STEPS = [
    (
        """CREATE TABLE tokens (
            hash TEXT PRIMARY KEY,
            project TEXT,            -- NULL for the owner, who sees every project
            annotator TEXT NOT NULL,
            created REAL NOT NULL
        )""",
    )
]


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
        _delete(db, grant)
        db.execute(
            "INSERT INTO tokens VALUES (?, ?, ?, ?)", (_hash(token), *_key(grant), time.time())
        )
    return token


def revoke_token(grant: Grant) -> bool:
    with _database().write() as db:
        return _delete(db, grant)


def find_grant(token: str) -> Grant | None:
    with _database().read() as db:
        query = "SELECT project, annotator FROM tokens WHERE hash = ?"
        found = db.execute(query, (_hash(token),)).fetchone()
    return Grant(Path(found[0]) if found[0] else None, found[1]) if found else None


def invited(project: Path) -> list[str]:
    with _database().read() as db:
        query = "SELECT annotator FROM tokens WHERE project = ? ORDER BY created"
        return [name for (name,) in db.execute(query, (str(project),))]


def _database() -> Database:
    database = Database(home() / "access.sqlite", _STEPS)
    if database.path.exists():
        database.upgrade()
    else:
        database.create()
    return database


def _delete(db: Connection, grant: Grant) -> bool:
    query = "DELETE FROM tokens WHERE project IS ? AND annotator = ?"
    return db.execute(query, _key(grant)).rowcount > 0


def _key(grant: Grant) -> tuple[str | None, str]:
    return None if grant.project is None else str(grant.project), grant.annotator


def _hash(token: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
