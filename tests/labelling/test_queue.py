import numpy as np
import pytest
from project.pools import (
    CLASSES,
    answer_all,
    answer_next,
    text_project,
    text_table,
    truth,
    vectors_for,
)

from annotate_app import HardbankError, Project
from annotate_app.strategies.registry import STRATEGIES


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_same_answers_give_the_same_queue_across_restarts_and_undos(tmp_path, strategy):
    choices = {"strategy": strategy, "budget": 25, "audit": 0.2, "explore": 6}
    choices |= {
        "mistakes": {"table": text_table(80).assign(old=CLASSES * 40), "suggestion_column": "old"},
        "find": {"wanted": "bad"},
    }.get(strategy, {})
    straight = answer_all(text_project(tmp_path / "straight", 80, **choices))
    project = text_project(tmp_path / "winding", 80, **choices)
    ids = []
    while len(ids) < 25:
        for item_id in answer_next(project, count=1):
            project.undo("ana")
            project.answer("ana", item_id, "bad", 1)  # a slip, with a pick that follows from it
        project.next_item("ana")
        project.undo("ana")
        ids += answer_next(project, count=3)
        project = Project.open(project.folder)
        ids += answer_next(project, count=2)
    assert ids == straight
    assert len(set(ids)) == 25


def test_the_seed_changes_the_queue(tmp_path):
    first, second = (answer_all(text_project(tmp_path / f"p{s}", seed=s)) for s in (0, 1))
    assert first != second


def test_the_default_strategy_finds_hard_items(tmp_path):
    project = text_project(tmp_path / "p", 600, strategy="bslb-balanced", budget=60)
    answer_all(project)
    in_pool = np.mean([truth(vector)[1] >= 4 for vector in project.vectors()])
    assert (project.bank()["difficulty"] >= 4).mean() > in_pool + 0.1


def test_a_second_answer_is_not_stored(project):
    item = project.next_item("ana")
    assert project.next_item("ana") == item
    assert project.answer("ana", item.id, "good", 2.5)
    assert not project.answer("ana", item.id, "bad", 5)
    assert project.bank()[["label", "difficulty"]].values.tolist() == [["good", 2.5]]


def test_flags_cost_budget_and_skips_do_not(project):
    project.skip("ana", project.next_item("ana").id)
    assert project.status().labelled == 0
    project.answer("ana", flagged := project.next_item("ana").id, flagged=True, note="torn")
    assert project.status().labelled == 1
    assert project.second_look()["id"].tolist() == [flagged]
    project.edit("ana", flagged, "good")
    assert project.bank()[["flagged", "note"]].values.tolist() == [[False, "torn"]]


def test_a_skip_stays_undone_when_its_item_cannot_return(tmp_path):
    project = text_project(tmp_path / "p", budget=2)
    answer_next(project)
    project.skip("ana", project.next_item("ana").id)
    project.configure(budget=1)
    project.undo("ana")
    assert project.offer("ana").state == "budget_spent"


def test_more_budget_reopens_the_queue(project):
    first = answer_all(project)
    assert project.offer("ana").state == "budget_spent"
    project.configure(budget=1000)
    assert len({*first, *answer_all(project)}) == 60
    assert project.offer("ana").state == "exhausted"


def test_audit_items_are_spread_out_and_owe_nothing_to_the_strategy(tmp_path):
    audits = []
    for strategy in ("bslb-live", "uncertainty"):
        project = text_project(tmp_path / strategy, strategy=strategy, budget=30, audit=0.2)
        answer_all(project)
        audits.append(project.bank().query("phase == 'audit'")["id"])
    assert (audits[0].index // 5).tolist() == [0, 1, 2, 3, 4, 5]
    assert len(set(audits[0].index % 5)) > 1  # no rhythm to count along with
    assert audits[0].tolist() == audits[1].tolist()


def test_audit_answers_reach_neither_the_queue_nor_the_head(tmp_path):
    choices = {"strategy": "bslb-balanced", "budget": 30, "audit": 0.2}
    honest, careless = (text_project(tmp_path / name, 100, **choices) for name in "ab")
    answer_all(honest)
    for line in honest.bank().itertuples():
        assert careless.next_item("ana").id == line.id
        answer = ("bad", 5) if line.phase == "audit" else (line.label, line.difficulty)
        careless.answer("ana", line.id, *answer)
    assert np.array_equal(honest.head().coef_, careless.head().coef_)


def test_validation_items_are_never_served(tmp_path):
    project = text_project(tmp_path / "p", 40, known=40, budget=40, audit=0.2)
    assert (project.status().held_out, project.settings.audit) == (12, 0)
    unserved = set(project.items()["id"]) - set(answer_all(project))
    assert len(unserved) == 12
    with pytest.raises(HardbankError, match="held out"):
        project.answer("ana", unserved.pop(), "good", 1)


def test_a_few_known_answers_do_not_replace_the_audit(tmp_path):
    project = text_project(tmp_path / "p", 200, known=30, audit=0.2)
    assert (project.status().held_out, project.settings.audit) == (9, 0.2)
    assert project.simulate().bank()["id"].astype(int).max() < 30


def test_columns_that_are_not_named_stay_unknown(tmp_path):
    table = text_table(40, known=40).rename(columns={"gold": "label", "effort": "difficulty"})
    project = text_project(tmp_path / "p", table=table)
    assert project.status().held_out == 0
    with pytest.raises(HardbankError, match="known label"):
        project.simulate()


def test_known_labels_alone_hold_nothing_out_but_reach_the_report(tmp_path):
    table = text_table(40, known=30)
    project = text_project(tmp_path / "p", table=table, label_column="gold", audit=0.2)
    status = project.status()
    assert (status.known_labels, status.held_out, project.settings.audit) == (30, 0, 0.2)
    assert (project._study().known_labels >= 0).tolist() == table["gold"].notna().tolist()


def test_simulated_answers_never_mix_with_a_persons(tmp_path):
    project = text_project(tmp_path / "p", known=60)
    own = answer_next(project, count=3)
    twin = project.simulate()
    assert len(twin.bank()) == 20 and twin.bank()["simulated"].all()
    vectors = vectors_for(60)
    assert twin.bank()["label"].tolist() == [truth(vectors[int(i)])[0] for i in twin.bank()["id"]]
    assert project.bank()["id"].tolist() == own
    with pytest.raises(HardbankError, match="simulation"):
        twin.answer("ana", own[0], "good", 1)


def test_a_simulation_starts_again_for_another_strategy(tmp_path):
    project = text_project(tmp_path / "p", known=60)
    project.simulate()
    project.configure(strategy="uncertainty")
    assert project.simulate().bank()["strategy"].tolist() == ["uncertainty"] * 20


def test_an_open_project_notices_that_another_took_its_folder(tmp_path):
    old = text_project(tmp_path / "p")
    old.folder.rename(tmp_path / "gone")
    new = text_project(tmp_path / "p")
    with pytest.raises(HardbankError, match="another has taken its place"):
        old.next_item("ana")
    new.folder.rename(tmp_path / "gone too")
    (tmp_path / "gone").rename(old.folder)
    assert old.next_item("ana")
