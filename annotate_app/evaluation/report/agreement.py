"""How far people agree with each other, and with the labels that came with the pool."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annotate_app.evaluation.intervals import Estimate, correlation, share
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.wording import class_list, counted, percent
from annotate_app.learning.labels import NO_LABEL, Labels, agree, is_known, known_cells, one_hot

MIN_ITEMS = 20  # with fewer, a coefficient is mostly noise
RELIABLE, TENTATIVE = 0.8, 0.667  # Krippendorff's own rule of thumb


@dataclass(frozen=True)
class RecordedAgreement:
    summary: str
    answers: int
    labels: Estimate  # the share of the answers that give the recorded label
    difficulty: Estimate | None  # the rank correlation of ratings and recorded difficulty


@dataclass(frozen=True)
class TeamAgreement:
    summary: str
    items: int  # answered by two or more people
    label_alpha: float | None  # None where the shared answers do not vary
    difficulty_alpha: float | None
    by_class: dict[str, float | None]  # the alpha of each class against the rest


def recorded_agreement(study: Study) -> RecordedAgreement | None:
    """On the random items if there are any, since picks are where people disagree most.

    Simulated and imported answers are left out: they may be the recorded ones themselves.
    """
    known = study.recorded.labels if study.recorded else study.known_labels
    if known is None or study.simulated:
        return None
    answers = study.answers[~study.answers["imported"]]
    by_chance = study.bank["row"][study.bank["random"] | (study.bank["phase"] == "random")]
    is_fair = answers["row"].isin(by_chance[is_known(known[by_chance])])
    answers = answers[is_fair] if is_fair.any() else answers
    rows, given = answers["row"].to_numpy(np.int64), study.labels_of(answers)
    same = agree(given, known[rows])[is_known(given) & is_known(known[rows])]
    if len(same) == 0:
        return None
    labels = share(same.sum(), len(same))
    summary = f"The label matches the known one in {same.sum():,} of {counted(len(same), 'answer')}"
    if is_fair.any():
        summary += f" to random items: {labels.percent()}."
    else:
        summary += f" ({percent(labels.value)}). These are no random sample of the pool."
    known_difficulty = study.recorded.difficulty[rows] if study.recorded else np.nan
    pairs = answers[["difficulty"]].assign(recorded=known_difficulty).dropna()
    difficulty = None
    if len(pairs) >= MIN_ITEMS and pairs.nunique().min() > 1:
        difficulty = correlation(*pairs.rank().to_numpy().T)
        summary += f" Ratings and known difficulty have a correlation of {difficulty.decimal()}."
    return RecordedAgreement(summary, len(same), labels, difficulty)


def team_agreement(study: Study) -> TeamAgreement | None:
    shared = study.answers[study.answers.duplicated("row", keep=False)]
    if shared.empty:
        return None
    labelled = shared[shared["label"] != NO_LABEL]
    rated = shared[shared["difficulty"].notna()]
    items = shared["row"].nunique()
    units, labels = labelled["row"].reset_index(drop=True), study.labels_of(labelled)
    overall = label_alpha(units, labels, len(study.classes))
    cells = _cells(labels, len(study.classes))
    by_class = {
        name: interval_alpha(units[cells[column].notna()], cells[column].dropna())
        for column, name in enumerate(study.classes)
    }
    difficulty_alpha = interval_alpha(rated["row"], rated["difficulty"])
    summary = (
        f"On {counted(items, 'item')} answered by more than one person, agreement is "
        f"{_graded(overall)} for labels and {_graded(difficulty_alpha)} for difficulty. "
        "That is Krippendorff's alpha: 0 is chance and 1 is perfect."
    )
    weak = [name for name, alpha in by_class.items() if alpha is not None and alpha < TENTATIVE]
    if weak and len(set(by_class.values())) > 1:
        summary += (
            f" It is weak on {class_list(sorted(weak, key=lambda name: by_class[name] or 0))}."
        )
    if items < MIN_ITEMS:
        summary += " With so few items, it is only a rough guide."
    return TeamAgreement(summary, items, overall, difficulty_alpha, by_class)


def _graded(alpha: float | None) -> str:
    if alpha is None:
        return "not measurable until the answers vary"
    grade = "good" if alpha >= RELIABLE else "fair" if alpha >= TENTATIVE else "weak"
    return f"{grade} ({alpha:z.2f})"


def label_alpha(units: pd.Series, labels: Labels, classes: int) -> float | None:
    """Krippendorff's alpha for labels, given one line an answer."""
    # Any two different one-hot codes are equally far apart, which is the nominal metric.
    return _alpha(units.reset_index(drop=True), _cells(labels, classes))


def _cells(labels: Labels, classes: int) -> pd.DataFrame:
    """1 or 0 for each class, and NaN where that is unknown."""
    columns = np.arange(classes)
    return pd.DataFrame(np.where(known_cells(labels, columns), one_hot(labels, columns), np.nan))


def interval_alpha(units: pd.Series, values: pd.Series) -> float | None:
    """Krippendorff's alpha for numbers, given one line an answer."""
    return _alpha(units, values.astype(float).to_frame())


def _alpha(units: pd.Series, points: pd.DataFrame) -> float | None:
    """With squared distances, alpha compares the variance within units with the whole variance."""
    pairable = units.duplicated(keep=False)
    points = points[pairable]
    if not points.var().sum():
        return None
    by_unit = points.groupby(units[pairable])
    observed = np.average(by_unit.var().sum(axis=1), weights=by_unit.size())
    return float(1 - observed / points.var().sum())
