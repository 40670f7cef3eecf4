import json

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from views.browser.driving import choose, click, download, settle, type_into
from views.browser.pools import answer_some, image_project, text_project

ANSWERS = [("correct", 1), ("rubbish", 5), ("correct", 4), ("rubbish", 2)] * 2


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def test_filtering_and_editing(server, page, home, tmp_path):
    project = image_project(home, tmp_path / "images")
    answer_some(project, "ana", ANSWERS)
    page.goto(server.page_url("bank", project))
    expect(page.get_by_alt_text("A labelled image")).to_have_count(8)
    page.get_by_text("Only hard").click()
    expect(page.get_by_text("4 of 8 items")).to_be_visible()
    click(page, "Edit")
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("spinbutton", name="Difficulty").fill("3")
    dialog.get_by_role("textbox", name="Note").fill("on reflection")
    click(dialog, "Save")
    expect(page.get_by_text("3 of 8 items")).to_be_visible()
    edited = project.bank().iloc[1]
    assert edited[["label", "difficulty", "note"]].tolist() == ["rubbish", 3, "on reflection"]


def test_settling_a_conflict_and_a_flag(server, page, home):
    project = text_project(home, overlap=1)
    answer_some(project, "ana", [("correct", 1)])
    answer_some(project, "ben", [("rubbish", 3)])
    project.answer("ana", project.next_item("ana").id, flagged=True)
    page.goto(server.page_url("bank", project))
    open_tab(page, "Conflicts")
    expect(page.get_by_text("ben: rubbish")).to_be_visible()
    click(page, "Settle")
    click(page.get_by_role("dialog"), "rubbish")
    expect(page.get_by_text("No conflict is open")).to_be_visible()
    open_tab(page, "Second look")
    click(page, "Edit")
    choose(page, "Class", "correct")
    click(page.get_by_role("dialog"), "Save")
    expect(page.get_by_text("Nothing is flagged")).to_be_visible()
    assert project.bank()["label"].tolist() == ["rubbish", "correct"]


def test_every_download(server, page, home):
    project = text_project(home)
    answer_some(project, "ana", ANSWERS)
    page.goto(server.page_url("bank", project))
    open_tab(page, "Export")
    page.get_by_text("Only the hard examples").click()
    settle(page)
    assert pd.read_csv(download(page, "Download the bank"))["difficulty"].tolist() == [5, 5, 4, 4]
    assert len(pd.read_json(download(page, "Download the examples"), lines=True)) == 8
    head = json.loads(download(page, "Download the classifier").read_text())
    assert head["classes"] == ["correct", "rubbish"]
    click(page, "Predict")
    assert len(pd.read_csv(download(page, "Download the predictions"))) == 40


def test_renaming_adding_and_importing(server, page, home, tmp_path):
    project = text_project(home)
    answer_some(project, "ana", [("correct", 1)])
    page.goto(server.page_url("settings", project))
    open_tab(page, "Classes")
    type_into(page, "New name", "fine")
    click(page, "Rename")
    expect(page.get_by_text("Saved.")).to_be_visible()

    (tmp_path / "more.txt").write_text("A new one\nSentence number 3\n")
    np.save(tmp_path / "more.npy", np.ones((2, 8)))
    open_tab(page, "Add items")
    type_into(page, "Or a file or image folder", tmp_path / "more.txt")
    type_into(page, "Their vectors", tmp_path / "more.npy")
    click(page, "Add these items")
    expect(page.get_by_text("New items: 1")).to_be_visible()

    (tmp_path / "old.csv").write_text("text,label,difficulty\nA new one,rubbish,4\n")
    open_tab(page, "Import answers")
    page.locator("input[type=file]").set_input_files(tmp_path / "old.csv")
    click(page, "Import")
    expect(page.get_by_text("Answers imported: 1")).to_be_visible()
    assert project.bank()["label"].tolist() == ["fine", "rubbish"]


def test_a_label_that_is_kept_leaves_the_second_look(server, page, home):
    project = text_project(home, budget=20)
    answer_some(project, "ana", ANSWERS * 2)  # labels that no classifier can follow
    doubts, labels = len(project.second_look()), project.bank()["label"].tolist()
    page.goto(server.page_url("bank", project))
    open_tab(page, "Second look")
    click(page, "Keep")
    expect(page.get_by_role("button", name="Keep")).to_have_count(doubts - 1)
    assert project.bank()["label"].tolist() == labels
