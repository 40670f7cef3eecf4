"""Narrows a very large pool to the rows that a strategy is likely to want next."""

from collections.abc import Callable, Collection

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.learning.difficulty import fit_difficulty
from annotate_app.learning.svm import can_fit
from annotate_app.randomness import Stream
from annotate_app.strategies.protocol import History, Plan

EXACT_UP_TO = 100_000  # a strategy sees every row of a pool up to this size
REFRESH_EVERY = 10  # answers
RANDOM_ROWS = 6_000
HARDEST_ROWS = 4_000
UNSURE_ROWS = 2_000
_BLOCK_ROWS = 8_192


def shortlist(
    pool: ReadyPool, plan: Plan, history: History, phases: Collection[str], skips: int
) -> Ints:
    """The answered rows, a fixed random sample, and the best of the whole pool for each thing
    that the strategy has been seeking. A strategy that seeks nothing keeps a fair sample."""
    shuffled = Stream.SHORTLIST.of(plan.seed).permutation(pool.rows)
    parts = [history.arms, shuffled[: RANDOM_ROWS + 2 * plan.budget + skips]]
    rated, labelled = history.rated(), history.labelled()
    if "hard" in phases and len(rated):
        model = fit_difficulty(pool.geometry, pool.vectors[rated.arms], rated.rewards)
        parts.append(
            _lowest(pool, lambda block: -model.predict(block), HARDEST_ROWS + len(history))
        )
    if "boundary" in phases and can_fit(pool.geometry, labelled.labels):
        from annotate_app.learning.head import fit_head  # scikit-learn takes a second to import

        head = fit_head(pool.geometry, pool.vectors[labelled.arms], labelled.labels)
        parts.append(_lowest(pool, head.margin, UNSURE_ROWS + len(history)))
    return np.unique(np.concatenate(parts))


def _lowest(pool: ReadyPool, score: Callable[[Floats], Floats], count: int) -> Ints:
    starts = range(0, len(pool.vectors), _BLOCK_ROWS)
    scores = np.concatenate([score(pool.vectors[at : at + _BLOCK_ROWS]) for at in starts])
    count = min(count, len(pool.rows))
    return pool.rows[np.argpartition(scores[pool.rows], count - 1)[:count]]
