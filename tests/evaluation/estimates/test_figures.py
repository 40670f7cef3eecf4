"""The figures describe the user's rows, whatever happened to the project on the way."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from project.pools import suggest

from annotate_app import HardbankError, Project

CLASSES = np.array(["a", "b", "c"])


class Desk:
    """A project whose truth is known. An item's text holds its number."""

    def __init__(self, folder, count=600, seed=0, repeats=1, columns=None, **choices):
        self.rng = np.random.default_rng(seed)
        self.truth = self.rng.choice(3, count, p=[0.6, 0.3, 0.1])
        self.rows = np.repeat(np.arange(count), repeats)
        self.vectors = self.vectors_for(self.truth)
        table = pd.DataFrame({"text": [f"item {n}" for n in self.rows], **(columns or {})})
        choices = {"budget": 30, "audit": 0, "strategy": "random", "seed": seed} | choices
        self.project = Project.create(
            folder, table, list(CLASSES), vectors=self.vectors[self.rows], **choices
        )

    def vectors_for(self, truth):
        return (self.rng.normal(size=(len(truth), 8)) + 2 * np.eye(8)[truth]).astype(np.float32)

    def add(self, truth):
        numbers = len(self.truth) + np.arange(len(truth))
        self.truth, self.rows = np.r_[self.truth, truth], np.r_[self.rows, numbers]
        self.project.add_items([f"item {n}" for n in numbers], vectors=self.vectors_for(truth))

    def work(self, check=0, dodges=lambda label: False):
        if check:
            self.project.check(check)
        while item := self.project.next_item("ana"):
            label = CLASSES[self.truth[int(item.text.split()[1])]]
            if dodges(label):
                self.project.skip("ana", item.id)
            else:
                self.project.answer("ana", item.id, label, 3)
        return self.project

    def assert_shares_hold(self):
        found, truth = self.project.shares(), np.bincount(self.truth[self.rows]) / len(self.rows)
        assert found["label"].tolist() == list(CLASSES) and set(found["rows"]) == {len(self.rows)}
        assert found["share"].sum() == pytest.approx(1)
        assert (found["low"] <= truth + 1e-9).all() and (truth - 1e-9 <= found["high"]).all(), found
        assert found["share"].between(found["low"], found["high"]).all()
        return found


def width(found):
    return (found["high"] - found["low"]).max()


def test_a_check_serves_random_items_next_and_the_budget_grows_to_fit(tmp_path):
    desk = Desk(tmp_path / "p", 60, budget=10, strategy="bslb-live")
    desk.project.next_item("ana")
    assert desk.project.check(4) == 4 and desk.project.status().budget == 10
    assert (desk.work().bank()["phase"] == "audit").tolist() == [True] * 4 + [False] * 6
    assert desk.work(check=15).bank()["phase"][10:].tolist() == ["audit"] * 15
    assert desk.project.check(500) == 35
    exact = desk.work().shares()
    assert width(exact) == pytest.approx(0) and desk.project.threshold().rows == 0
    assert exact["share"].tolist() == pytest.approx(np.bincount(desk.truth) / 60)


def test_without_random_answers_nothing_is_claimed(tmp_path):
    project = Desk(tmp_path / "p", strategy="uncertainty").work()
    with pytest.raises(HardbankError, match="No random item"):
        project.accuracy()
    assert width(project.shares()) > 0.9 and not project.shares()["checked"].any()
    cut = project.threshold()
    assert (cut.confidence, cut.rows) == (None, 0) and cut.more_answers >= 29


def test_the_accuracy_is_that_of_the_models_rows_and_the_report_says_the_same(tmp_path):
    desk = Desk(tmp_path / "p", strategy="uncertainty")
    desk.work()
    project = desk.work(check=120)
    found, table = project.accuracy(), project.table()
    guessed = (table["hardbank_source"] == "model").to_numpy()
    assert found.low < (table["hardbank_label"] == CLASSES[desk.truth])[guessed].mean() < found.high
    assert (found.checked, found.rows) == (120, guessed.sum())
    counts = found.confusion.to_numpy()
    assert counts.trace() / counts.sum() == pytest.approx(found.value) and counts.sum() == 120
    assert found.classes["recall"].tolist() == pytest.approx(counts.diagonal() / counts.sum(1))
    assert found.classes["precision"].tolist() == pytest.approx(counts.diagonal() / counts.sum(0))
    assert project.report().table.summary == found.summary
    assert str(project.report()).startswith("Accuracy")
    json.dumps(found.to_dict(), allow_nan=False)
    desk.assert_shares_hold()

    cut = project.threshold(0.8)
    passed = (table["hardbank_confidence"] >= cut.confidence).to_numpy()
    assert cut.rows == passed.sum() > 100 and cut.more_answers == 0
    assert (table["hardbank_label"] == CLASSES[desk.truth])[passed].mean() >= 0.8
    assert project.threshold(0.99).more_answers > 150


def test_labels_that_are_noise_get_no_credit_from_a_fit_that_saw_them(tmp_path):
    desk = Desk(tmp_path / "p")
    desk.vectors = np.random.default_rng(1).normal(size=(600, 300)).astype(np.float32)
    desk.truth = np.arange(600) % 3
    texts = [f"item {n}" for n in range(600)]
    desk.project = Project.create(tmp_path / "q", texts, list(CLASSES), vectors=desk.vectors)
    assert desk.work(check=100).accuracy().value < 0.45


