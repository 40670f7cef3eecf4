"""The audit: items drawn at random, which test the queue and the classifier and steer neither.

Every row has a random ticket, and the audit takes rows in the order of their tickets. No strategy
may pick the rows that come next in that order, or it would leave the audit only easy ones. A row
that is imported or labelled by its id is lost to the strategy and to the audit alike.
"""

from collections.abc import Collection, Sequence

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.randomness import Stream
from annotate_app.storage.items import Tally
from annotate_app.storage.log import AUDIT, IMPORTED, MANUAL, SECOND_OPINION
from annotate_app.storage.settings import Settings

MIN_RESERVE = 200  # rows; with the usual share, the budget can rise to 1,000


def is_audit(phases: Sequence[str]) -> Mask:
    """These answers train no model, and no strategy sees them."""
    return np.array([phase == AUDIT for phase in phases], dtype=bool)


def is_pick(phases: Sequence[str]) -> Mask:
    """Only these are a strategy's work."""
    return np.array([p not in (AUDIT, SECOND_OPINION, IMPORTED, MANUAL) for p in phases], bool)


def is_random(rows: Ints, phases: Sequence[str], settings: Settings, tally: Tally) -> Mask:
    """Which of the bank's rows make up the fair sample: the audit items, and any picks that the
    audit had to pass over because a raised budget outran its reserve."""
    audited = is_audit(phases)
    if not audited.any():
        return audited
    drawn, latest = tickets(settings, tally.rows)[rows], np.flatnonzero(audited)[-1]
    passed = (drawn < drawn[latest]) & (np.arange(len(rows)) < latest)
    return audited | (passed & is_pick(phases))


def is_replaced(known: Mask) -> bool:
    """Whether enough of a new pool came with answers for them to do the audit's work."""
    return bool(known.mean() >= 0.5)


def audit_size(settings: Settings, tally: Tally) -> int:
    by_share = share_of(min(settings.budget, tally.servable), settings.audit)
    return max(by_share, settings.least_audit)


def audit_order(rows: Ints, settings: Settings, tally: Tally) -> Ints:
    """The rows in a random order that two rows keep as others join the pool."""
    return rows[np.argsort(tickets(settings, tally.rows)[rows])]


def tickets(settings: Settings, rows: int) -> Floats:
    drawn = Stream.AUDIT_ORDER.of(settings.seed).random(rows)
    drawn[[row for row in settings.audit_first if row < rows]] = 0
    return drawn


def reserved_rows(
    order: Ints, settings: Settings, tally: Tally, audited: int, taken: Collection[int]
) -> list[int]:
    """The free rows that are kept from the strategy, the next audit item first: those that this
    budget needs, and more in case it is raised."""
    size, most = audit_size(settings, tally), share_of(len(order), settings.audit)
    if tally.waiting:  # the first shard must not all be set aside
        size = max(min(size, most), settings.least_audit)

    def free(count: int) -> list[int]:
        return [row for row in order[:count].tolist() if row not in taken]

    owed = max(size - audited, 0)
    return max(free(owed + len(taken))[:owed], free(min(max(MIN_RESERVE, 2 * size), most)), key=len)


def is_due(settings: Settings, tally: Tally, turn: int, audited: int) -> bool:
    places = random_places(turn, settings.audit, settings.seed, Stream.AUDIT_TURNS)
    return audited < max(min(len(places), audit_size(settings, tally)), settings.least_audit)


def random_places(count: int, share: float, seed: int, stream: Stream) -> list[int]:
    """One place at random in each stretch of 1 / `share` items. A fixed rhythm could be counted
    along with, or fall in step with the strategy's or a person's own."""
    if not share:
        return []
    edges = np.ceil(np.arange(share_of(count, share) + 2) / share - 1e-9)
    draws = stream.of(seed).random(len(edges) - 1)
    places = edges[:-1] + np.floor(draws * np.diff(edges))
    return [int(place) for place in places if place < count]


def share_of(count: int, share: float) -> int:
    return int(count * share + 1e-9)  # 100 * 0.29 is 28.999...
