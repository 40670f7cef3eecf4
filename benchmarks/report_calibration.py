"""How often the report's verdicts are right, and how often its 95% intervals hold the truth.

HARDBANK_TEST_DATA=... python benchmarks/report_calibration.py [RUNS]

Each run labels 100 items of a real pool (20 of them audit items), with the default strategy
unless the case says otherwise. A simulated person rates the recorded difficulty with noise,
from 1 to 5.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from setting import real_data
from threadpoolctl import threadpool_limits

from annotate_app.arrays import Floats, Ints
from annotate_app.evaluation.intervals import Estimate, Ratio
from annotate_app.evaluation.replay import replay
from annotate_app.evaluation.report.forecast import measure_forecast
from annotate_app.evaluation.report.is_it_working import judge
from annotate_app.evaluation.report.lift import hard_finds, measure_lift
from annotate_app.evaluation.report.report import build_report
from annotate_app.evaluation.report.stopping import head_stable
from annotate_app.evaluation.scores import balanced_weights
from annotate_app.evaluation.study import Study, features_of
from annotate_app.evaluation.thresholds import rating_cuts
from annotate_app.evaluation.training import head_on, label_examples
from annotate_app.experiments.results import margin
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import Plan
from annotate_app.strategies.registry import DEFAULT_STRATEGY, make_strategy

POOL, PICKS, AUDIT = 3_000, 80, 20
EARLIER_LOOKS = (40, 70)
STOPPING_LOOKS = (50, 100, 150)
RATING_NOISE = 0.5
SCALE = (1, 5)


class Case(NamedTuple):
    folder: str
    label: str
    difficulty: str | None  # None: difficulty has nothing to do with the vectors
    strategy: str = DEFAULT_STRATEGY
    lifted: bool = True


CASES = {
    "Unrelated to the vectors": Case("sst2", "label", None, lifted=False),
    "Random picks, SST-2 rarity": Case("sst2", "label", "rarity", "random", lifted=False),
    "SST-2 faintness": Case("sst2", "label", "faintness"),
    "SST-2 rarity": Case("sst2", "label", "rarity"),
    "VOC chair": Case("voc2012", "chair", "difficulty"),
}


def labelled(arms: Arms, labels: Ints, expected: Floats, name: str, seed: int, count: int) -> Study:
    """`expected` is each item's rating before noise and rounding."""
    rng = np.random.default_rng([seed, 1])
    ratings = np.round(rng.normal(expected, RATING_NOISE)).clip(*SCALE)
    audit, pool = np.split(rng.permutation(POOL), [AUDIT])
    plan = Plan(count, seed)
    strategy = make_strategy(name, Arms(arms.vectors[pool], arms.start), plan)
    picks = pool[replay(strategy, ratings[pool], labels[pool], count).arms]
    places = np.linspace(0, count, AUDIT + 1, dtype=int)[1:]
    rows = np.insert(picks, places, audit)
    bank = pd.DataFrame({"row": rows, "label": labels[rows], "difficulty": ratings[rows]})
    phases = np.insert(np.full(count, "hard", dtype=object), places, "audit")
    return Study(
        vectors=arms.vectors,
        pool=np.arange(POOL),
        start=arms.start,
        classes=("no", "yes"),
        strategy=name,
        plan=plan,
        scale=SCALE,
        judged_by_recorded=False,
        answers=bank.assign(annotator="simulated", imported=False),
        bank=bank.assign(
            reward=ratings[rows],
            phase=phases,
            audit=phases == "audit",
            picked=phases != "audit",
            random=phases == "audit",
            strategy=name,
            batch=1,
            flagged=False,
            disputed=False,
        ),
        recorded=None,
        simulated=False,
        budget=count + AUDIT,
    )


def verdict_after(study: Study, answers: int) -> str:
    study = replace(study, bank=study.bank[:answers])
    lift = measure_lift(hard_finds(study))
    return judge(lift, measure_forecast(study, lift))


def holds(interval: Estimate | Ratio | None, truth: float) -> float:
    if interval is None:
        return np.nan
    return float(interval.low <= truth <= (np.inf if interval.high is None else interval.high))


def outcomes(study: Study, labels: Ints, expected: Floats) -> dict[str, float]:
    report = build_report(study)
    verdicts = [report.working, *(verdict_after(study, answers) for answers in EARLIER_LOOKS)]
    lowest_hard = np.floor(rating_cuts(study.bank["difficulty"], study.scale).hard_above) + 0.5
    hard = stats.norm.sf(lowest_hard, expected, RATING_NOISE)  # each item's probability of it
    lift = hard[study.bank["row"][study.bank["picked"]]].mean() / hard.mean()
    found = {verdict: float(report.working == verdict) for verdict in ("yes", "probably", "no")}
    found["yes or probably, any look"] = float(bool({"yes", "probably"} & set(verdicts)))
    found["true lift"] = lift
    found["lift held"] = holds(report.lift.ratio, lift)
    if report.accuracy and (head := head_on(study, label_examples(study))):
        right, score = (
            head.predict(study.start.features(study.vectors)) == labels,
            report.accuracy.overall,
        )
        found["plain held"] = holds(score.plain, right.mean())
        found["balanced held"] = holds(score.balanced, right @ balanced_weights(labels))
    return found


def gains(study: Study, labels: Ints) -> Iterator[dict[str, float]]:
    """Whether the head was called settled, and the points that twice the labels then added."""
    examples = label_examples(study)
    unseen = np.setdiff1d(study.pool, examples["row"])

    def accuracy(size: int) -> float:
        head = head_on(study, examples[:size])
        right = head.predict(features_of(study, unseen)) == labels[unseen] if head else None
        return 50.0 if right is None else 100 * right @ balanced_weights(labels[unseen])

    for size in STOPPING_LOOKS:
        settled = bool(head_stable(replace(study, bank=examples[:size])).met)
        yield {"settled": settled, "gain": accuracy(2 * size) - accuracy(size)}


def played(case: Case, runs: int, picks: int) -> Iterator[tuple[Study, Ints, Floats]]:
    folder = real_data() / case.folder
    table = pd.read_csv(folder / "pool.csv", nrows=POOL)
    vectors = np.load(folder / "vectors.npy")[:POOL].astype(np.float32)
    arms, labels = Arms(vectors), table[case.label].to_numpy()
    for seed in range(runs):
        chance = np.random.default_rng(seed).random(POOL)
        ranks = stats.rankdata(table[case.difficulty] if case.difficulty else chance)
        expected = stats.norm.ppf(ranks / (POOL + 1), loc=2.5)
        yield labelled(arms, labels, expected, case.strategy, seed, picks), labels, expected


def main(runs: int = 30) -> None:
    for name, case in CASES.items():
        count = runs if case.lifted else 4 * runs  # false alarms are rare, so need more runs
        means = pd.DataFrame(outcomes(*run) for run in played(case, count, PICKS)).mean()
        print(f"\n{name}, mean of {count} runs", means.round(3).to_string(), sep="\n", flush=True)
    for name in "SST-2 rarity", "VOC chair":
        longer = played(CASES[name], max(runs // 4, 1), 2 * max(STOPPING_LOOKS))
        looks = pd.DataFrame(look for study, labels, _ in longer for look in gains(study, labels))
        table = looks.groupby("settled")["gain"].agg(["count", "mean", ("±", margin)]).round(1)
        print(f"\n{name}, points gained by doubling the labels", table, sep="\n", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*map(int, sys.argv[1:]))
