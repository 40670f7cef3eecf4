"""Small studies whose truth is known: clustered classes, and difficulty along one direction."""

from dataclasses import replace

import numpy as np
import pandas as pd

from annotate_app.evaluation.replay import replay
from annotate_app.evaluation.study import Recorded, Study
from annotate_app.evaluation.thresholds import Thresholds
from annotate_app.labelling.audit import is_audit, is_pick
from annotate_app.learning.start import Start
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import Plan
from annotate_app.strategies.registry import make_strategy

CUTS = Thresholds(2.5, 3.5)


def make_study(
    picks=60, audit=0, *, strategy="random", classes=2, items=900, predictable=True, seed=0
):
    """Has recorded answers unless it has audit items, as a project does."""
    rng = np.random.default_rng(seed)
    labels = np.arange(items) % classes
    vectors = rng.normal(size=(items, 12 + classes)).astype(np.float32)
    vectors[np.arange(items), 1 + labels] += 5
    vectors[:, 0] *= 2
    signal = vectors[:, 0] / 2 if predictable else rng.normal(size=items)
    ratings = np.clip(np.round(2.7 + signal + rng.normal(0, 0.3, items)), 1, 5)
    validation, pool = np.split(np.arange(items), [0 if audit else items // 3])
    start, plan = Start.blank(vectors, pool), Plan(max(picks + audit, 20), seed, None, classes)

    audited = rng.choice(pool, audit, replace=False)  # first, or no hard item would be left
    rest = np.setdiff1d(pool, audited)
    queue = make_strategy(strategy, Arms(vectors[rest], start), plan)
    rows = rest[replay(queue, ratings[rest], labels[rest], picks).arms]
    places = np.linspace(0, picks, audit, dtype=int)
    phases = np.insert(np.full(picks, "random"), places, "audit")
    rows = np.insert(rows, places, audited)
    bank = pd.DataFrame({"row": rows, "label": labels[rows], "difficulty": ratings[rows]})
    bank = bank.assign(strategy=strategy, batch=1)
    return Study(
        vectors=vectors,
        pool=pool,
        start=start,
        classes=tuple(f"class {number}" for number in range(classes)),
        strategy=strategy,
        plan=plan,
        scale=(1, 5),
        judged_by_recorded=not audit,
        answers=bank.assign(annotator="ana", imported=False),
        bank=_with_roles(
            bank.assign(reward=ratings[rows], phase=phases, flagged=False, disputed=False)
        ),
        recorded=None if audit else Recorded(labels, ratings, CUTS, "a rating", validation),
        simulated=False,
        budget=plan.budget,
    )


def _with_roles(bank):
    audit = is_audit(bank["phase"])
    return bank.assign(audit=audit, random=audit, picked=is_pick(bank["phase"]))


def with_bank(study, **columns):
    return replace(study, bank=_with_roles(study.bank.assign(**columns)))


def with_ratings(study, ratings):
    return with_bank(study, difficulty=ratings, reward=ratings)
