"""Plays strategies on bandit instances, tunes them alike, and tabulates their regret."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TypeAlias

import numpy as np
import pandas as pd

from annotate_app.arrays import Floats
from annotate_app.evaluation.replay import replay
from annotate_app.experiments.instances import Instance
from annotate_app.experiments.job import Job
from annotate_app.experiments.results import margin
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.bslb import Bslb
from annotate_app.strategies.dr_lasso import DrLasso
from annotate_app.strategies.estc import Estc
from annotate_app.strategies.linucb import LinUcb
from annotate_app.strategies.protocol import Plan, Strategy
from annotate_app.strategies.random_picks import RandomPicks

Source: TypeAlias = Callable[[int], Instance]
"""The instance for a repeat's number, which also seeds the strategies."""


@dataclass(frozen=True)
class Contender:
    label: str
    build: Callable[[Arms, Plan], Strategy]
    explore: int | None = None

    def regret(self, instance: Instance, rounds: int, seed: int) -> Floats:
        strategy = self.build(instance.arms, Plan(rounds, seed, self.explore))
        return instance.regret(replay(strategy, instance.rewards, None, rounds).arms)


RANDOM = Contender("Random", RandomPicks)


def bslb_at(length: int) -> Contender:
    return Contender(f"BSLB, explore {length}", Bslb, length)


def race(
    job: Job,
    task: str,
    contenders: Sequence[Contender],
    source: Source,
    rounds: int,
    repeats: range,
) -> dict[str, Floats]:
    """Each contender's regret on the same instances: a row a repeat, and a column a round."""
    curves = np.array(job.each(task, partial(_heat, contenders, source, rounds), repeats))
    return {contender.label: curves[:, place] for place, contender in enumerate(contenders)}


def _heat(contenders: Sequence[Contender], source: Source, rounds: int, repeat: int) -> Floats:
    instance = source(repeat)
    return np.array([contender.regret(instance, rounds, repeat) for contender in contenders])


def tuned_bandits(job: Job, source: Source, rounds: int, repeats: range) -> list[Contender]:
    """BSLB and its rivals, each at the best of six settings on repeats kept for this alone."""
    lengths = [max(2, round(rounds * eighths / 8)) for eighths in range(1, 7)]
    grids = [
        [bslb_at(length) for length in lengths],
        [Contender(f"ESTC, explore {length}", Estc, length) for length in lengths],
        [
            Contender(f"LinUCB, width {w:g}, penalty {p:g}", partial(LinUcb, width=w, penalty=p))
            for w, p in product((0.1, 0.5, 2), (0.1, 1))
        ],
        [
            Contender(f"DR-Lasso, slate {n}, ε × {e:g}", partial(DrLasso, slate=n, exploration=e))
            for n, e in product((2, 4, 10), (0.3, 1))
        ],
    ]
    settings = [contender for grid in grids for contender in grid]
    curves = race(job, "Tuning", settings, source, rounds, repeats)
    return [min(grid, key=lambda each: curves[each.label][:, -1].mean()) for grid in grids]


def regret_table(regrets: Mapping[str, Floats]) -> pd.DataFrame:
    """From one regret a repeat. The ratio to Random's is paired, by the delta method."""
    chance = regrets[RANDOM.label]
    rows = []
    for method, values in regrets.items():
        ratio = values.mean() / chance.mean()
        rows.append(
            {
                "method": method,
                "regret": values.mean(),
                "regret_ci95": float(margin(values)),
                "of_random": ratio,
                "of_random_ci95": float(margin(values - ratio * chance)) / chance.mean(),
            }
        )
    return pd.DataFrame(rows)


def final(curves: Mapping[str, Floats]) -> dict[str, Floats]:
    return {label: repeats[:, -1] for label, repeats in curves.items()}
