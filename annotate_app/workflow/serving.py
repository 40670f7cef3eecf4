"""Hands each annotator their next item, in one transaction."""

import time
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection
from typing import Literal, TypeAlias

from annotate_app.storage.claims import Claim, load_claims, put_claim
from annotate_app.storage.items import load_tally
from annotate_app.storage.log import AUDIT, IMPORTED, MANUAL, SECOND_OPINION, Ledger, load_ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.workflow.picker import Picker, WorkingSet, audit_size, servable
from annotate_app.workflow.verdicts import Verdicts

State: TypeAlias = Literal["item", "embedding", "with_others", "budget_spent", "exhausted"]
_NOT_PICKED = (AUDIT, SECOND_OPINION, IMPORTED, MANUAL)


@dataclass(frozen=True)
class Item:
    id: str
    text: str | None = None
    path: Path | None = None


@dataclass(frozen=True)
class Offer:
    """An item, or the reason why there is none."""

    state: State
    item: Item | None
    labelled: int
    budget: int
    # Of the queue, not of this item: knowing why an item was picked would colour its rating.
    stage: Literal["exploring", "seeking", "other"]
    can_undo: bool


def item_at(store: Store, db: Connection, settings: Settings, row: int) -> Item:
    ((item_id, content),) = store.shown(db, [row])
    return (
        Item(item_id, content)
        if settings.modality == "text"
        else Item(item_id, None, Path(content))
    )


class QueueState:
    """The settings, the log and the claims, as one transaction sees them."""

    def __init__(self, store: Store, db: Connection) -> None:
        self.now = time.time()
        self.settings = load_settings(db)
        self.ledger = load_ledger(db, store.simulated)
        self.claims = load_claims(db, store.simulated)

    def held_by_others(self, annotator: str) -> list[Claim]:
        return [
            claim
            for claim in self.claims.values()
            if claim.annotator != annotator and claim.expires_at > self.now
        ]

    def budget_left(self, annotator: str) -> int:
        """Less the new items that others have on screen."""
        held = sum(claim.row not in self.ledger.by_row for claim in self.held_by_others(annotator))
        return self.settings.budget - self.ledger.spent - held

    def lease(self, annotator: str, row: int, strategy: str, phase: str, shown_at: float) -> Claim:
        expires_at = self.now + 60 * self.settings.lease_minutes
        return Claim(annotator, row, strategy, phase, shown_at, expires_at)


def offer(store: Store, picker: Picker, annotator: str) -> Offer:
    with store.database.read() as db:
        queue, tally = QueueState(store, db), load_tally(db)
        held = queue.claims.get(annotator)
        # Asking again writes nothing, until the lease is half spent.
        if held and held.expires_at - queue.now > 30 * queue.settings.lease_minutes:
            return _offer(store, db, queue, annotator, held)
    working_set = picker.working_set(queue.settings, tally, len(queue.ledger.by_row))
    found = _claim(store, working_set, annotator)
    if found.state in ("embedding", "exhausted") and _may_have_more(working_set, tally.revision):
        return _claim(store, picker.rebuild(), annotator)
    return found


def _may_have_more(working_set: WorkingSet | None, revision: tuple[int, int]) -> bool:
    return working_set is not None and (
        working_set.is_shortlist or working_set.pool.tally.revision != revision
    )


def _claim(store: Store, working_set: WorkingSet | None, annotator: str) -> Offer:
    with store.database.write() as db:
        queue = QueueState(store, db)
        claim = (
            _renewed(queue, annotator)
            or _second_opinion(queue, annotator)
            or (working_set and _new_item(db, queue, working_set, annotator))
        )
        if claim:
            put_claim(db, store.simulated, claim)
        return _offer(store, db, queue, annotator, claim, working_set)


