"""The log and the pool as tables for people."""

from datetime import UTC, datetime
from sqlite3 import Connection

import pandas as pd

from annotate_app.storage import items
from annotate_app.storage.log import Event, Ledger, load_ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.workflow.verdicts import Verdicts

_TYPES = {
    "row": "int64",
    "label": "object",
    "difficulty": "float64",
    "annotator": "string",
    "time": "string",
    "seconds": "float64",
    "strategy": "string",
    "phase": "string",
    "flagged": "bool",
    "note": "string",
}


def with_items(store: Store, table: pd.DataFrame) -> pd.DataFrame:
    """Puts each item's id, and its text or path, in the place of the column `row`."""
    with store.database.read() as db:
        content = "text" if load_settings(db).modality == "text" else "path"
        shown = pd.DataFrame(store.shown(db, table["row"]), columns=["id", content], dtype=str)
    return pd.concat([shown, table.drop(columns="row").reset_index(drop=True)], axis=1)


def items_table(store: Store) -> pd.DataFrame:
    with store.database.read() as db:
        rows = pd.RangeIndex(items.load_tally(db).rows)
        rows = rows.difference(items.rows_in_state(db, items.State.UNREADABLE))
    return with_items(store, pd.DataFrame({"row": rows}))


def answers_table(store: Store) -> pd.DataFrame:
    with store.database.read() as db:
        settings, ledger, verdicts = read_verdicts(store, db)
    return _answers(settings, ledger, verdicts).assign(simulated=store.simulated)


def bank_table(store: Store) -> pd.DataFrame:
    """One line an item, in the order answered. Time and origin are those of its first answer."""
    with store.database.read() as db:
        settings, ledger, verdicts = read_verdicts(store, db)
    rows, by_row = verdicts.rows.tolist(), ledger.by_row
    bank = _answers(settings, ledger, verdicts).drop_duplicates("row").reset_index(drop=True)
    return bank.assign(
        label=_names(settings, [ledger.label(row) for row in rows]),
        difficulty=verdicts.difficulty,
        annotator=[", ".join(answer.annotator for answer in by_row[row]) for row in rows],
        flagged=[ledger.flagged(row) for row in rows],
        note=["\n".join(answer.note for answer in by_row[row] if answer.note) for row in rows],
        disputed=[ledger.disputed(row) for row in rows],
        simulated=store.simulated,
    ).astype(_TYPES | {"disputed": "bool"})


def read_verdicts(store: Store, db: Connection) -> tuple[Settings, Ledger, Verdicts]:
    settings, ledger = load_settings(db), load_ledger(db, store.simulated)
    return settings, ledger, Verdicts.of(db, ledger, settings)


def _answers(settings: Settings, ledger: Ledger, verdicts: Verdicts) -> pd.DataFrame:
    answers = ledger.answers
    table = pd.DataFrame(answers, columns=list(Event._fields)).assign(
        label=_names(settings, [answer.label for answer in answers]),
        difficulty=verdicts.ratings,
        time=[datetime.fromtimestamp(a.time, UTC).isoformat(timespec="seconds") for a in answers],
    )
    return table[list(_TYPES)].astype(_TYPES)


def _names(settings: Settings, labels: list[int | None]) -> pd.Series:
    names = [None if label is None else settings.classes[label] for label in labels]
    return pd.Series(names, dtype=object)