@pytest.mark.parametrize("chosen_first", [False, True])
def test_items_that_a_person_chose_do_not_tilt_the_figures(tmp_path, chosen_first):
    desk = Desk(tmp_path / "p")
    model = np.where(desk.truth == 1, 0, desk.truth)
    suggest(desk.project, model)
    ids = desk.project.items()["id"][desk.truth == 1]
    for step in ("choose", "check") if chosen_first else ("check", "choose"):
        if step == "check":
            desk.work(check=80)
        else:
            desk.project.label_items("ana", ids, "b")
    desk.assert_shares_hold()
    found = desk.project.accuracy("model")
    assert found.low <= np.mean(model == desk.truth) <= found.high and found.checked == 80


def test_added_items_widen_the_intervals_until_a_check_reaches_them(tmp_path):
    desk = Desk(tmp_path / "p", 300)
    desk.work(check=90)
    desk.add(np.full(300, 2))
    before = desk.assert_shares_hold()
    assert width(before) > 0.5 and "300 rows added" in before.attrs["notes"][0]
    assert desk.project.threshold(0.7).confidence is None
    desk.work(check=25)
    assert width(desk.assert_shares_hold()) < 0.35
    desk.project.merge_classes("b", "a")
    assert desk.project.shares()["share"][1] == pytest.approx(0.55, abs=0.07)


def test_skipping_one_class_does_not_hide_it(tmp_path):
    desk = Desk(tmp_path / "p")
    desk.work(check=80, dodges=lambda label: label == "b")
    assert "skipped or flagged" in desk.assert_shares_hold().attrs["notes"][0]


def test_a_repeated_text_counts_as_often_as_it_occurs(tmp_path):
    truth = np.random.default_rng(0).choice(3, 400, p=[0.6, 0.3, 0.1])
    repeats = np.where(truth == 1, 3, 1)
    repeats[np.flatnonzero(truth == 2)[-1]] = 400
    desk = Desk(tmp_path / "p", 400, repeats=repeats, audit=0.9)
    desk.work()
    assert "large part" in desk.assert_shares_hold().attrs["notes"][0]
    desk.work(check=80)
    assert width(desk.assert_shares_hold()) < 0.15


def test_suggestions_for_the_audit_alone_do_not_flatter_the_table(tmp_path):
    desk = Desk(tmp_path / "p")
    project = desk.work(check=150)
    before = project.accuracy().value
    rows = np.sort(project.bank()["text"].str[5:].to_numpy(int))
    suggest(project, desk.truth[rows], rows, name="oracle")
    suggest(project, np.zeros(600, int), name="lazy")
    assert project.accuracy("oracle").value == pytest.approx(1)
    assert project.accuracy().value < before + 0.05
    duel = project.compare_suggestions("lazy", "oracle")
    assert duel.difference.high < 0 and '"oracle" is clearly better' in duel.summary
    assert project.compare_suggestions("lazy", "lazy").difference.low < 0


def test_groups_have_their_own_intervals_and_dates_go_by_week_or_month(tmp_path):
    truth = np.random.default_rng(0).choice(3, 600, p=[0.6, 0.3, 0.1])
    days = pd.Timestamp("2026-03-04 23:30", tz="Asia/Tokyo") + pd.to_timedelta(np.arange(600), "D")
    columns = {
        "shop": np.where(np.arange(600) < 9, None, np.where(truth == 0, "north", "south")),
        "label": np.arange(600) % 12,
        "when": days,
        "day": [f"2026-03-{4 + n % 20:02}" for n in range(600)],
    }
    project = Desk(tmp_path / "p", columns=columns).work(check=100)
    found = project.shares(by="shop")
    assert list(found) == ["shop", "label", "share", "low", "high", "rows", "checked"]
    north, south, empty = (found[3 * n : 3 * n + 3] for n in range(3))
    assert north["shop"].iloc[0] == "north" and empty["shop"].isna().all()
    assert north["share"].iloc[0] > 0.9 and north["high"].iloc[0] == 1 and south["low"].iloc[0] == 0
    assert width(empty) > 0.5 and found["checked"].sum() == 300 and found["rows"].sum() == 1800
    assert project.shares(by="label")["by_label"][::3].tolist() == list(range(12))
    months = project.shares(by="when")
    assert (months["when"][0], months["rows"][0]) == (dt.date(2026, 3, 1), 28)
    assert project.shares(by="day")["day"][::3].tolist() == [
        dt.date(2026, 3, d) for d in (2, 9, 16, 23)
    ]
    with pytest.raises(HardbankError, match="600 different values"):
        project.shares(by="text")
    with pytest.raises(HardbankError, match="no column 'city'"):
        project.shares(by="city")


def test_find_says_how_many_are_left(tmp_path):
    desk = Desk(tmp_path / "p", budget=50, audit=0.3, strategy="find", wanted="c")
    left = desk.work().remaining()
    truly = np.sum(desk.truth == 2) - left.found
    assert left.found > 20 and left.low <= truly <= left.high
    assert truly / 2 < left.value < 2 * truly