def _renewed(queue: QueueState, annotator: str) -> Claim | None:
    held = queue.claims.get(annotator)
    if held is None:
        return None
    if held.expires_at > queue.now:
        return queue.lease(annotator, held.row, held.strategy, held.phase, held.shown_at)
    if held.row in queue.ledger.by_row or queue.budget_left(annotator) > 0:
        return queue.lease(annotator, held.row, held.strategy, held.phase, queue.now)
    return None


def _second_opinion(queue: QueueState, annotator: str) -> Claim | None:
    share = queue.settings.overlap
    if not share:
        return None
    closed = queue.ledger.seen_by(annotator) | {c.row for c in queue.held_by_others(annotator)}
    own = [answers for answers in queue.ledger.by_row.values() if answers[0].phase != IMPORTED]
    for count, answers in enumerate(own):
        is_due = _share_of(count + 1, share) > _share_of(count, share)
        if is_due and len(answers) == 1 and answers[0].row not in closed:
            return queue.lease(annotator, answers[0].row, "", SECOND_OPINION, queue.now)
    return None


def _new_item(
    db: Connection, queue: QueueState, working_set: WorkingSet, annotator: str
) -> Claim | None:
    if queue.budget_left(annotator) <= 0:
        return None
    settings, ledger = queue.settings, queue.ledger
    verdicts = Verdicts.of(db, ledger, settings)
    held = [claim for claim in queue.held_by_others(annotator) if claim.row not in ledger.by_row]
    taken = {*ledger.by_row, *ledger.seen_by(annotator), *(claim.row for claim in held)}

    # Audit items are set aside before any pick, or the strategy would take the hard ones first.
    pool = working_set.pool
    audited = verdicts.phases.count(AUDIT) + sum(claim.phase == AUDIT for claim in held)
    owed = max(audit_size(settings, servable(pool.tally)) - audited, 0)
    candidates = pool.audit_order[: owed + len(taken)].tolist() if owed else []
    reserved = [row for row in candidates if row not in taken][:owed]
    if pool.tally.waiting:  # the first shard must not all be set aside
        reserved = reserved[: max(_share_of(len(pool.rows), settings.audit) - audited, 0)]

    if not reserved or audited >= _share_of(ledger.spent + len(held) + 1, settings.audit):
        pick = working_set.pick(verdicts.history(), taken.union(reserved))
        if pick:
            return queue.lease(annotator, pick.arm, settings.strategy, pick.phase, queue.now)
    return queue.lease(annotator, reserved[0], "random", AUDIT, queue.now) if reserved else None


def _share_of(count: int, share: float) -> int:
    return int(count * share + 1e-9)


def _offer(
    store: Store,
    db: Connection,
    queue: QueueState,
    annotator: str,
    claim: Claim | None,
    working_set: WorkingSet | None = None,
) -> Offer:
    return Offer(
        state="item" if claim else _why_none(db, queue, annotator, working_set),
        item=item_at(store, db, queue.settings, claim.row) if claim else None,
        labelled=queue.ledger.spent,
        budget=queue.settings.budget,
        stage=_stage(queue.ledger, claim),
        can_undo=queue.ledger.last_action(annotator) is not None,
    )


def _why_none(
    db: Connection, queue: QueueState, annotator: str, working_set: WorkingSet | None
) -> State:
    if queue.ledger.spent >= queue.settings.budget:
        return "budget_spent"
    tally = load_tally(db)
    behind = working_set is not None and working_set.pool.tally.revision != tally.revision
    if queue.budget_left(annotator) > 0 and (tally.waiting or behind):
        return "embedding"
    held = {claim.row for claim in queue.held_by_others(annotator)} - set(queue.ledger.by_row)
    return "with_others" if held else "exhausted"


def _stage(ledger: Ledger, claim: Claim | None) -> Literal["exploring", "seeking", "other"]:
    phases = [answer.phase for answer in ledger.answers] + ([claim.phase] if claim else [])
    picked = [phase for phase in phases if phase not in _NOT_PICKED]
    if "hard" in picked:
        return "seeking"
    return "exploring" if not picked or "explore" in picked[-2:] else "other"
