from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from evaluation.studies import make_study

from annotate_app.evaluation.report.agreement import (
    interval_alpha,
    label_alpha,
    recorded_agreement,
    team_agreement,
)
from annotate_app.learning.labels import NO_LABEL

# The worked example of Krippendorff (2011): four observers, twelve units, and dots for gaps.
OBSERVERS = ["123321412...", "1233224125.3", ".3332342251.", "12332441251."]


def test_alpha_matches_krippendorffs_worked_example():
    answers = pd.DataFrame(
        (unit, int(value)) for line in OBSERVERS for unit, value in enumerate(line) if value != "."
    )
    assert label_alpha(answers[0], answers[1].to_numpy(int), 9) == pytest.approx(0.743, abs=5e-4)
    assert interval_alpha(answers[0], answers[1]) == pytest.approx(0.849, abs=5e-4)


def test_alpha_is_undefined_where_shared_answers_do_not_vary():
    units = pd.Series([1, 1, 2, 2, 3])
    assert label_alpha(units, pd.Series([0, 0, 0, 0, 1]).to_numpy(), 2) is None
    assert interval_alpha(units[:0], units[:0]) is None


def test_a_team_is_measured_on_shared_items_and_cannot_tell_is_no_class():
    study = make_study(30)
    assert team_agreement(study) is None
    second = study.answers[:20].assign(annotator="ben", difficulty=lambda a: 6 - a["difficulty"])
    second.loc[:4, ["label", "difficulty"]] = [NO_LABEL, np.nan]
    team = team_agreement(
        replace(study, answers=pd.concat([study.answers, second], ignore_index=True))
    )
    assert (team.items, team.label_alpha) == (20, 1)
    assert team.difficulty_alpha < -0.5


def test_agreement_with_recorded_labels_counts_only_answers_that_both_sides_gave():
    study = make_study(30)
    answers = study.answers.copy()
    answers.loc[:4, "label"] = 1 - answers.loc[:4, "label"]
    answers.loc[5:8, "label"] = NO_LABEL
    study.recorded.labels[answers["row"][9]] = NO_LABEL
    agreement = recorded_agreement(replace(study, answers=answers))
    assert (agreement.answers, agreement.labels.value) == (25, 0.8)
    assert agreement.difficulty.value == pytest.approx(1)
    assert recorded_agreement(replace(study, simulated=True)) is None
