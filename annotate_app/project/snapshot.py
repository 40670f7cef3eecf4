"""Hands the evaluation a snapshot of a project, and keeps its slow results."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from annotate_app.errors import HardbankError, InputError
from annotate_app.evaluation.comparison.comparison import Comparison
from annotate_app.evaluation.study import Study, label_column
from annotate_app.exchange.writers import write_json
from annotate_app.labelling import audit
from annotate_app.labelling.consensus import read_verdicts
from annotate_app.labelling.picker import plan_of
from annotate_app.labelling.ready_pool import ReadyPool, locate
from annotate_app.labelling.simulation import NOTHING_TO_SIMULATE
from annotate_app.project.status import missed_texts
from annotate_app.storage import items
from annotate_app.storage.log import IMPORTED
from annotate_app.storage.settings import load_settings
from annotate_app.storage.store import Store


def load_study(store: Store, pool: ReadyPool) -> Study:
    if store.simulated and pool.recorded is None:
        raise InputError(NOTHING_TO_SIMULATE)
    if not len(pool.rows):
        raise InputError(
            "No item is embedded yet. Wait for the first ones."
            if pool.tally.waiting
            else "None of this project's items could be read. Look at what was left out, and why."
        )
    with store.database.read() as db:
        settings, ledger, verdicts = read_verdicts(store, db)
        batches = [source for _, _, source in items.contents(db, verdicts.rows)]
        tally = items.load_tally(db)
    if not pool.is_for(settings):  # the classes or the encoder changed after it was loaded
        return load_study(store, ReadyPool.load(store))
    recorded = pool.recorded
    answers = pd.DataFrame(
        {
            "row": np.array([answer.row for answer in ledger.answers], dtype=np.int64),
            "annotator": pd.Series([answer.annotator for answer in ledger.answers], dtype=str),
            "label": label_column(settings.task.array(answer.label for answer in ledger.answers)),
            "difficulty": verdicts.ratings,
            "imported": np.array([a.phase == IMPORTED for a in ledger.answers], dtype=bool),
        }
    )
    bank = pd.DataFrame(
        {
            "row": verdicts.rows,
            "label": label_column(verdicts.labels),
            "difficulty": verdicts.difficulty,
            "reward": verdicts.rewards,
            "phase": pd.Series(verdicts.phases, dtype=str),
            "audit": audit.is_audit(verdicts.phases),
            "picked": audit.is_pick(verdicts.phases),
            "strategy": pd.Series([first.strategy for first in ledger.origins.values()], dtype=str),
            "random": audit.is_random(verdicts.rows, verdicts.phases, settings, tally),
            "batch": np.array(batches, dtype=np.int64),
            "flagged": np.array([ledger.flagged(row) for row in ledger.by_row], dtype=bool),
            "disputed": np.array([ledger.disputed(row) for row in ledger.by_row], dtype=bool),
        }
    )
    return Study(
        vectors=pool.vectors,
        pool=pool.rows,
        start=pool.start,
        classes=settings.classes,
        strategy=settings.strategy,
        plan=plan_of(settings, pool.tally),
        scale=settings.scale,
        answers=_within(pool, answers),
        bank=_within(pool, bank),
        recorded=recorded,
        judged_by_recorded=recorded is not None and (store.simulated or not settings.audit),
        known_labels=pool.known_labels,
        budget=settings.budget,
        simulated=store.simulated,
        favour_rare=settings.favour_rare,
        notes=missed_texts(tally),
    )


def _within(pool: ReadyPool, lines: pd.DataFrame) -> pd.DataFrame:
    """An imported answer may be for an item that has no vector yet."""
    return lines[locate(pool.rows, lines["row"].to_numpy())[1]].reset_index(drop=True)


class ComparisonCache:
    """One file for each set of arguments. It counts only while the project is as it was."""

    def __init__(
        self, store: Store, strategies: Sequence[str] | None, seeds: int, labels: int | None
    ) -> None:
        with store.database.read() as db:
            state = [
                version("hardbank"),
                astuple(load_settings(db)),
                items.load_tally(db).revision,
                store.log.ledger(db).length,
            ]
        self._state = _digest(state)
        name = _digest([store.simulated, strategies, seeds, labels])
        self._path: Path = store.folder / "comparisons" / f"{name}.json"

    def get(self) -> Comparison | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self._path.read_text(encoding="utf-8"))
            if stored["state"] == self._state:
                return Comparison.from_dict(stored["comparison"])
        return None

    def put(self, comparison: Comparison) -> None:
        with suppress(HardbankError):  # a result that cannot be kept is still a result
            write_json({"state": self._state, "comparison": comparison.to_dict()}, self._path)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
