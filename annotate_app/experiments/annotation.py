"""What VOC and SST-2 share: pick a few items of four folds, train a head, test on the fifth."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import LinearSVC

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import default_encoder
from annotate_app.errors import InputError
from annotate_app.evaluation.replay import replay
from annotate_app.experiments.job import Job
from annotate_app.experiments.results import margin
from annotate_app.intake.known.catalogue import DatasetCard
from annotate_app.intake.pool import ReadOptions, Suggestions
from annotate_app.intake.sources import read_pool
from annotate_app.learning.head import fit_head
from annotate_app.learning.start import Start
from annotate_app.strategies.anchoral import AnchorAl
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.bslb import Bslb
from annotate_app.strategies.protocol import Plan, Strategy
from annotate_app.strategies.random_picks import RandomPicks
from annotate_app.strategies.seals import Seals

FOLDS = 5


@dataclass(frozen=True, eq=False)
class Corpus:
    vectors: Floats
    difficulty: Floats
    labels: dict[str, Ints]  # 0 or 1, by task


def load_corpus(job: Job, card: DatasetCard, tasks: dict[str, str], difficulty: str) -> Corpus:
    """From a ready `pool.csv` and `vectors.npy`, or else by embedding the official files.

    `tasks` gives each task's column of `pool.csv`, and `difficulty` is a column too.
    """
    folder = job.folder(card.name)
    if folder and (folder / "pool.csv").is_file() and (folder / "vectors.npy").is_file():
        return _ready(folder, tasks, difficulty)
    return _embedded(job, card, list(tasks))


def _ready(folder: Path, tasks: dict[str, str], difficulty: str) -> Corpus:
    advice = (
        f"In {folder}, pool.csv needs numbers in the columns {difficulty} and, as 0 or 1, "
        f"{', '.join(tasks.values())}; vectors.npy needs a row of finite numbers for each of its "
        "rows. Mend them, or remove them to embed the official files."
    )
    try:
        table = pd.read_csv(folder / "pool.csv", usecols=[difficulty, *tasks.values()], dtype=float)
        vectors = np.asarray(np.load(folder / "vectors.npy"), dtype=np.float32)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{advice} ({error})") from error
    if (
        vectors.ndim != 2
        or len(vectors) != len(table)
        or not (np.isfinite(vectors).all() and np.isfinite(table[difficulty]).all())
        or not table[list(tasks.values())].isin([0, 1]).all(axis=None)
    ):
        raise InputError(advice)
    labels = {task: table[column].to_numpy(np.int64) for task, column in tasks.items()}
    return Corpus(vectors, table[difficulty].to_numpy(), labels)


def _embedded(job: Job, card: DatasetCard, tasks: Sequence[str]) -> Corpus:
    labels = {}
    with TemporaryDirectory(prefix="hardbank-") as scratch:
        for task in tasks:
            options = ReadOptions(task=task, data_folder=job.folder(card.name))
            pool = read_pool(card.name, options, Path(scratch), job.progress)
            items = pool.items.dropna(subset=["label", "difficulty"]).set_index("id")
            labels[task] = (items["label"] == pool.suggestions.classes[0]).astype(np.int64)
        known = pd.DataFrame(labels).dropna()
        items, root = items.loc[known.index], pool.image_root
        contents = [root / path for path in items["content"]] if root else list(items["content"])
        vectors = embed_all(default_encoder(card.modality), contents, job.progress)
    return Corpus(
        vectors,
        items["difficulty"].to_numpy(float),
        {task: known[task].to_numpy(np.int64) for task in tasks},
    )


@dataclass(frozen=True, eq=False)
class Items:
    vectors: Floats
    labels: Ints
    difficulty: Floats
    easy: Mask
    hard: Mask

    @classmethod
    def of(cls, vectors: Floats, labels: Ints, difficulty: Floats, advice: Suggestions) -> Self:
        if advice.thresholds is None:
            raise InputError(f"The card of {advice.title} has no `thresholds`. Add them.")
        easy_below, hard_above = advice.thresholds
        return cls(vectors, labels, difficulty, difficulty < easy_below, difficulty > hard_above)

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, rows: Ints | Mask) -> "Items":
        return Items(*(column[rows] for column in vars(self).values()))

    def check(self, title: str) -> None:
        """Every fold needs easy and hard items of both classes."""
        counts = [np.bincount(self.labels[part], minlength=2) for part in (self.easy, self.hard)]
        if np.min(counts) < FOLDS:
            raise InputError(
                f"{title} needs {FOLDS} easy and {FOLDS} hard items of each class, and this copy "
                f"has only {np.min(counts)} of one kind. Name a folder with more of the data set."
            )

    def balanced(self, seed: int) -> "Items":
        """All of the smaller class, and as many of the larger, by chance."""
        rng = np.random.default_rng(seed)
        classes = [rng.permutation(np.flatnonzero(self.labels == label)) for label in (0, 1)]
        size = min(map(len, classes))
        return self[np.sort(np.concatenate([rows[:size] for rows in classes]))]

    def split(self, trial: int) -> tuple["Items", "Items"]:
        """The pool and the validation fold. Five trials in a row validate on every item once."""
        repeat, fold = divmod(trial, FOLDS)
        kinds = self.labels + 2 * self.easy + 4 * self.hard
        folds = StratifiedKFold(FOLDS, shuffle=True, random_state=repeat).split(kinds, kinds)
        pool, validation = list(folds)[fold]
        return self[pool], self[validation]


Method: TypeAlias = Callable[[Items, Arms, Plan], Ints]
"""The rows of the pool to label."""


def _played(build: Callable[[Arms, Plan], Strategy], pool: Items, arms: Arms, plan: Plan) -> Ints:
    return replay(build(arms, plan), pool.difficulty, pool.labels, plan.budget).arms


PAPERS_METHODS: dict[str, Method] = {
    "AnchorAL": partial(_played, partial(AnchorAl, one_batch=True)),
    "SEALS": partial(_played, partial(Seals, one_batch=True)),
    "Random": partial(_played, RandomPicks),
    "All": lambda pool, arms, plan: np.arange(len(pool)),
    "BSLB": partial(_played, Bslb),
}
REFITTED_METHODS: dict[str, Method] = {
    "AnchorAL, refitted": partial(_played, AnchorAl),
    "SEALS, refitted": partial(_played, Seals),
}


def plain_head(start: Start, vectors: Floats, labels: Ints) -> Any:
    """An SVM with no help from the pool's principal components, as the paper's may have been."""
    svm = LinearSVC(class_weight="balanced", random_state=0)
    return make_pipeline(FunctionTransformer(start.geometry.centre), svm).fit(vectors, labels)


OWN_HEAD = "Hardbank"
HEADS = {OWN_HEAD: fit_head, "plain": plain_head}


def papers_plan(advice: Suggestions, seed: int) -> Plan:
    if advice.budget is None:
        raise InputError(f"The card of {advice.title} has no `budget`. Add one.")
    return Plan(advice.budget, seed, advice.explore)


class Trial:
    """One fold, on which every method meets the same pool, heads and validation items."""

    def __init__(self, items: Items, number: int) -> None:
        self.pool, self.validation = items.split(number)
        self.arms = Arms(self.pool.vectors)
        self._scores: dict[bytes, list[dict[str, Any]]] = {}  # All and Random recur in a sweep

    def score(self, methods: Mapping[str, Method], plan: Plan) -> pd.DataFrame:
        """A row for each method and head, in percent."""
        records = []
        for name, method in methods.items():
            rows = method(self.pool, self.arms, plan)
            if (key := rows.tobytes()) not in self._scores:
                self._scores[key] = list(self._train_and_test(self.pool[rows]))
            records += [{"method": name, **scores} for scores in self._scores[key]]
        return pd.DataFrame(records)

    def _train_and_test(self, bank: Items) -> Iterator[dict[str, Any]]:
        truth = self.validation.labels
        for name, fit in HEADS.items():
            if len(np.unique(bank.labels)) > 1:
                head = fit(self.arms.start, bank.vectors, bank.labels)
            else:
                head = DummyClassifier().fit(bank.vectors, bank.labels)
            right = 100.0 * (head.predict(self.validation.vectors) == truth)
            scores = {"head": name, "labels": len(bank), "hard_share": 100 * bank.hard.mean()}
            for part, rows in (("easy", self.validation.easy), ("hard", self.validation.hard)):
                scores[part] = right[rows].mean()
                scores[f"{part}_balanced"] = (
                    pd.Series(right[rows]).groupby(truth[rows]).mean().mean()
                )
            yield scores


def summarise(scores: pd.DataFrame, *groups: str) -> pd.DataFrame:
    """Means and 95% margins over the trials, for each head, group and method.

    A gain is over Random in the same trial. Columns not in `groups` are averaged over.
    """
    by = ["head", *groups]
    measures = ["easy", "hard", "easy_balanced", "hard_balanced", "hard_share"]
    trials = scores.groupby([*by, "method", "trial"], sort=False)[["labels", *measures]].mean()
    trials = trials.reset_index()
    for measure, gain in (("hard", "hard_gain"), ("hard_balanced", "hard_balanced_gain")):
        chance = trials[measure].where(trials["method"] == "Random")
        same_trial = [trials[key] for key in (*by, "trial")]
        trials[gain] = trials[measure] - chance.groupby(same_trial).transform("first")
        measures.append(gain)
    columns = {"labels": ("labels", lambda counts: round(counts.mean()))}
    for measure in measures:
        columns[measure] = (measure, np.mean)
        columns[f"{measure}_ci95"] = (measure, lambda values: float(margin(values)))
    table = trials.groupby([*by, "method"], sort=False).agg(**columns).reset_index()
    return table.sort_values("head", kind="stable", ignore_index=True)


def headline(summary: pd.DataFrame) -> pd.DataFrame:
    """The part of a summary that fits a terminal: our own head, and plain accuracy."""
    detail = summary.filter(regex="^head$|balanced|share_ci95").columns
    return summary[summary["head"] == OWN_HEAD].drop(columns=detail).reset_index(drop=True)


def reading_notes(trials: int) -> list[str]:
    return [
        f"Accuracy in percent, with 95% intervals over {trials} validation folds. The gain is "
        "over Random in the same fold. The further tables add a plain SVM as the head, and "
        "balanced accuracy, which weighs the two classes alike.",
        "AnchorAL and SEALS choose one batch after BSLB's number of random items, as in the "
        "paper, unless they are marked as refitted after every answer.",
    ]
