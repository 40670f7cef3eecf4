"""The paper's simulation at M = 10,000, d = 1,000 and T = 300, with its sweeps."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from annotate_app.arrays import Floats
from annotate_app.evaluation.replay import replay
from annotate_app.experiments.figures import draw_means, legend, over_rounds, panels
from annotate_app.experiments.instances import sparse_instance, sparse_rewards
from annotate_app.experiments.job import Job
from annotate_app.experiments.regret import RANDOM, Contender, bslb_at, final, regret_table
from annotate_app.experiments.results import Findings, margin
from annotate_app.strategies.bslb import Bslb
from annotate_app.strategies.c_bslb import CBslb, CorralRidge
from annotate_app.strategies.protocol import Plan

ROUNDS, SPARSITY, TAIL, NOISE = 300, 10, 3, 1
LENGTHS = (20, 40, 80, 120, 160)
TAILS = (0, 3, 10, 25, 50, 75)
NOISES = (0, 0.5, 1, 2)
HORIZONS = (100, 200, 400, 800)

BY_FORMULA = Contender("BSLB, by formula", Bslb)
CONTENDERS = [
    *map(bslb_at, LENGTHS),
    BY_FORMULA,
    Contender("C-BSLB", CBslb),
    Contender("CORRAL with ridge", CorralRidge),
]
OVER_LENGTHS = "C-BSLB over the five lengths"
SWEPT = (bslb_at(80), RANDOM)

Measures = dict[str, dict[str, Floats]]  # part of the study -> method -> its numbers


def run(job: Job) -> Findings:
    repeats = job.each("Simulating", measure, range(10 if job.quick else 100))
    study = {
        part: {name: np.array([repeat[part][name] for repeat in repeats]) for name in methods}
        for part, methods in repeats[0].items()
    }
    chances = study["corral"]
    return Findings(
        {
            "regret": regret_table(final(study["regret"])),
            "tail": _sweep_table("tail", TAILS, study["tail"]),
            "noise": _sweep_table("noise", NOISES, study["noise"]),
            "horizon": _sweep_table("rounds", HORIZONS, study["horizon"]),
            "corral": pd.DataFrame(
                {"base": base, "probability": last.mean(), "probability_ci95": float(margin(last))}
                for base, last in final(chances).items()
            ),
        },
        {
            "regret": over_rounds("M = 10,000, d = 1,000, β = 3", "Regret", study["regret"]),
            "corral": over_rounds(OVER_LENGTHS, "Probability of the base", chances),
            "tail": _tail_figure(study["tail"]),
            "horizon": _horizon_figure(study["horizon"]),
        },
        [
            f"Regret against the best {ROUNDS} distinct arms on {len(repeats)} instances, "
            "with 95% intervals.",
            "At the formula's exploration length, BSLB's regret grows with T to the power "
            f"{fitted_exponent(study['horizon'][BY_FORMULA.label])}; the theory has 2/3 at most.",
        ],
    )


def measure(seed: int) -> Measures:
    """Every part of the study on one set of arms, which is the costly thing to make."""
    instance = sparse_instance(seed, sparsity=SPARSITY, tail=TAIL, noise=NOISE)
    corral = CBslb(instance.arms, Plan(ROUNDS, seed), lengths=LENGTHS)
    history = replay(corral, instance.rewards, None, ROUNDS)
    variant = partial(sparse_rewards, instance.arms, seed, SPARSITY)
    sweeps = {
        "tail": (SWEPT, [(variant(tail, NOISE), ROUNDS) for tail in TAILS]),
        "noise": (SWEPT, [(variant(TAIL, noise), ROUNDS) for noise in NOISES]),
        "horizon": ((BY_FORMULA, RANDOM), [(instance, rounds) for rounds in HORIZONS]),
    }
    return {
        "regret": {each.label: each.regret(instance, ROUNDS, seed) for each in CONTENDERS}
        | {OVER_LENGTHS: instance.regret(history.arms)}
        | {RANDOM.label: RANDOM.regret(instance, ROUNDS, seed)},
        "corral": {
            bslb_at(length).label: chances
            for length, chances in zip(LENGTHS, corral.probabilities(history).T, strict=True)
        },
    } | {
        part: {
            each.label: np.array([each.regret(*case, seed)[-1] for case in cases])
            for each in contenders
        }
        for part, (contenders, cases) in sweeps.items()
    }


def fitted_exponent(regrets: Floats) -> str:
    """The slope of log regret on log T, fitted to each repeat, with its interval."""
    slopes = np.polyfit(np.log(HORIZONS), np.log(regrets).T, 1)[0]
    return f"{slopes.mean():.2f} ± {margin(slopes):.2f}"


def _sweep_table(name: str, values: Sequence[float], regrets: Mapping[str, Floats]) -> pd.DataFrame:
    tables = {
        value: regret_table({label: rows[:, place] for label, rows in regrets.items()})
        for place, value in enumerate(values)
    }
    return pd.concat(tables, names=[name]).reset_index(name).reset_index(drop=True)


def _tail_figure(regrets: Mapping[str, Floats]) -> Figure:
    figure, (axes,) = panels("The tail of θ")
    draw_means(axes, TAILS, regrets, marker="o")
    axes.set(xlabel="Relative tail β at k = 10", ylabel=f"Regret after {ROUNDS} rounds")
    legend(figure)
    return figure


def _horizon_figure(regrets: Mapping[str, Floats]) -> Figure:
    figure, (axes,) = panels("Regret against the horizon")
    draw_means(axes, HORIZONS, regrets, marker="o")
    for line, rows in zip(axes.lines, regrets.values(), strict=True):
        line.set_label(f"{line.get_label()}\nexponent {fitted_exponent(rows)}")
    theory = regrets[BY_FORMULA.label][:, 0].mean() * (np.array(HORIZONS) / HORIZONS[0]) ** (2 / 3)
    axes.loglog(HORIZONS, theory, ":", label="Theory\nexponent 2/3")
    axes.set_xticks(HORIZONS, map(str, HORIZONS))
    axes.set_xticks([], minor=True)
    axes.yaxis.set(
        major_formatter=LogFormatter(), minor_formatter=LogFormatter(minor_thresholds=(2, 0.5))
    )
    axes.set(xlabel="Horizon T", ylabel="Regret after T rounds")
    legend(figure)
    return figure
