"""A table with several labels an item, from its upload to the labelled download."""

from itertools import cycle, islice

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from project.pools import text_project, vectors_for
from views.browser.driving import choose, click, download, open_tab, press, settle, type_into, visit

from annotate_app import Project

TAGS = ["card; refund", "refund", "", "delivery; card", "card"]


@pytest.fixture
def upload(server, page, tmp_path):
    def uploaded(**columns):
        cells = {name: list(islice(cycle(each), 20)) for name, each in columns.items()}
        table = pd.DataFrame({"text": [f"Ticket no. {n}" for n in range(20)]} | cells)
        table.to_csv(path := tmp_path / "tickets.csv", index=False)
        page.goto(server.url)
        click(page, "New project")
        page.locator("input[type=file]").set_input_files(path)

    return uploaded


def create(page, tmp_path):
    np.save(tmp_path / "vectors.npy", vectors_for(20))
    page.get_by_text("Advanced").click()
    type_into(page, "Ready vectors", tmp_path / "vectors.npy")
    click(page, "Create and start labelling")


def test_joined_labels_from_upload_to_download(upload, page, tmp_path):
    upload(topics=TAGS)
    click(page, "it has several labels an item")
    expect(page.get_by_role("switch", name="An item can have several labels")).to_be_checked()
    expect(page.get_by_role("textbox", name="Classes")).to_have_value("card\ndelivery\nrefund\n")
    expect(page.get_by_text("no class applies (4 rows)")).to_be_visible()
    create(page, tmp_path)
    press(page, "d", "r", "3")
    visit(page, "Results")
    page.get_by_text("Add a column for each class").click()
    settle(page)
    table = pd.read_csv(download(page, "Download the table"))
    given = table[table["topics"].notna()]
    assert set(given["hardbank_label"]) == {"card|refund", "refund", "card|delivery", "card"}
    assert given["hardbank_label:card"].tolist() == given["topics"].str.contains("card").tolist()
    new = table[table["topics"].isna()].set_index("hardbank_source")["hardbank_label"]
    assert new["person"] == "delivery|refund" and len(new["model"]) == 3


@pytest.mark.slow
def test_a_column_for_each_class(upload, page, tmp_path):
    upload(card=[1, 0, 1], refund=[1, 0], delivery=[0, 0, 0, 1])
    click(page, "Use the 3 yes/no columns")
    expect(page.get_by_role("textbox", name="Classes")).to_have_value("card\nrefund\ndelivery\n")
    create(page, tmp_path)
    press(page, ".", "3")
    known = Project.open("tickets").table().query("hardbank_source == 'known'")
    assert len(known) == 19
    for name in "card", "refund", "delivery":
        assert [name in names for names in known["hardbank_label"]] == list(known[name] == "1")


def test_an_ambiguous_separator_is_asked_for(upload, page):
    upload(label=["Never", "Yes, often"])
    click(page, "Use the 20 labels")
    expect(page.get_by_role("textbox", name="Classes")).to_have_value("Never\nYes, often\n")
    page.get_by_text("An item can have several labels").click()
    expect(page.get_by_text("may be one class, or several joined by ','")).to_be_visible()
    choose(page, "What stands between two labels?", "Comma ,")
    expect(page.get_by_role("textbox", name="Classes")).to_have_value("Never\nYes\noften\n")


@pytest.mark.slow
def test_a_models_lists_on_the_models_page(server, page, home, tmp_path):
    project = text_project(home / "projects" / "p", 12, multilabel=True, audit=0.5, budget=6)
    while item := project.next_item("ana"):
        project.answer("ana", item.id, ["good", "bad"], 3)
    pd.DataFrame({"id": range(12), "tags": ["good|bad", ""] * 6}).to_csv(path := tmp_path / "m.csv")
    page.goto(server.page_url("models", project))
    type_into(page, "Or a file", path)
    page.get_by_text("An empty cell means").click()
    settle(page)
    click(page, "Add these labels")
    expect(page.get_by_text("has labels for 12 items")).to_be_visible()
    open_tab(page, "Accuracy and mistakes")
    expect(page.get_by_text("Where it goes wrong")).to_be_visible()
    assert "[]" in set(
        pd.read_parquet(download(page, "Download the mistakes"))["suggested"].map(str)
    )
