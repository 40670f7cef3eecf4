"""The audit stays a fair sample and steers nothing, whatever happens to the project."""

import numpy as np
import pytest
from project.pools import answer_all, answer_next, text_project, text_table, truth, vectors_for

from annotate_app.labelling import audit

SEEKING = {"strategy": "bslb-live", "audit": 0.2}


def audit_ids(project):
    return project.bank().query("phase == 'audit'")["id"].tolist()


def first_drawn(project, count):
    return [str(row) for row in project._picker.pool().audit_order[:count]]


def test_a_raised_budget_draws_the_audit_that_it_would_have_drawn_from_the_start(tmp_path):
    project = text_project(tmp_path / "p", 80, budget=25, **SEEKING)
    answer_all(project)
    project.configure(budget=60)
    answer_all(project)
    assert audit_ids(project) == first_drawn(project, 12)


def test_picks_that_an_outrun_audit_passed_over_still_count_as_random(tmp_path, monkeypatch):
    monkeypatch.setattr(audit, "MIN_RESERVE", 0)
    project = text_project(tmp_path / "p", 70, budget=15, **SEEKING)
    answer_all(project)
    project.configure(budget=60)
    answer_all(project)
    sample = project._study().bank.query("random")["row"].astype(str)
    assert len(sample) > len(audit_ids(project)) == 12
    assert set(sample) == set(first_drawn(project, len(sample)))
    report = project.report()
    assert (report.lift.random, report.lift.picks) == (len(sample), 60 - len(sample))
    assert f"had picked {len(sample) - 12} more" in report.accuracy.method


def test_a_reserved_item_that_a_person_finds_is_theirs_and_not_the_audits(tmp_path):
    project = text_project(tmp_path / "p", budget=20, audit=0.2)
    found, *others = first_drawn(project, 5)
    project.answer("ana", found, "good", 5)
    answer_all(project)
    assert audit_ids(project) == others
    report = project.report()
    assert (report.lift.random, report.lift.picks, report.counts.training) == (4, 15, 16)


@pytest.mark.parametrize(("people", "timed"), [("ab", False), ("a", True), ("ab", True)])
def test_audit_ratings_and_times_do_not_reach_the_strategy(tmp_path, people, timed):
    def rewards(name, audited):
        project = text_project(tmp_path / name, budget=12, audit=0.3, overlap=0.5, timed=timed)
        tested, turn = first_drawn(project, 3), 0
        while item := project.next_item(who := people[turn % len(people)]):
            effort = audited if item.id in tested else 1 + int(item.id) % 4
            project.answer(who, item.id, "good", None if timed else effort, seconds=effort)
            turn += 1
        bank = project._study().bank
        assert bank["audit"].any()
        return bank["reward"][~bank["audit"]].tolist()

    assert rewards("low", 1) == rewards("high", 5)


def test_the_head_suggests_no_label_for_its_own_test_items(tmp_path):
    project = text_project(tmp_path / "p", budget=30, audit=0.2)
    answer_all(project)
    flagged, *wrong = audit_ids(project)
    project.edit("ana", flagged, flagged=True)
    for item_id in wrong:
        project.edit("ana", item_id, truth(-vectors_for(60)[int(item_id)])[0])
    listed = project.second_look().set_index("id")["suggested"]
    assert listed[listed.index.isin(audit_ids(project))].to_dict() == {flagged: None}


def test_importing_the_heads_own_predictions_does_not_flatter_it(tmp_path):
    project = text_project(tmp_path / "p", budget=20, audit=0.25)
    answer_all(project)
    predicted = project.predictions().set_index("id").loc[audit_ids(project), "label"]
    for item_id, label in predicted[:2].items():
        project.edit("ana", item_id, "good" if label == "bad" else "bad")
    before = project.report().accuracy.overall
    predicted.to_csv(tmp_path / "model.csv")
    assert project.import_answers(tmp_path / "model.csv", annotator="model").added >= 2
    assert project.report().accuracy.overall == before


@pytest.mark.parametrize("known", [55, 100])
def test_known_answers_that_replaced_the_audit_go_on_judging_a_grown_pool(tmp_path, known):
    project = text_project(tmp_path / "p", 100, known=known, budget=45, audit=0.2)
    text_table(140)[100:].to_csv(tmp_path / "more.csv", index=False)
    project.add_items(tmp_path / "more.csv", vectors=vectors_for(140)[100:])
    unknown = np.sum(np.array(answer_all(project), dtype=int) >= known)
    lift = project.report().lift
    assert (lift.source, lift.picks) == ("recorded", 45 - unknown)
    assert lift.random == known - project.status().held_out and lift.ratio
    assert f"{unknown} items with no known difficulty" in lift.method


def test_an_undo_does_not_draw_the_second_opinions_anew(tmp_path):
    project = text_project(tmp_path / "p", budget=20, overlap=0.25)
    answer_next(project, "cy")
    answer_all(project, "ana")
    turn = project.offer("ben")
    assert (turn.second_opinion, turn.answered, turn.labelled) == (True, 0, 20)
    assert len(answer_all(project, "ben")) == 5
    item = project.undo("cy")
    project.answer("cy", item.id, "good", 3)
    answer_all(project, "ben")
    assert project.answers()["id"].duplicated().sum() == 5
    assert (project.offer("ana").answered, project.offer("ana").second_opinion) == (19, False)
