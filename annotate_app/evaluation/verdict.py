"""Says who leads a comparison, and whether the lead is more than noise."""

import math
from collections.abc import Sequence

import numpy as np

from annotate_app.arrays import Ints, Mask
from annotate_app.evaluation.accuracy import HeldOut, balanced_weights
from annotate_app.evaluation.intervals import Estimate, Z, margin_of_mean
from annotate_app.evaluation.trials import BANK, Trial

MIN_HARD_ITEMS = 10  # with fewer, the methods are ranked on all held-out items


def accuracy_gap(labels: Ints, first: Mask, second: Mask) -> Estimate:
    """How far the first method's balanced accuracy is above the second's, on the same items.

    Each argument has a row a run. A method with one run is taken to vary as the other one does.
    """
    weights = balanced_weights(labels)
    gaps = first.mean(axis=0) - second.mean(axis=0)
    gap = float(gaps @ weights)
    if len(first) == len(second) == 1:
        return Estimate(gap, -1.0, 1.0)
    margins = [Z * math.sqrt(np.sum((weights * (gaps - gap)) ** 2))]
    for own, other in (first, second), (second, first):
        runs = own if len(own) > 1 else other
        margins.append(margin_of_mean(runs @ weights) * math.sqrt(len(runs) / len(own)))
    return Estimate(gap, gap - math.hypot(*margins), gap + math.hypot(*margins))


def accuracy_verdict(trials: Sequence[Trial], held_out: HeldOut) -> str:
    """The best replay against the next and against Random, then the bank against the best."""
    on_hard = held_out.hard.sum() >= MIN_HARD_ITEMS
    among = held_out.hard if on_hard else np.ones_like(held_out.hard)
    labels = held_out.labels[among]

    def accuracy(trial: Trial) -> float:
        return float(trial.final[:, among].mean(axis=0) @ balanced_weights(labels))

    def against(trial: Trial, other: Trial) -> str:
        gap = accuracy_gap(labels, trial.final[:, among], other.final[:, among])
        if abs(gap.value) < 0.0005:
            return f"level with {other.title}"
        side = "ahead of" if gap.value > 0 else "behind"
        noise = "within the noise" if gap.low <= 0 <= gap.high else "more than noise"
        return f"{100 * abs(gap.value):.1f} points {side} {other.title} ({noise})"

    best, *rest = sorted((t for t in trials if t.name != BANK), key=accuracy, reverse=True)
    rivals = [trial for trial in rest if trial is rest[0] or trial.name == "random"]
    verdict = (
        f"On {'hard' if on_hard else 'held-out'} items, {best.title} "
        f"{'leads with' if rest else 'reaches'} {accuracy(best):.1%} balanced accuracy"
        + (f": {' and '.join(against(best, rival) for rival in rivals)}." if rivals else ".")
    )
    for bank in (trial for trial in trials if trial.name == BANK):
        verdict += f" {bank.title} reaches {accuracy(bank):.1%}, {against(bank, best)}."
    return verdict


def hard_share_verdict(trials: Sequence[Trial]) -> str:
    """The replay that picks the most hard items, against Random or else the next best."""
    shares = [
        (trial, found)
        for trial in trials
        if trial.name != BANK and (found := trial.hard_share(trial.labels))
    ]
    if len(shares) < 2:
        return ""
    (best, most), *rest = sorted(shares, key=lambda pair: pair[1].value, reverse=True)
    rival, fewer = next((pair for pair in rest if pair[0].name == "random"), rest[0])
    clear = most.value - fewer.value > math.hypot(most.value - most.low, fewer.high - fewer.value)
    return (
        f"{best.title} picks the most hard items: {most.value:.0%}, against {fewer.value:.0%} for "
        f"{rival.title} ({'more than noise' if clear else 'within the noise'})."
    )
