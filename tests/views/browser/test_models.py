"""From a table with a model's labels to its mistakes and the table corrected."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from views.browser.driving import choose, click, download, open_tab, press, settle, type_into
from views.browser.pools import text_project

from annotate_app import Project

KINDS = ["billing", "delivery", "password"]
TRUTH = np.array(KINDS * 30)
WRONG = range(0, 90, 11)


def set_up_tickets(server, page, tmp_path):
    routed = [KINDS[(n + (n in WRONG)) % 3] for n in range(90)]
    table = pd.DataFrame({"text": [f"Ticket {n}" for n in range(90)], "routed_to": routed})
    table.assign(score=0.8).to_csv(path := tmp_path / "tickets.csv", index=False)
    noise = np.random.default_rng(0).normal(scale=0.1, size=(90, 3))
    np.save(vectors := tmp_path / "vectors.npy", np.eye(3)[np.arange(90) % 3] + noise)
    page.goto(f"{server.url}/new")
    page.locator("input[type=file]").set_input_files(path)
    page.get_by_text("Advanced").click()
    type_into(page, "Ready vectors", vectors)
    page.get_by_role("spinbutton", name="How many items").fill("6")
    page.keyboard.press("Enter")
    settle(page)


def label_truthfully(page, count):
    for _ in range(count):
        number = page.locator(".hb-panel").get_by_text("Ticket").first.inner_text().split()[-1]
        press(page, TRUTH[int(number)][0], "2")


def test_from_an_upload_to_the_mistakes_and_a_corrected_table(server, page, tmp_path):
    set_up_tickets(server, page, tmp_path)
    expect(page.get_by_text("Finding where my model is wrong")).to_have_count(0)
    page.get_by_role("combobox", name="Labels that").scroll_into_view_if_needed()
    settle(page)  # scrolling closes an open list
    choose(page, "Labels that you have already", "routed_to")
    page.get_by_text("To be checked").click()
    expect(page.get_by_role("radio", name="Finding where my model is wrong")).to_be_checked()
    page.get_by_text("Research", exact=True).scroll_into_view_if_needed()
    click(page, "Create and start labelling")
    label_truthfully(page, 6)
    click(page, "See the mistakes")
    expect(page.get_by_text("Its labels are right")).to_be_visible()
    mistakes = pd.read_csv(download(page, "Download the mistakes"))[: len(WRONG)]
    assert sorted(mistakes["id"] - 1) == list(WRONG)
    assert (mistakes["probability"] == 1).sum() >= 5
    corrected = pd.read_csv(download(page, "Download the corrected table"))
    assert corrected["hardbank_label"].tolist() == TRUTH.tolist()
    assert (corrected["routed_to"] != TRUTH).sum() == len(WRONG)
    assert set(Project.open(Project.folders()[0]).suggestions()["confidence"]) == {0.8}


def test_one_class_is_found(server, page, tmp_path):
    set_up_tickets(server, page, tmp_path)
    type_into(page, "Classes, one a line", ", ".join(KINDS))
    page.get_by_text("Finding the items of one class").click()
    click(page, "Create and start labelling")
    expect(page.get_by_text("needs a class to look for").first).to_be_visible()
    choose(page, "The class to find", "delivery")
    click(page, "Create and start labelling")
    label_truthfully(page, 6)
    click(page, "See what was found")
    expect(page.get_by_text("still in the pool")).to_be_visible()


def test_a_second_model_is_added_compared_and_removed(server, page, home, tmp_path):
    project = text_project(home, budget=30, audit=0.5)
    project.add_suggestions(project.items().assign(label="rubbish"), name="*old*")
    while item := project.next_item("ana"):
        project.answer("ana", item.id, "correct", 1)
    new = project.items().assign(label=["eh", *["Correct"] * 39])
    new.to_csv(path := tmp_path / "new.csv", index=False)
    page.goto(server.page_url("models", project))
    open_tab(page, "Add a model's labels")
    page.locator("input[type=file]").set_input_files(path)
    click(page, "Add these labels")
    expect(page.get_by_text("“new” has labels for 39 items.")).to_be_visible()
    expect(page.get_by_text("Left out: 1 row.")).to_be_visible()
    open_tab(page, "Compare two")
    expect(page.get_by_text("new is better")).to_be_visible()
    page.wait_for_timeout(1500)
    open_tab(page, "Accuracy and mistakes")
    click(page, "Remove")
    click(page, "Remove for good")
    expect(page.get_by_text("Removed “new”.")).to_be_visible()
    assert list(project.suggestion_sets()) == ["*old*"]
    click(page, "Check 10 random items")
    page.locator(".hb-panel[data-item]").wait_for()
    assert project.settings.budget == 40
