"""The audit: items drawn at random, which test the queue and the classifier and steer neither."""

from collections.abc import Collection, Sequence

import numpy as np

from annotate_app.arrays import Ints, Mask
from annotate_app.storage.items import Tally
from annotate_app.storage.log import AUDIT, IMPORTED, MANUAL, SECOND_OPINION
from annotate_app.storage.settings import Settings

_ORDER_STREAM, _TURNS_STREAM = 1, 3  # keep these draws apart from the other uses of the seed


def is_audit(phases: Sequence[str]) -> Mask:
    """These answers train no model, and no strategy sees them."""
    return np.array([phase == AUDIT for phase in phases], dtype=bool)


def is_pick(phases: Sequence[str]) -> Mask:
    """Only these are a strategy's work."""
    return np.array([p not in (AUDIT, SECOND_OPINION, IMPORTED, MANUAL) for p in phases], bool)


def is_replaced(known: Mask) -> bool:
    """Whether enough of a pool came with answers for them to do the audit's work."""
    return bool(known.mean() >= 0.5)


def audit_size(settings: Settings, tally: Tally) -> int:
    return share_of(min(settings.budget, tally.servable), settings.audit)


def audit_order(rows: Ints, settings: Settings, tally: Tally) -> Ints:
    """The rows in a random order that two rows keep as others join the pool."""
    tickets = np.random.default_rng([settings.seed, _ORDER_STREAM, 1]).random(tally.rows)
    return rows[np.argsort(tickets[rows])]


def reserved_rows(
    order: Ints, settings: Settings, tally: Tally, audited: int, taken: Collection[int]
) -> list[int]:
    """Set aside before any pick, or the strategy would take the hard ones first."""
    owed = max(audit_size(settings, tally) - audited, 0)
    reserved = [row for row in order[: owed + len(taken)].tolist() if row not in taken][:owed]
    if tally.waiting:  # the first shard must not all be set aside
        return reserved[: max(share_of(len(order), settings.audit) - audited, 0)]
    return reserved


def is_due(settings: Settings, turn: int, audited: int) -> bool:
    return audited < len(random_places(turn, settings.audit, settings.seed, _TURNS_STREAM))


def random_places(count: int, share: float, seed: int, stream: int) -> list[int]:
    """One place at random in each stretch of 1 / `share` items. A fixed rhythm could be counted
    along with, or fall in step with the strategy's or a person's own."""
    edges = np.ceil(np.arange(share_of(count, share) + 2) / share - 1e-9)
    draws = np.random.default_rng([seed, stream, 1]).random(len(edges) - 1)
    places = edges[:-1] + np.floor(draws * np.diff(edges))
    return [int(place) for place in places if place < count]


def share_of(count: int, share: float) -> int:
    return int(count * share + 1e-9)  # 100 * 0.29 is 28.999...
