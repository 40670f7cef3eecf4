"""The paper's main result: accuracy on easy and hard PASCAL VOC images after about 100 labels."""

from collections.abc import Mapping
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from annotate_app.experiments.annotation import (
    FOLDS,
    OWN_HEAD,
    PAPERS_METHODS,
    REFITTED_METHODS,
    Corpus,
    Items,
    Trial,
    headline,
    load_corpus,
    papers_plan,
    reading_notes,
    summarise,
)
from annotate_app.experiments.figures import accuracy_dots, legend, panels
from annotate_app.experiments.job import Job
from annotate_app.experiments.results import Findings, margin
from annotate_app.experiments.spectra import spectrum_figure, spectrum_table, variance_shares
from annotate_app.intake.known.catalogue import DatasetCard, dataset_card
from annotate_app.learning.head import fit_head
from annotate_app.learning.start import Start
from annotate_app.strategies.protocol import Plan

TASKS = ("chair", "car", "bottle", "bottle or chair")
SETUPS = {"paper": "the paper's set-up", "natural": "the natural pool"}
SWEEP_TASKS, SWEEP_BUDGET, SWEEP_LENGTHS = TASKS[:3], 120, (80, 60, 30)
REPEATS = 4  # the paper runs its five folds once, which leaves wide intervals
DIFFICULT = 3.5  # the threshold of the paper's figure on the distance from the boundary


def run(job: Job) -> Findings:
    card = dataset_card("voc2012")
    corpus = load_corpus(job, card, {task: task.replace(" ", "_") for task in TASKS}, "difficulty")
    for task in TASKS:
        pool_for(card, corpus, "natural", task).check(f"The task {task!r}")
    trials = FOLDS * (1 if job.quick else REPEATS)
    cases = product(SETUPS, TASKS, range(trials))
    outcomes = job.each("Labelling and training", partial(_trial, card, corpus, job.quick), cases)
    scores, swept = (pd.concat(part) for part in zip(*outcomes, strict=True))

    overall = summarise(scores, "setup")
    by_task = summarise(scores, "setup", "task")
    sweep = summarise(swept, "setup", "explore")
    chairs = {setup: pool_for(card, corpus, setup, "chair") for setup in SETUPS}
    boundary = _boundary_table(chairs)
    spectra = {setup: variance_shares(items.vectors) for setup, items in chairs.items()}
    return Findings(
        {
            "accuracy": headline(overall),
            "heads": overall,
            "tasks": by_task,
            "exploration": sweep,
            "boundary": boundary,
            "spectrum": spectrum_table(spectra),
        },
        {
            f"{name}-{setup}": accuracy_dots(f"{title}, in {SETUPS[setup]}", rows, across)
            for name, title, table, across in (
                ("tasks", "The four tasks", by_task, "task"),
                ("exploration", f"Exploring within {SWEEP_BUDGET} labels", sweep, "explore"),
            )
            for setup, rows in table[table["head"] == OWN_HEAD].groupby("setup", sort=False)
        }
        | {
            "difficulty": _histogram(chairs["natural"]),
            "boundary": _boundary_figure(boundary),
            "spectrum": spectrum_figure("ViT vectors of the chair task", spectra),
        },
        [
            *reading_notes(trials),
            f"The first table is the mean of the four tasks, on {len(corpus.vectors):,} images. "
            "The set-up “paper” drops the middle difficulties and balances the classes; "
            "“natural” keeps every image.",
            f"{card.credit}.",
        ],
    )


def pool_for(card: DatasetCard, corpus: Corpus, setup: str, task: str, seed: int = 0) -> Items:
    advice = card.suggestions_for(task)
    items = Items.of(corpus.vectors, corpus.labels[task], corpus.difficulty, advice)
    return items if setup == "natural" else items[items.easy | items.hard].balanced(seed)


def _trial(
    card: DatasetCard, corpus: Corpus, quick: bool, case: tuple[str, str, int]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """One fold's scores at the task's own budget, and in the sweep of exploration lengths."""
    setup, task, number = case
    seed = number + FOLDS * REPEATS * TASKS.index(task)  # or the tasks would share their luck
    trial = Trial(pool_for(card, corpus, setup, task, seed // FOLDS), seed)
    plan = papers_plan(card.suggestions_for(task), seed)
    place = {"setup": setup, "task": task, "trial": number}
    methods = PAPERS_METHODS if quick else PAPERS_METHODS | REFITTED_METHODS  # refitting is slow
    scores = trial.score(methods, plan).assign(**place)
    if task not in SWEEP_TASKS or (quick and setup == "natural"):
        return scores, None
    swept = pd.concat(
        trial.score(PAPERS_METHODS, Plan(SWEEP_BUDGET, seed, length)).assign(explore=length)
        for length in SWEEP_LENGTHS
    )
    return scores, swept.assign(**place)


def _boundary_table(pools: Mapping[str, Items]) -> pd.DataFrame:
    """The share of difficult images in each eighth of a pool, by distance from its own SVM."""
    rows = []
    for setup, items in pools.items():
        head = fit_head(Start.blank(items.vectors), items.vectors, items.labels)
        distance = np.abs(head.decision_function(items.vectors))
        for eighth in np.array_split(np.argsort(distance), 8):
            difficult = 100.0 * (items.difficulty[eighth] > DIFFICULT)
            rows.append(
                (setup, distance[eighth].mean(), difficult.mean(), margin(difficult).item())
            )
    return pd.DataFrame(rows, columns=["setup", "distance", "difficult", "difficult_ci95"])


def _boundary_figure(table: pd.DataFrame) -> Figure:
    figure, (axes,) = panels("Difficulty and the boundary of the chair SVM")
    for setup, rows in table.groupby("setup", sort=False):
        axes.errorbar("distance", "difficult", "difficult_ci95", data=rows, fmt="o-", label=setup)
    axes.set(xlabel="Distance from the boundary, in margins", ylim=(0, 100))
    axes.set_ylabel(f"Images with a difficulty above {DIFFICULT}, %")
    legend(figure)
    return figure


def _histogram(chairs: Items) -> Figure:
    figure, (axes,) = panels("Human search difficulty")
    edges = np.histogram_bin_edges(chairs.difficulty, 60).tolist()
    axes.hist(chairs.difficulty, edges, log=True, label="Every image")
    axes.hist(chairs.difficulty[chairs.labels == 1], edges, label="With a chair")
    middle = chairs.difficulty[chairs.easy].max(), chairs.difficulty[chairs.hard].min()
    axes.axvspan(*middle, color="grey", alpha=0.25, lw=0, label="Neither easy nor hard")
    axes.set(xlabel="Difficulty", ylabel="Images")
    legend(figure)
    return figure
