"""Keeps a strategy ready over the pool, and rebuilds it off the click path when it grows stale."""

import threading
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from annotate_app.errors import HardbankError
from annotate_app.storage.items import Tally
from annotate_app.storage.log import load_ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History, Pick, Plan
from annotate_app.strategies.registry import make_strategy
from annotate_app.workflow import shortlist
from annotate_app.workflow.ready_pool import ReadyPool, locate
from annotate_app.workflow.verdicts import Verdicts

_WORTHWHILE_GROWTH = 1.2


def plan_of(settings: Settings, pool_size: int) -> Plan:
    """The strategy's horizon: the budget less the audit items."""
    horizon = min(settings.budget, max(pool_size, 1))
    picks = max(horizon - audit_size(settings, pool_size), 1)
    return Plan(picks, settings.seed, settings.explore, len(settings.classes))


def audit_size(settings: Settings, pool_size: int) -> int:
    return int(settings.audit * min(settings.budget, pool_size) + 1e-9)


def servable(tally: Tally) -> int:
    """How many items the queue will have once all are embedded."""
    return tally.rows - tally.unreadable - tally.held_out


class WorkingSet:
    """A strategy over the ready pool, or over a shortlist of it. Speaks in the project's rows."""

    def __init__(self, pool: ReadyPool, settings: Settings, verdicts: Verdicts) -> None:
        self.pool = pool
        self.recipe = _Recipe.of(settings, pool.tally)
        self.answered = len(verdicts.rows)
        self.is_shortlist = len(pool.rows) > shortlist.EXACT_UP_TO
        history, plan = verdicts.history(), self.recipe.plan
        self.rows = (
            shortlist.shortlist(pool, plan, history, set(verdicts.phases))
            if self.is_shortlist
            else pool.rows
        )
        whole = len(self.rows) == len(pool.vectors)
        arms = Arms(pool.vectors if whole else pool.vectors[self.rows], pool.geometry)
        self.strategy = make_strategy(settings.strategy, arms, plan)
        self._lock = threading.Lock()  # strategies memoise
        # The slow first steps happen now, and not while the database is locked.
        self.pick(history, verdicts.rows.tolist())
        if settings.audit:
            _ = pool.audit_order

    def pick(self, history: History, taken: Collection[int]) -> Pick | None:
        """`taken` includes the history's rows. None when every row here is taken."""
        available = np.ones(len(self.rows), dtype=bool)
        places, here = locate(self.rows, np.fromiter(taken, np.int64))
        available[places[here]] = False
        if not available.any():
            return None
        arms, here = locate(self.rows, history.arms)
        with self._lock:
            pick = self.strategy.pick(
                History(arms, history.rewards, history.labels)[here], available
            )
        return Pick(int(self.rows[pick.arm]), pick.phase)


@dataclass(frozen=True)
class _Recipe:
    strategy: str
    plan: Plan

    @classmethod
    def of(cls, settings: Settings, tally: Tally) -> "_Recipe":
        return cls(settings.strategy, plan_of(settings, servable(tally)))


class Picker:
    """Safe to share between threads."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._pool: ReadyPool | None = None
        self._current: WorkingSet | None = None
        self._building = threading.Lock()

    def pool(self) -> ReadyPool:
        pool = self._pool
        if pool is None or pool.tally.revision != self._store.tally().revision:
            pool = self._pool = ReadyPool.load(self._store)
        return pool

    def working_set(self, settings: Settings, tally: Tally, answered: int) -> WorkingSet | None:
        """None while nothing is embedded. Exact for a finished pool that needs no shortlist;
        otherwise a slightly old one serves while the next is built."""
        current = self._current
        if current is None or current.recipe != _Recipe.of(settings, tally):
            return self.rebuild()
        changed = current.pool.tally.revision != tally.revision
        if changed and not tally.waiting and not current.pool.tally.waiting:
            return self.rebuild()
        embedded, before = (t.rows - t.waiting for t in (tally, current.pool.tally))
        grown = changed and (not tally.waiting or embedded >= _WORTHWHILE_GROWTH * before)
        outdated = current.is_shortlist and answered - current.answered >= shortlist.REFRESH_EVERY
        if (grown or outdated) and not self._building.locked():
            threading.Thread(target=self._rebuild_quietly, name="hardbank-refresh").start()
        return current

    def rebuild(self) -> WorkingSet | None:
        with self._building:
            pool = self.pool()
            with self._store.database.read() as db:
                settings = load_settings(db)
                verdicts = Verdicts.of(db, load_ledger(db, self._store.simulated), settings)
            if len(pool.rows):
                self._current = WorkingSet(pool, settings, verdicts)
            return self._current

    def _rebuild_quietly(self) -> None:
        with suppress(HardbankError):  # the next click meets the same fault, and reports it
            self.rebuild()
