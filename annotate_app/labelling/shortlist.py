"""Narrows a very large pool to the rows that a strategy is likely to want next."""

from collections.abc import Callable, Collection

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.learning.boundary import margins
from annotate_app.learning.classifier import Classifier
from annotate_app.learning.difficulty import fit_difficulty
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
        model = fit_difficulty(pool.start.geometry, pool.vectors[rated.arms], rated.rewards)
        ease = _of_every_row(pool, lambda vectors, _: -model.predict(vectors))
        parts.append(_lowest(pool, ease, HARDEST_ROWS + len(history)))
    start = pool.start
    if "boundary" in phases and start.can_fit(labelled.labels):
        examples = start.features(pool.vectors[labelled.arms], labelled.arms)
        boundary = Classifier(start, examples, labelled.labels, plan.n_classes).balanced
        clarity = _of_every_row(
            pool, lambda vectors, rows: margins(boundary.scores(start.features(vectors, rows)))
        )
        parts.append(_lowest(pool, clarity, UNSURE_ROWS + len(history)))
    return np.unique(np.concatenate(parts))


def _of_every_row(pool: ReadyPool, score: Callable[[Floats, Ints], Floats]) -> Floats:
    """`score` takes a block of vectors, and their rows."""
    rows = np.arange(len(pool.vectors))
    blocks = (slice(at, at + _BLOCK_ROWS) for at in rows[::_BLOCK_ROWS])
    return np.concatenate([score(pool.vectors[block], rows[block]) for block in blocks])


def _lowest(pool: ReadyPool, scores: Floats, count: int) -> Ints:
    count = min(count, len(pool.rows))
    return pool.rows[np.argpartition(scores[pool.rows], count - 1)[:count]]
