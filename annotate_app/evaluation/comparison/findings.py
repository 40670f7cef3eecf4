"""Says who leads a comparison, and whether the lead could be chance."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from annotate_app.evaluation.accuracy import HeldOut
from annotate_app.evaluation.comparison.trials import BANK, Trial
from annotate_app.evaluation.intervals import Estimate, margin_of_mean
from annotate_app.evaluation.scores import Scoring
from annotate_app.evaluation.wording import percent
from annotate_app.learning.labels import Labels

MIN_HARD_ITEMS = 10  # with fewer, the methods are ranked on all held-out items


def findings(trials: Sequence[Trial], held_out: HeldOut) -> tuple[str, ...]:
    """A sentence each on the bank, on the best classifier, and on the most hard items."""
    return (*_on_accuracy(trials, held_out), *_on_hard_share(trials))


def accuracy_gap(scoring: Scoring, labels: Labels, first: NDArray, second: NDArray) -> Estimate:
    """How far the first method's main figure is above the second's, on the same items.

    Each has a line a run. A method with one run is taken to vary as the other one does.
    """
    ours, theirs = scoring.main(labels, first), scoring.main(labels, second)
    gap = float(ours.mean() - theirs.mean())
    if len(first) == len(second) == 1:
        return Estimate(gap, -1.0, 1.0)
    margins = [scoring.margin_of_gap(labels, first, second)]
    for own, other in (ours, theirs), (theirs, ours):
        runs = own if len(own) > 1 else other
        margins.append(margin_of_mean(runs) * math.sqrt(len(runs) / len(own)))
    return Estimate(gap, gap - math.hypot(*margins), gap + math.hypot(*margins))


def _on_accuracy(trials: Sequence[Trial], held_out: HeldOut) -> list[str]:
    on_hard = held_out.hard.sum() >= MIN_HARD_ITEMS
    among = held_out.hard if on_hard else np.ones_like(held_out.hard)
    labels = held_out.labels[among]

    def accuracy(trial: Trial) -> float:
        return held_out.main(trial.final, among) or 0.0

    def against(trial: Trial, other: Trial) -> str:
        gap = accuracy_gap(held_out.scoring, labels, trial.final[:, among], other.final[:, among])
        if abs(gap.value) < 0.0005:
            return f"level with {other.title}"
        side = "ahead of" if gap.value > 0 else "behind"
        clear = not gap.low <= 0 <= gap.high
        return f"{100 * abs(gap.value):.1f} points {side} {other.title} {_aside(clear)}"

    def standing(trial: Trial, others: Sequence[Trial]) -> str:
        """Against the best of the others, and against Random."""
        rivals = [other for other in others if other is others[0] or other.name == "random"]
        gaps = " and ".join(against(trial, rival) for rival in rivals)
        score = f"{accuracy(trial):.1%} on {'hard' if on_hard else 'held-out'} items"
        return f"{score}: {gaps}." if gaps else f"{score}."

    replays = sorted((t for t in trials if t.name != BANK), key=accuracy, reverse=True)
    best, *rest = replays
    lead = "trains the best classifier of the replays, with" if rest else "scores"
    return [
        *(f"{t.title} scores {standing(t, replays)}" for t in trials if t.name == BANK),
        f"{best.title} {lead} {standing(best, rest)}",
    ]


def _on_hard_share(trials: Sequence[Trial]) -> list[str]:
    """The replay that picks the most hard items, against Random or else the next best."""
    shares = [
        (trial, found)
        for trial in trials
        if trial.name != BANK and (found := trial.hard_share(trial.labels))
    ]
    if len(shares) < 2:
        return []
    (best, most), *rest = sorted(shares, key=lambda pair: pair[1].value, reverse=True)
    if most.value == 0:
        return ["No strategy picked a hard item."]
    rival, fewer = next((pair for pair in rest if pair[0].name == "random"), rest[0])
    clear = most.value - fewer.value > math.hypot(most.value - most.low, fewer.high - fewer.value)
    return [
        f"{best.title} picks the most hard items: {percent(most.value)}, against "
        f"{percent(fewer.value)} for {rival.title} {_aside(clear)}."
    ]


def _aside(clear: bool) -> str:
    return "(a clear gap)" if clear else "(could be chance)"
