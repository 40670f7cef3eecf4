"""Changes to a project's classes. Answers, known labels, keys and descriptions follow."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from sqlite3 import Connection

import pandas as pd

from annotate_app.checks import checked_text
from annotate_app.errors import InputError
from annotate_app.labelling.answering import class_position
from annotate_app.project.choices import checked_classes
from annotate_app.project.class_keys import KEYS, NO_KEY, class_keys, new_keys
from annotate_app.storage.log import Log, reclass_line
from annotate_app.storage.settings import Settings, load_settings, save_settings
from annotate_app.storage.store import Store


@dataclass
class _Class:
    name: str
    key: str
    description: str


def classes_table(store: Store) -> pd.DataFrame:
    """`name`, `key`, `description`, and `count`: how many items of the bank have that label."""
    with store.database.read() as db:
        classes, ledger = _classes(load_settings(db)), store.log.ledger(db)
    counts = Counter(map(ledger.label, ledger.by_row))
    return pd.DataFrame(classes).assign(count=[counts[place] for place in range(len(classes))])


def add_class(store: Store, name: str) -> None:
    with _changing(store) as (_, settings, classes):
        names = checked_classes([*settings.classes, name])
        classes.append(_Class(names[-1], new_keys(names, class_keys(settings))[names[-1]], ""))


def rename_class(store: Store, old: str, new: str) -> None:
    """The log holds a class's position, so a new name carries every answer with it."""
    with _changing(store) as (_, settings, classes):
        classes[class_position(settings, old)].name = new


def describe_class(store: Store, name: str, description: str) -> None:
    with _changing(store) as (_, settings, classes):
        text = checked_text(description, "The description").strip()
        classes[class_position(settings, name)].description = text


def set_class_key(store: Store, name: str, key: str | None) -> None:
    """None leaves the class without a key."""
    key = NO_KEY if key is None else checked_text(key, "The key").strip().lower()
    if key not in (*KEYS, NO_KEY):
        raise InputError(f"A key is one letter from a to z, or one digit, not {key!r:.80}.")
    with _changing(store) as (_, settings, classes):
        chosen = classes[class_position(settings, name)]
        for other in classes:
            if key and other.key == key and other is not chosen:
                raise InputError(
                    f"{key.upper()} is the key of {other.name!r}. Choose another, or change "
                    "that class's key first."
                )
        chosen.key = key


def merge_classes(store: Store, old: str, into: str) -> None:
    """`into` keeps its name and key, and takes over the answers and the description of `old`."""
    with _changing(store) as (db, settings, classes):
        gone, heir = class_position(settings, old), class_position(settings, into)
        if gone == heir:
            raise InputError(f"{classes[gone].name!r} cannot be merged into itself.")
        descriptions = dict.fromkeys([classes[heir].description, classes[gone].description])
        classes[heir].description = "; ".join(filter(None, descriptions))
        _drop(db, classes, gone, heir)


def remove_class(store: Store, name: str) -> None:
    with _changing(store) as (db, settings, classes):
        gone = class_position(settings, name)
        if use := _use_of(db, gone):
            raise InputError(
                f"{classes[gone].name!r} is in use: {use}. Merge it into another class instead."
            )
        _drop(db, classes, gone, heir=None)


def _use_of(db: Connection, position: int) -> str | None:
    ledger = Log(simulated=False).ledger(db)
    rows = {answer.row for answer in ledger.answers if answer.label == position}
    rows |= {row for row, label in ledger.settled.items() if label == position}
    if rows:
        return f"it is an answer for {len(rows):,} of the items"
    query = "SELECT count(*) FROM items WHERE known_label = ?"
    (known,) = db.execute(query, (position,)).fetchone()
    return f"it is the known label of {known:,} of the items" if known else None


def _drop(db: Connection, classes: list[_Class], gone: int, heir: int | None) -> None:
    """The classes after `gone` move up, in both logs and in the known labels."""
    if len(classes) <= 2:
        raise InputError("A project needs at least 2 classes. Add another one first.")
    targets = [heir if place == gone else place for place in range(len(classes))]
    positions = [None if place is None else place - (place > gone) for place in targets]
    for simulated in False, True:
        Log(simulated).append(db, reclass_line(positions, time.time()))
    db.execute(
        "UPDATE items"
        " SET known_label = CASE known_label WHEN :gone THEN :heir ELSE known_label - 1 END"
        " WHERE known_label >= :gone",
        {"gone": gone, "heir": positions[gone]},
    )
    del classes[gone]


@contextmanager
def _changing(store: Store) -> Iterator[tuple[Connection, Settings, list[_Class]]]:
    """One transaction, which ends by storing the list as the block left it."""
    with store.database.write() as db:
        settings = load_settings(db)
        classes = _classes(settings)
        yield db, settings, classes
        save_settings(db, _with_classes(settings, classes))


def _classes(settings: Settings) -> list[_Class]:
    keys = class_keys(settings)
    return [_Class(name, key, settings.descriptions.get(name, "")) for name, key in keys.items()]


def _with_classes(settings: Settings, classes: Sequence[_Class]) -> Settings:
    named = dict(zip(checked_classes([one.name for one in classes]), classes, strict=True))
    return replace(
        settings,
        classes=tuple(named),
        keys={name: one.key for name, one in named.items()},
        descriptions={name: one.description for name, one in named.items() if one.description},
    )
