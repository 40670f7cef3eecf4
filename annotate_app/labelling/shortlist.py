"""Narrows a very large pool to the rows that a strategy is likely to want next."""

from collections.abc import Callable, Collection

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.learning.boundary import Features
from annotate_app.learning.difficulty import fit_difficulty
from annotate_app.learning.fitting import fit_classifier
from annotate_app.randomness import Stream
from annotate_app.strategies.find import Find, likeness
from annotate_app.strategies.mistakes import Mistakes, doubt
from annotate_app.strategies.protocol import History, Plan

EXACT_UP_TO = 100_000  # a strategy sees every row of a pool up to this size
REFRESH_EVERY = 10  # answers
RANDOM_ROWS = 6_000
HARDEST_ROWS = 4_000
SOUGHT_ROWS = 2_000
_BLOCK_ROWS = 8_192
_MERITS = {Mistakes.name: doubt, Find.name: likeness}


def shortlist(
    pool: ReadyPool,
    strategy: str,
    plan: Plan,
    history: History,
    phases: Collection[str],
    skips: int,
) -> Ints:
    """The answered rows, a fixed random sample, and the best of the whole pool for each thing
    that the strategy has been seeking. A strategy that seeks nothing keeps a fair sample."""
    shuffled = Stream.SHORTLIST.of(plan.seed).permutation(pool.rows)
    parts = [history.arms, shuffled[: RANDOM_ROWS + 2 * plan.budget + skips]]
    rated, labelled = history.rated(), history.labelled()
    if "hard" in phases and len(rated):
        model = fit_difficulty(pool.start.geometry, pool.vectors[rated.arms], rated.rewards)
        hardness = _of_every_row(pool, lambda rows: model.predict(pool.vectors[rows]))
        parts.append(_highest(pool, hardness, HARDEST_ROWS + len(history)))
    start, merit = pool.start, _MERITS.get(strategy)
    examples = start.features(pool.vectors[labelled.arms], labelled.arms)
    classifier = fit_classifier(start, examples, labelled.labels, plan.n_classes)
    if classifier and (merit or "boundary" in phases):
        boundary = classifier.quick_logits if merit else classifier.head_rule
        boundary = boundary.on_vectors(start.geometry)

        def sought(block: slice) -> Floats:
            rows = np.arange(block.start, block.stop)
            scores = boundary.scores(Features(pool.vectors[block], start.particular(rows)))
            return merit(scores, rows, classifier, plan) if merit else -start.kind.clarity(scores)

        parts.append(_highest(pool, _of_every_row(pool, sought), SOUGHT_ROWS + len(history)))
    return np.unique(np.concatenate(parts))


def _of_every_row(pool: ReadyPool, score: Callable[[slice], Floats]) -> Floats:
    count = len(pool.vectors)
    starts = range(0, count, _BLOCK_ROWS)
    return np.concatenate([score(slice(at, min(at + _BLOCK_ROWS, count))) for at in starts])


def _highest(pool: ReadyPool, scores: Floats, count: int) -> Ints:
    count = min(count, len(pool.rows))
    return pool.rows[np.argpartition(-scores[pool.rows], count - 1)[:count]]
