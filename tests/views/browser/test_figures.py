import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from views.browser.driving import choose, click, download, open_tab, press

from annotate_app import Project

CLASSES = ["complaint", "praise"]


@pytest.fixture
def reviews():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"shop": rng.choice(["north", "*south*"], 600)})
    is_praise = rng.random(600) < np.where(table["shop"] == "north", 0.25, 0.6)
    return table.assign(
        id=table.index,
        text=[f"Review {row}" for row in table.index],
        day=np.datetime64("2026-01-01") + rng.integers(300, size=600),
        truth=np.take(CLASSES, is_praise),
    )


def labelled_project(home, reviews, budget, audit):
    vectors = np.random.default_rng(1).normal(size=(len(reviews), 4))
    vectors[:, 0] += 2.5 * (reviews["truth"] == "praise")
    source, folder = reviews.drop(columns="truth"), home / "projects" / "reviews"
    project = Project.create(folder, source, CLASSES, budget, vectors=vectors, audit=audit)
    answer_all(project, reviews)
    return project


def answer_all(project, reviews, leaving=0):
    for _ in range(project.settings.budget - project.status().labelled - leaving):
        item = project.next_item("ana")
        project.answer("ana", item.id, reviews["truth"][int(item.id)], 3)


def test_from_a_table_to_shares_by_a_column_that_a_check_narrows(server, page, home, reviews):
    project = labelled_project(home, reviews, budget=40, audit=0.25)
    page.goto(server.page_url("results", project))
    expect(page.get_by_text("of the model's 560 rows are wrong")).to_be_visible()
    page.get_by_text("By class").click()
    expect(page.get_by_label("X-axis titled 'The model says'")).to_be_attached()

    open_tab(page, "Shares")
    choose(page, "By column", "day")
    expect(page.get_by_label("X-axis titled 'day' for a utc scale")).to_be_attached()
    choose(page, "By column", "shop")
    by_shop = page.get_by_label("Y-axis titled 'shop' for a discrete scale with 2 values: *south*")
    expect(by_shop).to_be_attached()
    before = pd.read_csv(download(page, "Download the shares"))

    click(page, "Check 50 random items")
    row = int(page.get_by_text(re.compile(r"^Review \d+$")).inner_text().split()[1])
    answer_all(project, reviews, leaving=1)  # a colleague does all but the item on screen
    press(page, reviews["truth"][row][0], "3")
    expect(page.get_by_text("The budget is spent")).to_be_visible()
    page.get_by_role("button", name="Back to Results").last.click()
    expect(page.get_by_text("by 60 random answers")).to_be_visible()
    expect(by_shop).to_be_attached()
    after = pd.read_csv(download(page, "Download the shares"))
    pd.testing.assert_frame_equal(after, project.shares("shop"), check_dtype=False)
    assert ((after["high"] - after["low"]) < 0.6 * (before["high"] - before["low"])).all()


def test_the_table_is_marked_or_split_by_a_threshold(server, page, home, reviews):
    project = labelled_project(home, reviews, budget=120, audit=0.75)
    page.goto(server.page_url("results", project))
    open_tab(page, "Rows to trust")
    choose(page, "Unread rows must be right", "99% of the time")
    expect(page.get_by_text("No confidence can be shown yet")).to_be_visible()
    choose(page, "Unread rows must be right", "85% of the time")
    cut = project.threshold(0.85)
    expect(page.get_by_text(f"{cut.rows} rows can go unread")).to_be_visible()
    marked = pd.read_csv(download(page, "Download the rows"))
    assert marked["hardbank_passes"].sum() == cut.rows + 120 < 600
    for part, passes in ("Those that pass", True), ("Those to review", False):
        choose(page, "Download", part)
        ids = pd.read_csv(download(page, "Download the rows"))["id"]
        assert ids.tolist() == marked["id"][marked["hardbank_passes"] == passes].tolist()
