"""Advice on whether more labels are worth an expert's time, from small separate criteria."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from annotate_app.evaluation.report.agreement import label_alpha
from annotate_app.evaluation.report.is_it_working import Working
from annotate_app.evaluation.report.lift import MIN_RANDOM, WORTHWHILE, Finds
from annotate_app.evaluation.study import Study, probe_vectors
from annotate_app.evaluation.training import head_on, label_examples
from annotate_app.evaluation.wording import class_list, counted, percent
from annotate_app.learning.labels import Labels, agree, class_sizes

MIN_LABELS = 30
MIN_PER_CLASS = 5
HEAD_WINDOW = 15  # labels; or a tenth of a larger bank
STABLE_ALPHA = 0.9
RECENT_PICKS = 30
_HEADLINES = {
    "too_early": "Not yet",
    "continue": "Keep going",
    "either": "It depends on your goal",
    "stop": "You can stop",
}


@dataclass(frozen=True)
class Criterion:
    name: str
    met: bool | None  # None while it cannot be judged
    reason: str


@dataclass(frozen=True)
class Stopping:
    verdict: Literal["too_early", "continue", "either", "stop"]
    summary: str
    criteria: tuple[Criterion, ...]
    finished: bool = False  # no item is left, so the criteria no longer matter

    @property
    def open_criteria(self) -> tuple[Criterion, ...]:
        """Those that bear on the advice."""
        return () if self.finished or self.verdict == "too_early" else self.criteria

    @property
    def headline(self) -> str:
        return _HEADLINES[self.verdict]


def classes_supplied(study: Study) -> Criterion:
    counts = class_sizes(study.labels_of(label_examples(study)), np.arange(len(study.classes)))
    scarce = [study.classes[label] for label in np.flatnonzero(counts < MIN_PER_CLASS)]
    if scarce:
        reason = f"Still short of {MIN_PER_CLASS} training examples: {class_list(scarce)}."
    else:
        reason = f"Every class has at least {MIN_PER_CLASS} training examples."
    return Criterion("classes_supplied", not scarce, reason)


def head_stable(study: Study) -> Criterion:
    """Whether two successive runs of labels left the head's predictions almost as they were."""
    examples = label_examples(study)
    window = max(HEAD_WINDOW, len(examples) // 10)
    banks = examples.iloc[: -2 * window], examples.iloc[:-window], examples
    heads = [head for bank in banks if (head := head_on(study, bank)) is not None]
    # An informed start alone gives a head, which no label has changed yet.
    if len(heads) < len(banks) or banks[0].empty:
        return Criterion("head_stable", None, "The classifier is too new to have settled.")
    probe = study.start.features(probe_vectors(study))
    steps = list(pairwise(head.predict(probe) for head in heads))
    stable = all(_alike(before, after, len(study.classes)) for before, after in steps)
    changed = max(np.mean(~agree(before, after)) for before, after in steps)
    reason = (
        f"The classifier {'has settled' if stable else 'is still changing'}: {window} recent "
        f"labels changed {changed:.1%} of its predictions"
    )
    if not stable and changed < (1 - STABLE_ALPHA) / 2:  # with even classes, this would be stable
        reason += ", which is much for a rare class"
    return Criterion("head_stable", stable, f"{reason}.")


def _alike(before: Labels, after: Labels, classes: int) -> bool:
    """Corrected for chance: with one rare class, any two heads agree on most items."""
    units = pd.Series(np.tile(np.arange(len(before)), 2))
    alpha = label_alpha(units, np.concatenate([before, after]), classes)
    return alpha is not None and alpha >= STABLE_ALPHA


def hard_items_dry(finds: Finds, working: Working) -> Criterion:
    """Whether the latest picks have sunk to chance or, lacking that, to half their earlier rate."""
    sought = finds.picks[~finds.exploring]
    earlier, recent = sought[:-RECENT_PICKS], sought[-RECENT_PICKS:]
    if len(recent) == RECENT_PICKS and len(finds.random) >= MIN_RANDOM:
        dry = recent.mean() <= WORTHWHILE * finds.random.mean()
        reference = f"{percent(finds.random.mean())} by chance"
    elif len(earlier) >= RECENT_PICKS:
        dry, reference = recent.mean() <= earlier.mean() / 2, f"{percent(earlier.mean())} before"
    else:
        return Criterion("hard_items_dry", None, "Too early to say whether hard items run out.")
    # Thirty picks must not overrule what all of them show.
    dry = dry or working == "no"
    if dry:
        finding = "Lately the queue finds few extra"
    elif working in ("yes", "probably"):
        finding = "The queue still finds"
    else:
        finding = "It is not clear whether the queue finds extra"
    reason = (
        f"{finding} hard items{finds.by}: {percent(recent.mean())} of its last {RECENT_PICKS} "
        f"picks, against {reference}."
    )
    return Criterion("hard_items_dry", bool(dry), reason)


def advise(study: Study, finds: Finds, working: Working, wrong_labels: str) -> Stopping:
    """`wrong_labels` is a sentence on what stopping now would leave."""
    criteria = supplied, stable, dry = (
        classes_supplied(study),
        head_stable(study),
        hard_items_dry(finds, working),
    )
    if len(study.pool) and np.isin(study.pool, study.bank["row"].to_numpy(np.int64)).all():
        return Stopping("stop", "Every item in the queue has been answered.", criteria, True)
    if len(study.bank) < MIN_LABELS:
        summary = f"Advice starts after {counted(MIN_LABELS, 'item')}."
        return Stopping("too_early", summary, criteria)
    if not (supplied.met and stable.met):
        if dry.met:
            summary = (
                "Go on for a better classifier, but expect few more hard examples than by chance."
            )
            return Stopping("either", summary, criteria)
        lacking = "has not settled" if supplied.met else "is short of examples"
        return Stopping("continue", f"More labels may help: the classifier {lacking}.", criteria)
    if not dry.met:
        summary = "The classifier has settled. Go on only if you want more hard examples."
        return Stopping("either", f"{summary} {wrong_labels}", criteria)
    summary = "The classifier has settled, and the queue finds few extra hard items."
    return Stopping("stop", f"{summary} {wrong_labels}", criteria)
