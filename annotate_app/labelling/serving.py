"""Hands each annotator their next item, in one transaction."""

import time
from dataclasses import dataclass
from itertools import compress
from typing import Literal, TypeAlias

from annotate_app.embedding import job
from annotate_app.errors import HardbankError
from annotate_app.labelling import audit
from annotate_app.labelling.consensus import Verdicts
from annotate_app.labelling.picker import Picker, WorkingSet
from annotate_app.labelling.queue_state import Item, QueueState, goal, locked_queue
from annotate_app.randomness import Stream
from annotate_app.storage.claims import Claim
from annotate_app.storage.log import AUDIT, IMPORTED, SECOND_OPINION, Ledger
from annotate_app.storage.store import Store

State: TypeAlias = Literal["item", "embedding", "with_others", "budget_spent", "exhausted"]
Stage: TypeAlias = Literal["exploring", "seeking", "other"]


@dataclass(frozen=True)
class Offer:
    """An item, or the reason why there is none."""

    state: State
    item: Item | None
    labelled: int
    budget: int  # or all that the pool can serve, if that is less
    # Of the queue, not of this item: knowing why an item was picked would colour its rating.
    stage: Stage
    can_undo: bool
    skipped: int
    answered: int  # by this person, second opinions included
    second_opinion: bool  # somebody else has answered this item


def offer(store: Store, picker: Picker, annotator: str) -> Offer:
    """Also resumes an embedding that was cut off, unless it failed."""
    with locked_queue(store) as queue:
        annotator = queue.person(annotator)
        working_set = picker.at_hand(queue.settings, queue.tally, queue.ledger)
        turn = _serve(queue, picker, working_set, annotator)
    if queue.tally.waiting and job.failure(store) is None:
        job.start_in_background(store)
    if (turn.item and working_set) or queue.budget_left(annotator) <= 0:
        return turn
    working_set = picker.fresh()  # slow, so not while the queue is locked
    with locked_queue(store) as queue:
        return _serve(queue, picker, working_set, annotator)


def wait_for_offer(store: Store, picker: Picker, annotator: str) -> Offer:
    """Waits while the only hope of an item is the embedding. A failed one is tried once more."""
    if (turn := offer(store, picker, annotator)).state == "embedding" and job.failure(store):
        job.start_in_background(store)
    while turn.state == "embedding":
        time.sleep(0.1)
        turn = offer(store, picker, annotator)
        if turn.state == "embedding" and (failure := job.failure(store)):
            raise HardbankError(failure)
    return turn


def release(store: Store, annotator: str) -> None:
    with locked_queue(store) as queue:
        queue.release(queue.person(annotator))


def _serve(
    queue: QueueState, picker: Picker, working_set: WorkingSet | None, annotator: str
) -> Offer:
    claim = _renewed(queue, annotator) or _second_opinion(queue, annotator)
    if claim is None and working_set and queue.budget_left(annotator) > 0:
        claim = _new_item(queue, working_set, annotator)
    return Offer(
        state="item" if claim else _why_none(queue, picker, annotator),
        item=queue.item(claim.row) if claim else None,
        labelled=queue.ledger.spent,
        budget=goal(queue.settings.budget, queue.tally.servable, queue.ledger.imported),
        stage=_stage(queue.ledger, claim),
        can_undo=queue.ledger.last_action(annotator) is not None,
        skipped=len(queue.ledger.open_skips(annotator)),
        answered=sum(answer.annotator == annotator for answer in queue.ledger.answers),
        second_opinion=claim is not None and claim.row in queue.ledger.by_row,
    )


def _renewed(queue: QueueState, annotator: str) -> Claim | None:
    held = queue.holding(annotator)
    if held is None:
        queue.release(annotator)
        return None
    shown_at = held.shown_at if held.expires_at > queue.now else None  # or they were away
    return queue.claim(annotator, held.row, held.strategy, held.phase, shown_at)


def _second_opinion(queue: QueueState, annotator: str) -> Claim | None:
    if not queue.settings.overlap:
        return None
    ledger = queue.ledger
    held = queue.rows_with_others(annotator)
    rows = [row for row, origin in ledger.origins.items() if origin.phase != IMPORTED]
    shared = {row for row in rows if len(ledger.by_row[row]) > 1 or row in held}
    share, seed = queue.settings.overlap, queue.settings.seed
    places = audit.random_places(len(rows), share, seed, Stream.SECOND_OPINIONS)
    drawn = [rows[place] for place in places if rows[place] not in shared]
    # An undo moves every later item to another place. Only as many as are owed count, the latest.
    owed = len(places) - len(shared)
    for row in drawn[len(drawn) - owed :]:
        if (row, annotator) not in ledger.actions:
            return queue.claim(annotator, row, "", SECOND_OPINION)
    return None


def _new_item(queue: QueueState, working_set: WorkingSet, annotator: str) -> Claim | None:
    settings, ledger, pool = queue.settings, queue.ledger, working_set.pool
    verdicts = Verdicts.of(queue.db, ledger, settings)
    held = queue.new_with_others(annotator)
    taken = {*ledger.by_row, *ledger.seen_by(annotator), *(claim.row for claim in held)}

    audited = int(audit.is_audit([*verdicts.phases, *(claim.phase for claim in held)]).sum())
    reserved = audit.reserved_rows(pool.audit_order, settings, pool.tally, audited, taken)
    turn = ledger.spent + len(held) + 1
    if not (reserved and audit.is_due(settings, pool.tally, turn, audited)):
        pick = working_set.pick(verdicts.history(), taken.union(reserved))
        if pick:
            return queue.claim(annotator, pick.arm, settings.strategy, pick.phase)
    return queue.claim(annotator, reserved[0], "random", AUDIT) if reserved else None


def _why_none(queue: QueueState, picker: Picker, annotator: str) -> State:
    if queue.ledger.spent >= queue.settings.budget:
        return "budget_spent"
    more_to_come = queue.tally.waiting or picker.is_behind(queue.settings, queue.tally)
    if more_to_come and queue.budget_left(annotator) > 0:
        return "embedding"
    return "with_others" if queue.new_with_others(annotator) else "exhausted"


def _stage(ledger: Ledger, claim: Claim | None) -> Stage:
    phases = [answer.phase for answer in ledger.answers] + ([claim.phase] if claim else [])
    picked = list(compress(phases, audit.is_pick(phases)))
    if "hard" in picked:
        return "seeking"
    return "exploring" if not picked or "explore" in picked[-2:] else "other"
