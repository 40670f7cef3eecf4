"""The paper's text experiment: SST-2, with the rarity of a sentence's words as its difficulty."""

from functools import partial

import numpy as np
import pandas as pd

from annotate_app.arrays import Ints
from annotate_app.experiments.annotation import (
    FOLDS,
    PAPERS_METHODS,
    REFITTED_METHODS,
    Items,
    Trial,
    headline,
    load_corpus,
    papers_plan,
    reading_notes,
    summarise,
)
from annotate_app.experiments.figures import accuracy_dots
from annotate_app.experiments.job import Job
from annotate_app.experiments.results import Findings
from annotate_app.experiments.spectra import spectrum_figure, spectrum_table, variance_shares
from annotate_app.intake.known.catalogue import dataset_card
from annotate_app.intake.pool import Suggestions
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import Plan

TASK = "rarity"
REPEATS = 4
LARGE = 3  # budgets; the paper does not say how large its "random-large" is


def random_large(pool: Items, arms: Arms, plan: Plan) -> Ints:
    return np.random.default_rng(plan.seed).permutation(len(pool))[: LARGE * plan.budget]


def mixed(pool: Items, arms: Arms, plan: Plan) -> Ints:
    """Half easy and half hard, which takes the difficulty of the whole pool."""
    rng = np.random.default_rng(plan.seed)
    halves = (rng.permutation(np.flatnonzero(part)) for part in (pool.easy, pool.hard))
    return np.concatenate([rows[: plan.budget // 2] for rows in halves])


METHODS = PAPERS_METHODS | {"Random-large": random_large, "Mixed": mixed} | REFITTED_METHODS


def run(job: Job) -> Findings:
    card = dataset_card("sst2")
    advice = card.suggestions_for(TASK)
    corpus = load_corpus(job, card, {TASK: "label"}, TASK)
    items = Items.of(corpus.vectors, corpus.labels[TASK], corpus.difficulty, advice)
    items.check(card.title)
    trials = FOLDS * (1 if job.quick else REPEATS)
    scores = job.each("Labelling and training", partial(_trial, items, advice), range(trials))
    table = summarise(pd.concat(scores))
    spectra = {card.title: variance_shares(items.vectors)}
    return Findings(
        {"accuracy": headline(table), "heads": table, "spectrum": spectrum_table(spectra)},
        {
            "accuracy": accuracy_dots("SST-2, by word rarity", table, "head"),
            "spectrum": spectrum_figure("MiniLM vectors", spectra),
        },
        [
            *reading_notes(trials),
            f"There are {len(items):,} sentences. Their difficulty is {advice.measure}.",
            f"Random-large has {LARGE} times the labels. Mixed is half easy and half hard.",
            f"{card.credit}.",
        ],
    )


def _trial(items: Items, advice: Suggestions, number: int) -> pd.DataFrame:
    return Trial(items, number).score(METHODS, papers_plan(advice, number)).assign(trial=number)
