"""The path that pools of more than 100,000 items take, with the limits scaled down."""

import threading

import numpy as np
import pytest
from project.pools import answer_all, answer_next, suggest, text_project

from annotate_app.labelling import shortlist


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    limits = {"EXACT_UP_TO": 100, "RANDOM_ROWS": 20, "HARDEST_ROWS": 40, "SOUGHT_ROWS": 20}
    for name, value in limits.items():
        monkeypatch.setattr(shortlist, name, value)


def wait_for_refreshes():
    for thread in threading.enumerate():
        if thread.name == "hardbank-refresh":
            thread.join()


def test_the_refreshed_shortlist_reaches_the_hardest_of_the_whole_pool(tmp_path):
    project = text_project(tmp_path / "p", 10_000, strategy="bslb-live", budget=60)
    while answer_next(project, count=5):
        wait_for_refreshes()
    hardness = project.vectors()[:, 1]
    last_picks = hardness[project.bank()["id"].astype(int)[-20:]]
    # The random part of the shortlist holds only one or two items as hard as this.
    assert (last_picks > np.quantile(hardness, 0.99)).sum() >= 6


def test_the_first_shortlist_already_holds_the_likeliest_mistakes(tmp_path):
    project = text_project(tmp_path / "p", 5_000, budget=20)
    labels = (project.vectors()[:, 0] > 0).astype(int)
    spoiled = np.flatnonzero(np.abs(project.vectors()[:, 0]) > 1)[:30]
    labels[spoiled] ^= 1
    suggest(project, labels)
    project.configure(strategy="mistakes")
    assert np.isin(np.array(answer_next(project, count=9), int), spoiled).all()


def test_skips_that_use_up_the_shortlist_do_not_end_the_queue(tmp_path):
    project = text_project(tmp_path / "p", 120, budget=3)
    for _ in range(50):
        project.skip("ana", project.next_item("ana").id)
    assert len(answer_all(project)) == 3
    wait_for_refreshes()
