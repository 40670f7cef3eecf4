"""Narrows a very large pool to the rows that a strategy is likely to want next."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.learning.boundary import Boundary, Features, margins
from annotate_app.learning.classifier import Classifier
from annotate_app.learning.difficulty import fit_difficulty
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
        hardness = _of_every_row(pool, lambda features: model.predict(features.projected))
        parts.append(_highest(pool, hardness, HARDEST_ROWS + len(history)))
    start, merit = pool.start, _MERITS.get(strategy)
    if (merit or "boundary" in phases) and start.can_fit(labelled.labels):
        examples = start.features(pool.vectors[labelled.arms], labelled.arms)
        classifier = Classifier(start, examples, labelled.labels, plan.n_classes)
        boundary = classifier.quick_logits if merit else classifier.balanced
        score = partial(merit or _closeness, boundary.on_vectors(start.geometry), plan=plan)
        parts.append(_highest(pool, _of_every_row(pool, score), SOUGHT_ROWS + len(history)))
    return np.unique(np.concatenate(parts))


def _closeness(boundary: Boundary, features: Features, plan: Plan) -> Floats:
    return -margins(boundary.scores(features))


def _of_every_row(pool: ReadyPool, score: Callable[[Features], Floats]) -> Floats:
    """`score` gets the vectors as they are, a block at a time."""
    rows = np.arange(len(pool.vectors))
    blocks = (slice(at, at + _BLOCK_ROWS) for at in rows[::_BLOCK_ROWS])
    return np.concatenate(
        [score(Features(pool.vectors[b], pool.start.particular(rows[b]))) for b in blocks]
    )


def _highest(pool: ReadyPool, scores: Floats, count: int) -> Ints:
    count = min(count, len(pool.rows))
    return pool.rows[np.argpartition(-scores[pool.rows], count - 1)[:count]]
