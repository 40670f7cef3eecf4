"""The bank beside replays of other strategies, with the same number of labels and the same head."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter
from threadpoolctl import threadpool_limits

from annotate_app.errors import InputError
from annotate_app.evaluation.accuracy import HeldOut
from annotate_app.evaluation.comparison.findings import findings
from annotate_app.evaluation.comparison.proxy_difficulty import with_stand_in
from annotate_app.evaluation.comparison.trials import Arena, Trial
from annotate_app.evaluation.intervals import Estimate
from annotate_app.evaluation.scores import SHORT_TITLES, AnyScore
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import label_examples
from annotate_app.evaluation.wording import counted, percent, plain_json, wrapped
from annotate_app.progress import Progress, silent
from annotate_app.strategies.registry import find_strategy

BASELINES = ("random", "anchoral", "seals", "uncertainty")
MAX_SEEDS = 100
_PROXY = (
    "No difficulty came with this pool. Here an item counts as hard if similar items have other "
    "labels, which favours strategies that seek the decision boundary."
)


@dataclass(frozen=True)
class Point:
    """A point of a learning curve. It has the main figure, as a mean over the runs."""

    labels: int
    overall: float | None
    easy: float | None
    hard: float | None
    hard_share: float | None


@dataclass(frozen=True)
class Result:
    name: str  # a strategy's, or "bank", or "all"
    title: str
    runs: int
    labels: int
    overall: AnyScore
    easy: AnyScore | None
    hard: AnyScore | None
    hard_share: Estimate | None
    curve: tuple[Point, ...]


@dataclass(frozen=True)
class Comparison:
    labels: int
    seeds: int
    simulated: bool
    findings: tuple[str, ...]
    method: str
    results: tuple[Result, ...]

    def to_dict(self) -> dict[str, Any]:
        return plain_json(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Comparison":
        return TypeAdapter(cls).validate_python(data)

    def table(self) -> pd.DataFrame:
        """A line a method. Each figure is a share from 0 to 1, followed by its two bounds."""
        lines = []
        for result in self.results:
            line: dict[str, Any] = {
                "method": result.title,
                "labels": result.labels,
                "runs": result.runs,
            }
            for name, estimate in figures(result).items():
                bounds = (estimate.value, estimate.low, estimate.high) if estimate else [np.nan] * 3
                line.update(zip((name, f"{name}_low", f"{name}_high"), bounds, strict=True))
            lines.append(line)
        return pd.DataFrame(lines)

    def curves(self) -> pd.DataFrame:
        """A line for each method and number of labels."""
        return pd.DataFrame(
            {"method": result.title, **asdict(point)}
            for result in self.results
            for point in result.curve
        )

    def readable_table(self) -> pd.DataFrame:
        """By method, the main figures in percent, each with its interval in the same cell."""
        return pd.DataFrame.from_dict(
            {
                result.title: {"Labels": f"{result.labels:,}"}
                | {title: _cell(figures(result)[name]) for name, title in self._headings().items()}
                for result in self.results
            },
            orient="index",
        )

    @property
    def main_figure(self) -> str:
        return next(iter(self.results[0].overall.figures()))

    def _headings(self) -> dict[str, str]:
        headings = {
            f"{part}_{figure}": f"{part.title()}, {SHORT_TITLES[figure]}"
            for figure in self.results[0].overall.figures()
            for part in ("easy", "hard")
        }
        return headings | {"hard_share": "Hard share"}

    def __str__(self) -> str:
        table = self.readable_table().to_string()
        method = f"Percent, with 95% intervals. {self.method}"
        return "\n\n".join([*map(wrapped, self.findings), table, wrapped(method)])


def figures(result: Result) -> dict[str, Estimate | None]:
    """A result's figures, by their column names."""
    named: dict[str, Estimate | None] = {}
    for part, score in ("easy", result.easy), ("hard", result.hard), ("overall", result.overall):
        for figure in result.overall.figures():
            named[f"{part}_{figure}"] = score.figures()[figure] if score else None
    return named | {"hard_share": result.hard_share}


def _cell(estimate: Estimate | None) -> str:
    if estimate is None:
        return "n/a"
    bounds = f"{percent(estimate.low)}-{percent(estimate.high)}".replace("%", "")
    return f"{100 * estimate.value:.1f} ({bounds})"


def compare(
    study: Study,
    strategies: Sequence[str] | None = None,
    seeds: int = 5,
    progress: Progress = silent,
    labels: int | None = None,
) -> Comparison:
    """By default, replays the project's own strategy and the baselines at the size of the bank."""
    names = _checked_names(study, strategies)
    seeds = _checked_number("seeds", seeds, 1, MAX_SEEDS)
    caveats = (_PROXY,) if study.recorded is None else ()
    study = with_stand_in(study)
    examples = label_examples(study)
    arena = Arena(study)
    if labels is None:
        labels = min(len(examples) if len(examples) > 1 else study.plan.budget, len(arena.arms))
    else:
        labels = _checked_number("labels", labels, 2, len(arena.arms))

    with threadpool_limits(1, "blas"):  # small matrices: more threads only get in each other's way
        trials = [arena.bank_trial(examples.iloc[:labels])] if len(examples) >= labels else []
        trials += arena.replay_trials(names, labels, seeds, progress)
        ceiling = arena.whole_pool_trial()
    method = (
        f"Each strategy was replayed with {counted(seeds, 'seed')} and {counted(labels, 'label')}, "
        f"on {arena.description}, with the recorded answers in place of a person's. All of them "
        f'train the same kind of classifier, and "{ceiling.title}" trains it on every one of '
        f"those items. {arena.held_out.method} {arena.held_out.detail}"
    )
    results = tuple(_result(trial, arena.held_out) for trial in [*trials, ceiling])
    found = findings(trials, arena.held_out) + caveats
    return Comparison(labels, seeds, bool(study.simulated), found, method, results)


def _checked_names(study: Study, strategies: Sequence[str] | None) -> list[str]:
    if strategies is None:
        strategies = [study.strategy, *BASELINES]
    if not strategies:
        raise InputError("Choose at least one strategy to compare.")
    for name in strategies:
        find_strategy(name)
    return list(dict.fromkeys(strategies))


def _checked_number(name: str, value: int, lowest: int, highest: int) -> int:
    if not lowest <= value <= highest:
        raise InputError(f"The number of {name} must be from {lowest} to {highest:,}, not {value}.")
    return value


def _result(trial: Trial, held_out: HeldOut) -> Result:
    curve = []
    for size, outcomes in trial.outcomes.items():
        hard_share = trial.hard_share(size)
        curve.append(
            Point(
                size,
                overall=held_out.main(outcomes),
                easy=held_out.main(outcomes, held_out.easy),
                hard=held_out.main(outcomes, held_out.hard),
                hard_share=hard_share.value if hard_share else None,
            )
        )
    return Result(
        trial.name,
        trial.title,
        runs=len(trial.final),
        labels=trial.labels,
        overall=held_out.overall(trial.final),
        easy=held_out.score(trial.final, held_out.easy),
        hard=held_out.score(trial.final, held_out.hard),
        hard_share=trial.hard_share(trial.labels),
        curve=tuple(curve),
    )
