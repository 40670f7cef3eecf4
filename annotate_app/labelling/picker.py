"""Keeps a strategy ready over the pool, and rebuilds it off the click path when it grows stale."""

import threading
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from annotate_app.embedding import job
from annotate_app.errors import HardbankError
from annotate_app.labelling import shortlist
from annotate_app.labelling.audit import audit_size
from annotate_app.labelling.consensus import Verdicts, read_verdicts
from annotate_app.labelling.ready_pool import ReadyPool, locate
from annotate_app.learning.one_thread import one_thread
from annotate_app.storage.items import Tally, load_tally
from annotate_app.storage.log import Ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History, Pick, Plan
from annotate_app.strategies.registry import make_strategy

_WORTHWHILE_GROWTH = 1.2


def plan_of(settings: Settings, tally: Tally) -> Plan:
    """The strategy's horizon: the budget less the audit items."""
    picks = max(min(settings.budget, tally.servable) - audit_size(settings, tally), 1)
    wanted = None if settings.wanted is None else settings.task.column_of_id(settings.wanted)
    classes = len(settings.classes)
    return Plan(picks, settings.seed, settings.explore, classes, settings.suspect, wanted)


class WorkingSet:
    """A strategy over the ready pool, or over a shortlist of it. Speaks in the project's rows."""

    def __init__(
        self, pool: ReadyPool, settings: Settings, ledger: Ledger, verdicts: Verdicts
    ) -> None:
        self.pool = pool
        self.recipe = _Recipe.of(settings, pool.tally)
        self.log_length = ledger.length
        self.is_shortlist = len(pool.rows) > shortlist.EXACT_UP_TO
        history, plan = verdicts.history(), self.recipe.plan
        skips = len(ledger.actions) - len(ledger.answers)
        self.rows = (
            shortlist.shortlist(pool, settings.strategy, plan, history, set(verdicts.phases), skips)
            if self.is_shortlist
            else pool.rows
        )
        whole = len(self.rows) == len(pool.vectors)
        arms = Arms(pool.vectors if whole else pool.vectors[self.rows], pool.start, self.rows)
        self.strategy = make_strategy(settings.strategy, arms, plan)
        self._lock = threading.Lock()  # strategies memoise
        # The slow first steps happen now, and not while the database is locked.
        self.pick(history, verdicts.rows.tolist())
        _ = pool.audit_order

    def is_fresh(self, pool: ReadyPool, settings: Settings, ledger: Ledger) -> bool:
        return (
            self.pool is pool
            and self.recipe == _Recipe.of(settings, pool.tally)
            and (not self.is_shortlist or self.log_length == ledger.length)
        )

    def pick(self, history: History, taken: Collection[int]) -> Pick | None:
        """`taken` includes the history's rows. None when every row here is taken."""
        available = np.ones(len(self.rows), dtype=bool)
        places, here = locate(self.rows, np.fromiter(taken, np.int64))
        available[places[here]] = False
        if not available.any():
            return None
        arms, here = locate(self.rows, history.arms)
        with self._lock, one_thread():
            pick = self.strategy.pick(
                History(arms, history.rewards, history.labels)[here], available
            )
        return Pick(int(self.rows[pick.arm]), pick.phase)


@dataclass(frozen=True)
class _Recipe:
    project: str
    strategy: str
    plan: Plan

    @classmethod
    def of(cls, settings: Settings, tally: Tally) -> "_Recipe":
        return cls(settings.uid, settings.strategy, plan_of(settings, tally))


class Picker:
    """Safe to share between threads."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._pool: ReadyPool | None = None
        self._current: WorkingSet | None = None
        self._building = threading.Lock()

    def pool(self) -> ReadyPool:
        with self._store.database.read() as db:
            settings, tally = load_settings(db), load_tally(db)
        pool = self._pool
        if pool is None or not pool.is_current(settings, tally):
            pool = self._pool = ReadyPool.load(self._store)
        return pool

    def at_hand(self, settings: Settings, tally: Tally, ledger: Ledger) -> WorkingSet | None:
        """Never waits; None if `fresh` has to be asked. Exact for a finished pool that needs no
        shortlist. Otherwise a slightly old one serves while the next is built."""
        current = self._current
        if current is None or current.recipe != _Recipe.of(settings, tally):
            return None
        if not current.pool.is_for(settings):
            return None
        changed = not current.pool.is_current(settings, tally)
        if changed and not tally.waiting and not current.pool.tally.waiting:
            return None
        embedded, before = (t.rows - t.waiting for t in (tally, current.pool.tally))
        grown = changed and (not tally.waiting or embedded >= _WORTHWHILE_GROWTH * before)
        outdated = (
            current.is_shortlist and ledger.length - current.log_length >= shortlist.REFRESH_EVERY
        )
        if (grown or outdated) and not self._building.locked():
            threading.Thread(target=self._refresh_quietly, name="hardbank-refresh").start()
        return current

    def fresh(self) -> WorkingSet | None:
        """For the project as it is now; None while it has nothing to serve."""
        with self._building:
            with self._store.database.read() as db:
                settings, ledger, verdicts = read_verdicts(self._store, db)
            pool, current = self.pool(), self._current  # read last, so it has every answered row
            if settings.use_names and pool.names is None and job.failure(self._store) is None:
                job.embed_names(self._store, wait=False)  # the picks go on without them meanwhile
            if current is None or not current.is_fresh(pool, settings, ledger):
                self._current = (
                    WorkingSet(pool, settings, ledger, verdicts) if len(pool.rows) else None
                )
            return self._current

    def is_behind(self, settings: Settings, tally: Tally) -> bool:
        """Whether the pool has changed since it was last read."""
        pool = self._current.pool if self._current else self._pool
        return pool is None or not pool.is_current(settings, tally)

    def _refresh_quietly(self) -> None:
        with one_thread(), suppress(HardbankError):  # the next click meets the same fault
            self.fresh()
