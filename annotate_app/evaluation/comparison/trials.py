"""Plays the methods of a comparison on the same pool, and tests their heads on the same items."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annotate_app.arrays import Floats, Ints
from annotate_app.errors import InputError
from annotate_app.evaluation.accuracy import validation_set
from annotate_app.evaluation.intervals import Estimate, margin_of_mean, share
from annotate_app.evaluation.replay import replay
from annotate_app.evaluation.study import MIN_RECORDED, Study, label_column, sample_rows, vectors_of
from annotate_app.evaluation.training import head_on
from annotate_app.learning.labels import Labels, is_known
from annotate_app.progress import Progress
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import Plan
from annotate_app.strategies.registry import find_strategy, make_strategy

BANK = "bank"
ALL = "all"
REPLAY_ROWS = 10_000
CURVE_POINTS = 8
TASK = "Replaying strategies"


@dataclass(frozen=True, eq=False)
class Trial:
    """One method's runs. Every array has a row a run."""

    name: str
    title: str
    picks: Ints  # rows
    outcomes: dict[int, NDArray]  # by the number of labels: how the head did on the held-out items
    hard: Floats  # for each pick, 1 if hard, 0 if not, and NaN if that is unknown or it is no pick

    @property
    def labels(self) -> int:
        return max(self.outcomes)

    @property
    def final(self) -> NDArray:
        return self.outcomes[self.labels]

    def hard_share(self, picks: int) -> Estimate | None:
        """Its interval is the wider of what the count of items and the spread of the runs allow.

        An item that several runs picked is one item's evidence.
        """
        hard = self.hard[:, :picks]
        items = len(np.unique(self.picks[:, :picks][~np.isnan(hard)]))
        hard = hard[~np.isnan(hard).all(axis=1)]
        if len(hard) == 0:
            return None
        pooled = share(float(np.nanmean(hard)) * items, items)
        margin = margin_of_mean(np.nanmean(hard, axis=1))
        return Estimate(
            pooled.value,
            max(0.0, min(pooled.low, pooled.value - margin)),
            min(1.0, max(pooled.high, pooled.value + margin)),
        )


class Arena:
    """The items with recorded answers, or a seeded sample of them, and the validation set."""

    def __init__(self, study: Study) -> None:
        held_out = validation_set(study)
        if study.recorded is None or held_out is None:
            raise InputError(
                "Strategies cannot be replayed here: they would pick items that nobody has "
                f"labelled. That takes a pool with at least {MIN_RECORDED} known labels, such as a "
                "demo."
            )
        self.study, self.recorded, self.held_out = study, study.recorded, held_out
        answerable = study.pool[is_known(self.recorded.labels[study.pool])]
        if len(answerable) < 2:
            raise InputError(
                "Too few items in the queue have a recorded label to replay a strategy. "
                "Wait for more to be embedded, or add items with labels."
            )
        self.rows = sample_rows(study, answerable, REPLAY_ROWS)
        self.arms = Arms(vectors_of(study, self.rows), study.start, self.rows)
        self.description = f"the pool's {len(answerable):,} labelled items"
        if len(self.rows) < len(answerable):
            self.description = f"a random {len(self.rows):,} of {self.description}"
        self.whole = len(self.rows) == len(answerable)

    def bank_trial(self, examples: pd.DataFrame) -> Trial:
        """The bank as it was answered, with the annotators' own labels."""
        run = examples["row"].to_numpy(np.int64), self.study.labels_of(examples)
        title = "Simulated bank" if self.study.simulated else "Your bank"
        trial = self._trial(BANK, title, [run], _curve_sizes(len(examples)))
        return replace(trial, hard=np.where(examples["picked"], trial.hard, np.nan))

    def whole_pool_trial(self) -> Trial:
        run = self.rows, self.recorded.labels[self.rows]
        return self._trial(ALL, "All" if self.whole else "All (sample)", [run], [len(self.rows)])

    def replay_trials(
        self, names: Sequence[str], labels: int, seeds: int, progress: Progress
    ) -> list[Trial]:
        rewards, answers = self.recorded.difficulty[self.rows], self.recorded.labels[self.rows]
        trials: list[Trial] = []
        total = len(names) * seeds
        for name in names:
            runs = {}  # replays that end with the same items count once
            for run in range(seeds):
                progress(TASK, len(trials) * seeds + run, total)
                strategy = make_strategy(name, self.arms, self._plan(labels, run))
                history = replay(strategy, rewards, answers, labels)
                runs[frozenset(history.arms)] = self.rows[history.arms], history.labels
            title = find_strategy(name).title
            trials.append(self._trial(name, title, list(runs.values()), _curve_sizes(labels)))
        progress(TASK, total, total)
        return trials

    def _plan(self, labels: int, run: int) -> Plan:
        plan = self.study.plan
        explore = plan.explore and max(1, round(plan.explore * min(1, labels / plan.budget)))
        # Not the project's own seed: that run would only repeat a simulated bank.
        return replace(plan, budget=labels, explore=explore, seed=plan.seed + 1 + run)

    def _trial(
        self, name: str, title: str, runs: Sequence[tuple[Ints, Ints]], sizes: Sequence[int]
    ) -> Trial:
        outcomes = {
            size: np.array([self._outcome(rows[:size], labels[:size]) for rows, labels in runs])
            for size in sizes
        }
        picks = np.array([rows for rows, _ in runs])
        difficulty = self.recorded.difficulty[picks]
        hard = np.where(
            np.isnan(difficulty), np.nan, difficulty > self.recorded.thresholds.hard_above
        )
        return Trial(name, title, picks, outcomes, hard)

    def _outcome(self, rows: Ints, labels: Labels) -> NDArray:
        head = head_on(self.study, pd.DataFrame({"row": rows, "label": label_column(labels)}))
        # Without a head, the only answer is the one class seen.
        return self.held_out.outcome(head) if head else self.held_out.labels == labels[0]


def _curve_sizes(labels: int) -> list[int]:
    return np.unique(np.ceil(np.linspace(0, labels, CURVE_POINTS + 1)[1:]).astype(int)).tolist()
