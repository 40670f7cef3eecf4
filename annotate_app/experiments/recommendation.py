"""Recommendation with one rating an item: each user is a bandit over the items that they rated."""

import math
from functools import partial

import numpy as np
from pydantic import BaseModel, ConfigDict, PositiveInt, ValidationError

from annotate_app.arrays import Floats
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import default_encoder
from annotate_app.errors import InputError
from annotate_app.experiments.figures import over_rounds
from annotate_app.experiments.instances import Instance
from annotate_app.experiments.job import Job
from annotate_app.experiments.rating_files import read_ratings
from annotate_app.experiments.regret import (
    RANDOM,
    Contender,
    bslb_at,
    final,
    race,
    regret_table,
    tuned_bandits,
)
from annotate_app.experiments.results import Findings
from annotate_app.intake.known.catalogue import DatasetCard, dataset_card
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.c_bslb import CBslb

FACTORS, DIMENSION = 40, 120
SEEDS, QUICK_SEEDS, QUICK_USERS = 10, 2, 200
FEWEST = 10  # users and items; fewer leave nothing to tune and test on


class Sizes(BaseModel):
    """The `[settings]` of a ratings card."""

    model_config = ConfigDict(extra="forbid")

    items: PositiveInt
    users: PositiveInt
    rounds: PositiveInt
    explore: tuple[PositiveInt, ...] = ()


def run(job: Job) -> Findings:
    card = dataset_card(job.name)
    sizes = _sizes(card)
    ratings = read_ratings(card, job.folder(card.name), job.progress)
    matrix = ratings.matrix(sizes.users, sizes.items)
    if min(matrix.shape) < FEWEST:
        raise InputError(
            f"These files of {card.title} hold {len(matrix)} users and {matrix.shape[1]} items, "
            f"and the experiment needs {FEWEST} of each. Name a folder with the whole set."
        )
    users = np.random.default_rng(0).permutation(matrix.to_numpy())
    if not ratings.texts:
        return _from_factors(job, card, users, sizes)
    texts = [ratings.texts[item] for item in matrix.columns]
    vectors = embed_all(default_encoder("text"), texts, job.progress)
    return _from_texts(job, card, Arms(vectors), users, sizes)


def _from_factors(job: Job, card: DatasetCard, users: Floats, sizes: Sizes) -> Findings:
    """The paper's experiment 1. No user both shapes the vectors and tunes or tests on them."""
    known, tuning, tests = np.split(users, [len(users) // 2, len(users) * 6 // 10])
    items = Arms(padded(item_factors(known), np.random.default_rng(0)))
    # Once a user's films run out, every method has regret 0.
    rounds = min(sizes.rounds, math.ceil(0.8 * _fewest_ratings(users[len(known) :])))
    seeds = QUICK_SEEDS if job.quick else SEEDS
    tuned = tuned_bandits(job, [user_instance(items, user) for user in tuning], rounds, seeds)
    instances = [user_instance(items, user) for user in tests]
    curves = race(job, "Recommending", [*tuned, RANDOM], instances, rounds, seeds)
    return Findings(
        {"regret": regret_table(final(curves))},
        {"regret": over_rounds(card.title, "Regret, in points of rating", curves)},
        [
            f"Regret after {rounds} of {len(items)} films, with 95% intervals over {len(tests)} "
            f"users, each played {seeds} times.",
            f"The vectors come from {len(known)} other users, and each method has the best of six "
            f"settings on {len(tuning)} more.",
            f"{card.credit}.",
        ],
    )


def _from_texts(job: Job, card: DatasetCard, items: Arms, users: Floats, sizes: Sizes) -> Findings:
    """The paper's experiment 2: BSLB at each exploration length, and C-BSLB over all of them."""
    users, seeds = (users[:QUICK_USERS], QUICK_SEEDS) if job.quick else (users, SEEDS)
    rounds = min(sizes.rounds, _fewest_ratings(users))
    corral = Contender("C-BSLB", partial(CBslb, lengths=sizes.explore))
    contenders = [*map(bslb_at, sizes.explore), corral, RANDOM]
    instances = [user_instance(items, user) for user in users]
    curves = race(job, "Recommending", contenders, instances, rounds, seeds)
    return Findings(
        {"regret": regret_table({label: rows.mean(axis=1) for label, rows in curves.items()})},
        {"regret": over_rounds(card.title, "Regret, in points of rating", curves)},
        [
            f"Regret averaged over {rounds} rounds, with 95% intervals over {len(users):,} users, "
            f"each played {seeds} times. The last round alone says little: regret falls to 0 as a "
            "user's items run out.",
            f"{card.credit}.",
        ],
    )


def user_instance(items: Arms, ratings: Floats) -> Instance:
    """Only real ratings are rewards, so the items that the user did not rate are left out."""
    rated = ~np.isnan(ratings)
    arms = items if rated.all() else Arms(items.vectors[rated], items.start)
    return Instance(arms, ratings[rated], ratings[rated])


def item_factors(ratings: Floats, rank: int = FACTORS) -> Floats:
    """A row for each item, by Soft-Impute (Mazumder et al. 2010), shrunk just enough for `rank`."""
    centred = ratings - np.nanmean(ratings, axis=1, keepdims=True)
    estimate = np.zeros_like(centred)
    for _ in range(100):
        completed = np.where(np.isnan(centred), estimate, centred)
        users, values, items = np.linalg.svd(completed, full_matrices=False)
        values = np.maximum(values - values[min(rank, len(values) - 1)], 0)
        estimate = (users * values) @ items
    return (items.T * np.sqrt(values))[:, :rank]


def padded(factors: Floats, rng: np.random.Generator) -> Floats:
    """The factors within the paper's bound of ±1, then coordinates that are uniform on [0, 1]."""
    noise = rng.random((len(factors), DIMENSION - factors.shape[1]))
    return np.hstack([factors / (np.abs(factors).max() or 1), noise])


def _fewest_ratings(users: Floats) -> int:
    return int(np.isfinite(users).sum(axis=1).min())


def _sizes(card: DatasetCard) -> Sizes:
    try:
        return Sizes.model_validate(card.settings)
    except ValidationError as error:
        raise InputError(
            f"Mend [settings] in the card {card.name}: it takes `items`, `users` and `rounds`, "
            "and the list `explore`, all whole numbers above 0."
        ) from error
