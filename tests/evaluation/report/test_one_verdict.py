"""The report claims only what a fair sample shows, and its parts do not contradict each other."""

from dataclasses import replace

import numpy as np
from evaluation.studies import make_study, with_ratings
from hypothesis import given
from hypothesis import strategies as st
from project.pools import answer_all, text_project

from annotate_app.evaluation.comparison.comparison import compare
from annotate_app.evaluation.predictions import select_examples
from annotate_app.evaluation.report.agreement import recorded_agreement
from annotate_app.evaluation.report.report import build_report
from annotate_app.learning.names import with_names

STUDY = make_study(64, audit=16)


@given(seed=st.integers(0, 999), lead=st.floats(-1, 2), top=st.integers(3, 5))
def test_whatever_the_ratings_the_parts_agree(seed, lead, top):
    rng, picked = np.random.default_rng(seed), STUDY.bank["picked"].to_numpy()
    ratings = np.round(rng.normal(2.5 + lead * picked, 1.2)).clip(1, np.where(picked, top, 5))
    report = build_report(with_ratings(STUDY, ratings))
    text, lift = " ".join(str(report).split()), report.lift
    if report.working in ("yes", "probably"):
        assert lift.hard_picks * lift.random >= lift.hard_random * lift.picks
    else:
        assert "still finds" not in text
    if report.stopping.verdict == "stop":
        assert "rows are wrong" in report.stopping.summary and "Go on" not in text


def test_a_finished_pool_is_not_told_to_go_on(tmp_path):
    answer_all(project := text_project(tmp_path / "p", 12, audit=0.2))
    text = str(project.report())
    assert "You can stop" in text and "Go on" not in text and "Still short" not in text


def test_examples_are_never_audit_items():
    assert not np.isin(select_examples(STUDY, 80), STUDY.bank["row"][STUDY.bank["audit"]]).any()


def test_agreement_with_known_labels_is_measured_on_the_random_items():
    bank = STUDY.bank.assign(phase=np.where(STUDY.bank["audit"], "audit", "hard"))
    known = np.arange(len(STUDY.vectors)) % 2
    known[bank["row"][bank["picked"]]] ^= 1
    found = recorded_agreement(replace(STUDY, bank=bank, known_labels=known))
    assert (found.answers, found.labels.value) == (16, 1)


def test_identical_replays_count_once():
    study = make_study(0)
    study = replace(study, start=with_names(study.start, np.eye(14)[1:3]))
    one, many = (compare(study, ["uncertainty"], seeds, labels=10).results[0] for seeds in (1, 5))
    assert many.runs == 1 and many.hard_share == one.hard_share
