"""Plays strategies on bandit instances, tunes them alike, and tabulates their regret."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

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
    instances: Sequence[Instance],
    rounds: int,
    plays: int = 1,
) -> dict[str, Floats]:
    """Each contender's mean regret over the plays: a row an instance, and a column a round."""
    heat = partial(_heat, contenders, rounds, plays)
    curves = np.array(job.each(task, heat, enumerate(instances)))
    return {contender.label: curves[:, place] for place, contender in enumerate(contenders)}


def _heat(
    contenders: Sequence[Contender], rounds: int, plays: int, case: tuple[int, Instance]
) -> Floats:
    number, instance = case
    seeds = range(number * plays, (number + 1) * plays)
    curves = [[each.regret(instance, rounds, seed) for seed in seeds] for each in contenders]
    return np.mean(curves, axis=1)


def tuned_bandits(
    job: Job, instances: Sequence[Instance], rounds: int, plays: int = 1
) -> list[Contender]:
    """BSLB and its rivals, each at the best of six settings on instances kept for this alone."""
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
    curves = race(job, "Tuning", settings, instances, rounds, plays)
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
