import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from project.pools import answer_all, answer_next, text_project
from threadpoolctl import threadpool_info, threadpool_limits

from annotate_app import HardbankError, Project
from annotate_app.project import team


def test_an_abandoned_item_comes_back(tmp_path, clock):
    project = text_project(tmp_path / "p", budget=1)
    item = project.next_item("ana")
    assert project.offer("ben").state == "with_others"
    clock.now += 31 * 60
    assert project.next_item("ben") == item
    with pytest.raises(HardbankError, match="another annotator"):
        project.answer("ana", item.id, "good", 1)


def test_a_late_answer_counts_if_nobody_took_the_item(project, clock):
    item = project.next_item("ana")
    clock.now += 3600
    assert project.answer("ana", item.id, "good", 1)
    assert project.bank()["phase"].tolist() == ["random"]


def test_a_lowered_budget_goes_to_whoever_answers_first(project):
    first, second = project.next_item("ana"), project.next_item("ben")
    project.configure(budget=1)
    assert project.answer("ben", second.id, "good", 1)
    with pytest.raises(HardbankError, match="budget is spent"):
        project.answer("ana", first.id, "good", 1)


def test_threads_share_one_project(tmp_path):
    project = text_project(tmp_path / "p", budget=40)
    with threadpool_limits(2), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        shares = list(pool.map(lambda who: answer_all(project, who), "abcd"))
        assert threadpool_info() == before  # the caller's own linear algebra is not left slowed
    ids = [item_id for share in shares for item_id in share]
    assert len(ids) == len(set(ids)) == 40


def test_the_overlap_samples_every_kind_of_item_and_costs_no_budget(tmp_path):
    project = text_project(tmp_path / "p", 100, budget=50, audit=0.2, overlap=0.2)
    first, second = answer_all(project, "ana"), answer_all(project, "ben")
    assert len(second) == 10 and set(second) < set(first)
    assert answer_all(project, "cy") == []
    assert (project.status().labelled, len(project.answers())) == (50, 60)
    assert (project.bank().set_index("id").loc[second, "phase"] == "random").sum() >= 5


def test_an_audit_item_stays_one_through_any_undo(tmp_path):
    project = text_project(
        tmp_path / "p", budget=2, audit=0.5, overlap=1, seed=3
    )  # audit comes last
    answer_all(project, "ana"), answer_all(project, "ben")
    project.undo("ana")
    assert project.bank()["phase"].tolist() == ["random", "audit"]
    project.answer("ben", project.undo("ben").id, "good", 1)
    assert project.bank()["phase"].tolist() == ["random", "audit"]


def test_the_owner_settles_a_conflict(tmp_path):
    project = text_project(tmp_path / "p", budget=1, overlap=1)
    for who, answer in {"ana": ("good", 1), "ben": ("bad", 4)}.items():
        project.answer(who, item_id := project.next_item(who).id, *answer)
    verdict = ["label", "difficulty", "disputed"]
    assert project.bank()[verdict].values.tolist() == [[None, 2.5, True]]
    project.settle(item_id, "bad")
    assert project.bank()[verdict].values.tolist() == [["bad", 2.5, False]]
    assert project.answers()["label"].tolist() == ["good", "bad"]


def test_a_harsh_raters_items_do_not_look_harder_to_the_bandit(project):
    for row in range(20):
        who, lowest = ("ana", 1) if row % 2 else ("ben", 4)
        project.answer(who, str(row), "good", lowest + (row // 2) % 2)
    rewards = project._study().bank["reward"].to_numpy().reshape(5, 2, 2)  # -, harder, person
    assert rewards[:, 1].min() > rewards[:, 0].max()


def test_renaming_a_class_keeps_its_answers(tmp_path):
    project = text_project(tmp_path / "p", known=60)
    answer_all(project)
    before, predicted = project.bank()["label"], project.predictions()["label"]
    project.rename_class("good", "$5 *fine*")
    project.add_class("good")
    assert project.settings.classes == ("$5 *fine*", "bad", "good")
    assert project.bank()["label"].equals(before.replace("good", "$5 *fine*"))
    assert np.array_equal(project.predictions()["label"] == "bad", predicted == "bad")
    assert "good" not in set(project.simulate().bank()["label"])


def test_tokens_are_stored_hashed_and_can_be_replaced_and_revoked(project, home):
    owner, old = team.new_owner_token(), team.invite(project.folder, "ana")
    new = team.invite(project.folder, " ana ")
    assert team.find_grant(owner).is_owner
    assert team.find_grant(old) is None and team.find_grant("") is None
    assert team.find_grant(new) == team.Grant(project.folder, "ana")
    assert team.invited(project.folder) == ["ana"]
    stored = b"".join(path.read_bytes() for path in home.rglob("*") if path.is_file())
    assert not any(token.encode() in stored for token in (owner, old, new))

    team.revoke(project.folder, "ana")
    assert team.find_grant(new) is None
    with pytest.raises(HardbankError, match="no invitation"):
        team.revoke(project.folder, "ana")
    team.new_owner_token()
    assert team.find_grant(owner) is None


def test_an_invitation_follows_a_moved_project(project, tmp_path):
    token = team.invite(project.folder, "ana")
    moved = project.folder.rename(tmp_path / "moved")
    with pytest.raises(HardbankError, match="If it has moved"):
        Project.open(team.find_grant(token).project)
    answer_next(Project.open(moved))
    assert team.find_grant(token) == team.Grant(moved, "ana")
    team.revoke(moved, "ana")
    assert team.find_grant(token) is None


def test_an_invitation_opens_neither_a_copy_nor_a_successor(project, tmp_path):
    token = team.invite(project.folder, "ana")
    copy = Project.open(shutil.copytree(project.folder, tmp_path / "copy")).folder
    assert team.invited(copy) == []
    assert team.find_grant(token).project == project.folder
    shutil.rmtree(copy), shutil.rmtree(project.folder)
    assert team.invited(text_project(project.folder).folder) == []
    assert team.find_grant(token) is None
