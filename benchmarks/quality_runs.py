"""One run of the quality benchmark: a strategy labels a pool, and its bank is scored."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from quality_tasks import Task, five_levels, quietly, split

from annotate_app import Project
from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.evaluation.replay import replay
from annotate_app.evaluation.scores import balanced_weights
from annotate_app.experiments.instances import sparse_instance
from annotate_app.learning.head import fit_head
from annotate_app.strategies.anchoral import AnchorAl
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import Plan
from annotate_app.strategies.seals import Seals
from annotate_app.strategies.uncertainty import Uncertainty

WIDE_SCALE = (-100, 100)
SIMULATED_ROUNDS = 300
FIVE_LEVELS = ", five levels"
# A project offers neither these nor the whole pool, so they are replayed outside one.
ONE_BATCH = {f"{build.name}, one batch": build for build in (Uncertainty, AnchorAl, Seals)}
WHOLE_POOL = "whole pool"

Scores = dict[str, float]


def score_tasks(tasks: Sequence[Task], method: str, seed: int) -> list[Scores]:
    """In percent. One bank serves all `tasks`, so they must look alike to the method."""
    task = tasks[0]
    vectors, labels, difficulty = task.load()
    validation, pool = split(len(vectors), seed)
    if method.endswith(FIVE_LEVELS):
        method, difficulty = method.removesuffix(FIVE_LEVELS), five_levels(difficulty, seed)
    plan = Plan(task.budget, seed, task.explore, labels.max() + 1)
    picks, predicted = _label(
        method, plan, vectors[pool], labels[pool], difficulty[pool], vectors[validation]
    )
    correct = predicted == labels[validation]

    def accuracy(among: Mask) -> float:
        return 100 * float(correct[among] @ balanced_weights(labels[validation][among]))

    recorded = [(each, each.load()[2]) for each in tasks]
    return [
        {
            "hard share": 100 * float(np.mean(truth[pool[picks]] > each.hard_above)),
            "easy": accuracy(truth[validation] < each.easy_below),
            "hard": accuracy(truth[validation] > each.hard_above),
        }
        for each, truth in recorded
    ]


def score_simulation(method: str, seed: int) -> Scores:
    instance = sparse_instance(seed)
    labels, plan = np.zeros(len(instance.arms), np.int64), Plan(SIMULATED_ROUNDS, seed)
    with _spent_project(method, plan, instance.arms.vectors, labels, instance.rewards) as project:
        return {"regret": float(instance.regret(_picks(project))[-1])}


def _label(
    method: str, plan: Plan, vectors: Floats, labels: Ints, ratings: Floats, unseen: Floats
) -> tuple[Ints, Ints]:
    """The picks, and what their head makes of `unseen`. A bank of one class predicts that class."""
    if method in ONE_BATCH or method == WHOLE_POOL:
        arms, picks = Arms(vectors), np.arange(len(vectors))
        if method in ONE_BATCH:
            strategy = ONE_BATCH[method](arms, plan, one_batch=True)
            picks = replay(strategy, ratings, labels, plan.budget).arms
        if np.ptp(labels[picks]):
            return picks, fit_head(arms.start, vectors[picks], labels[picks]).predict(unseen)
    else:
        with _spent_project(method, plan, vectors, labels, ratings) as project:
            picks = _picks(project)
            if np.ptp(labels[picks]):
                return picks, project.head().predict(unseen).astype(np.int64)
    return picks, np.full(len(unseen), labels[picks[0]])


@contextmanager
def _spent_project(
    strategy: str, plan: Plan, vectors: Floats, labels: Ints, ratings: Floats
) -> Iterator[Project]:
    """A project that was given only the vectors, and then the answers to its own picks."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        source, rows = Path(scratch) / "pool.csv", range(len(vectors))
        pd.DataFrame({"id": rows, "text": [f"item {row}" for row in rows]}).to_csv(
            source, index=False
        )
        project = Project.create(
            Path(scratch) / "project",
            source,
            classes=[str(label) for label in range(plan.n_classes)],
            budget=plan.budget,
            strategy=strategy,
            explore=plan.explore,
            vectors=vectors,
            scale=WIDE_SCALE,
            audit=0,
            seed=plan.seed,
            progress=quietly,
        )
        while item := project.next_item("expert"):
            row = int(item.id)
            project.answer("expert", item.id, str(labels[row]), float(ratings[row]))
        yield project


def _picks(project: Project) -> Ints:
    return project.bank()["id"].to_numpy(np.int64)
