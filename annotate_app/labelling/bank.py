"""The log and the pool as tables for people."""

from datetime import UTC, datetime
from sqlite3 import Connection
from typing import NamedTuple

import pandas as pd

from annotate_app.labelling.consensus import Verdicts, read_verdicts
from annotate_app.storage import items
from annotate_app.storage.log import Event, Ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.task import Label

_BLOCK_ROWS = 20_000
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
    columns = ["id", "text" if store.settings().modality == "text" else "path"]
    rows, blocks = table["row"].tolist(), []
    for start in range(0, max(len(rows), 1), _BLOCK_ROWS):
        with store.database.read() as db:  # one long reading would hold up everybody's answers
            lines = store.shown(db, rows[start : start + _BLOCK_ROWS])
        blocks.append(pd.DataFrame(lines, columns=columns, dtype=str))
    shown = pd.concat(blocks, ignore_index=True)
    return pd.concat([shown, table.drop(columns="row").reset_index(drop=True)], axis=1)


def items_table(store: Store) -> pd.DataFrame:
    with store.database.read() as db:
        rows = pd.RangeIndex(items.load_tally(db).rows)
        rows = rows.difference(items.rows_in_state(db, items.State.UNREADABLE))
    return with_items(store, pd.DataFrame({"row": rows}))


class Tables(NamedTuple):
    """The log at one moment."""

    settings: Settings
    bank: pd.DataFrame
    answers: pd.DataFrame


def read_tables(store: Store, db: Connection) -> Tables:
    settings, ledger, verdicts = read_verdicts(store, db)
    answers = _answers(settings, ledger, verdicts)
    tables = _bank(settings, ledger, verdicts, answers), answers
    return Tables(settings, *(table.assign(simulated=store.simulated) for table in tables))


def answers_table(store: Store) -> pd.DataFrame:
    with store.database.read() as db:
        return read_tables(store, db).answers


def bank_table(store: Store) -> pd.DataFrame:
    with store.database.read() as db:
        return read_tables(store, db).bank


def conflicts_table(store: Store) -> pd.DataFrame:
    """A line for each class on which an item's answers differ, with who says what."""
    with store.database.read() as db:
        task, ledger = load_settings(db).task, store.log.ledger(db)

    def saying(applies: bool, row: int, column: int) -> list[str]:
        answers = (answer for answer in ledger.by_row[row] if answer.label is not None)
        return [a.annotator for a in answers if task.kind.applies(a.label, column) is applies]

    lines = [
        (row, task.name(column), saying(True, row, column), saying(False, row, column))
        for row in ledger.by_row
        for column in ledger.contested(row)
    ]
    return pd.DataFrame(lines, columns=["row", "label", "yes", "no"])


def _bank(
    settings: Settings, ledger: Ledger, verdicts: Verdicts, answers: pd.DataFrame
) -> pd.DataFrame:
    """One line an item, in the order answered. The times are those of its first answer."""
    rows, by_row = verdicts.rows.tolist(), ledger.by_row
    firsts = answers.drop_duplicates("row").set_index("row")
    bank = firsts.loc[rows].reset_index()
    return bank.assign(
        strategy=[origin.strategy for origin in ledger.origins.values()],
        phase=verdicts.phases,
        label=_names(settings, [ledger.label(row) for row in rows]),
        difficulty=verdicts.difficulty,
        annotator=[", ".join(answer.annotator for answer in by_row[row]) for row in rows],
        flagged=[ledger.flagged(row) for row in rows],
        note=["\n".join(answer.note for answer in by_row[row] if answer.note) for row in rows],
        disputed=[ledger.disputed(row) for row in rows],
    ).astype(_TYPES | {"disputed": "bool"})


def _answers(settings: Settings, ledger: Ledger, verdicts: Verdicts) -> pd.DataFrame:
    answers = ledger.answers
    table = pd.DataFrame(answers, columns=list(Event._fields)).assign(
        label=_names(settings, [answer.label for answer in answers]),
        difficulty=verdicts.ratings,
        time=[datetime.fromtimestamp(a.time, UTC).isoformat(timespec="seconds") for a in answers],
    )
    return table[list(_TYPES)].astype(_TYPES)


def _names(settings: Settings, labels: list[Label | None]) -> pd.Series:
    names = [settings.task.in_names(label) for label in labels]
    return pd.Series(names, dtype=object)
