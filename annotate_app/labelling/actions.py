"""What was shown is what is stored, and it is stored once.

A page is out of date as soon as it is drawn, and a click may arrive twice. So whatever a click
does goes through `perform`, with an `Action` that was made when the page was drawn.
"""

import hashlib
import json
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from sqlite3 import Connection
from typing import TypeVar, cast

from annotate_app.errors import InputError
from annotate_app.storage.items import find_row
from annotate_app.storage.settings import load_settings
from annotate_app.storage.store import Store

Result = TypeVar("Result")


class Outdated(InputError):
    """Something that the person was shown has changed since, so nothing was done."""


@dataclass(frozen=True)
class Action:
    id: str
    project: str  # its uid
    task_version: int  # with it, a class's name or id means what it meant when it was shown
    log_position: int
    items: tuple[str, ...] = ()  # the ids of those whose answers were shown

    def about(self, *request: object, items: Iterable[str] = ()) -> "Action":
        """One of the things that can be done from the same page. Equal requests are repeats."""
        items = tuple(items)
        digest = hashlib.sha256(ascii((self.id, request, items)).encode())
        return replace(self, id=digest.hexdigest()[:32], items=items)


def new_action(store: Store) -> Action:
    with store.database.read() as db:
        settings, position = load_settings(db), store.log.position(db)
    return Action(secrets.token_hex(16), settings.uid, settings.task.version, position)


def perform(store: Store, action: Action, change: Callable[[], Result]) -> Result:
    """The checks, the change and the note of its result are one transaction."""
    with store.database.together() as db:
        if done := db.execute("SELECT result FROM actions WHERE id = ?", (action.id,)).fetchone():
            return cast(Result, json.loads(done[0]))
        _check_current(store, db, action)
        result = change()
        db.execute("INSERT INTO actions VALUES (?, ?)", (action.id, json.dumps(result)))
        return result


def _check_current(store: Store, db: Connection, action: Action) -> None:
    settings = load_settings(db)
    if settings.uid != action.project:
        raise Outdated("That was meant for another project than the one that is here now.")
    if settings.task.version != action.task_version:
        raise Outdated(
            "The classes, the question or the guidelines were changed after this was shown. "
            "Look at them, and try again."
        )
    rows = {find_row(db, item_id) for item_id in action.items}
    if rows and rows & store.log.rows_changed_after(db, action.log_position):
        which = "This item's answers" if len(rows) == 1 else "The answers to some of these items"
        raise Outdated(f"{which} were changed after they were shown. Look again, and try again.")
