import numpy as np
import pandas as pd
from playwright.sync_api import expect
from views.browser.driving import choose, click, open_tab, settle, type_into, visit
from views.browser.pools import answer_some, image_project, text_project

from annotate_app import Project

ANSWERS = [("correct", 1), ("rubbish", 5), ("correct", 4), ("rubbish", 2)] * 2


def test_filtering_and_editing(server, page, home, tmp_path):
    project = image_project(home, tmp_path / "images")
    answer_some(project, "ana", ANSWERS)
    page.goto(server.page_url("bank", project))
    expect(page.get_by_alt_text("An image of the pool")).to_have_count(8)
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
    expect(page.get_by_role("tab", name="Conflicts")).to_have_count(0)
    settle(page)
    open_tab(page, "Second look")
    click(page, "Edit")
    choose(page, "Class", "correct")
    click(page.get_by_role("dialog"), "Save")
    expect(page.get_by_role("tab")).to_have_count(0)
    assert project.bank()["label"].tolist() == ["rubbish", "correct"]


def test_the_newest_is_relabelled_and_the_rest_are_removed(server, page, home):
    project = text_project(home)
    answer_some(project, "ana", ANSWERS[:4])
    page.goto(server.page_url("bank", project))
    choose(page, "Order", "Newest first")
    for place in (0, 2):
        page.get_by_test_id("stCheckbox").filter(has=page.get_by_label("Select")).nth(place).click()
        settle(page)
    choose(page, "New class", "correct")
    click(page, "Relabel 2 items")
    expect(page.get_by_text("Relabelled 2 items")).to_be_visible()
    assert project.bank()["label"].tolist() == ["correct"] * 4
    settle(page)
    page.get_by_text("Only hard").click()
    settle(page)
    for button in ("Select all", "Remove", "Remove the answers"):
        click(page, button)
    expect(page.get_by_text("Removed 2 items")).to_be_visible()
    assert project.bank()["difficulty"].tolist() == [1, 2]


def test_a_found_item_is_labelled_and_leads_to_its_like(server, page, home):
    project = text_project(home, budget=1)
    answer_some(project, "ana", [("correct", 1)])
    wanted = project.search(like=project.bank()["id"][0]).iloc[0]
    page.goto(server.page_url("search", project))
    type_into(page, "Search the pool", wanted["text"].upper())
    click(page, "Label")
    for choice in ("rubbish", "4"):
        page.get_by_role("dialog").get_by_text(choice, exact=True).click()
        settle(page)
    click(page, "Save")
    expect(page.get_by_text("The budget has grown")).to_be_visible()
    assert project.bank().iloc[1][["id", "label", "difficulty"]].tolist() == [
        wanted["id"],
        "rubbish",
        4,
    ]
    visit(page, "Bank")
    choose(page, "Order", "Oldest first")
    click(page, "More like this")
    expect(page.get_by_role("button", name="Search by words")).to_be_visible()
    expect(page.get_by_test_id("stText").nth(1)).to_have_text(wanted["text"])


def test_a_table_is_set_up_changed_and_deleted(server, page, home, tmp_path):
    table = pd.DataFrame(
        {
            "ticket_id": [f"T-{number}" for number in range(30)],
            "subject": "Help",
            "text": [f"Ticket number {number}" for number in range(30)],
            "channel": ["mail", "phone"] * 15,
            "label": ["billing", "delivery", *[None] * 28],
        }
    )
    table.to_csv(tmp_path / "tickets.csv", index=False)
    np.save(tmp_path / "tickets.npy", np.random.default_rng(0).normal(size=(30, 4)))
    page.goto(f"{server.url}/new")
    type_into(page, "Or a file or image folder", tmp_path / "tickets.csv")
    expect(page.get_by_text("We suggest E5 small")).to_be_visible()
    click(page, "Use the 2 labels")
    settle(page)
    for field, column in (("Text", "subject"), ("Show beside the item", "channel")):
        choose(page, field, column)
        page.keyboard.press("Escape")
    page.get_by_text("Describe the classes").click()
    type_into(page, "billing", "charges")
    page.get_by_text("Advanced").click()
    type_into(page, "Ready vectors", tmp_path / "tickets.npy")
    click(page, "Create and start labelling")
    page.locator(".hb-panel[data-item]").wait_for()
    project = Project.open("tickets")
    assert project.bank()[["id", "text", "label"]].to_numpy().tolist() == [
        ["T-0", "Help\n\nTicket number 0", "billing"],
        ["T-1", "Help\n\nTicket number 1", "delivery"],
    ]
    assert project.shown_columns("T-1") == {"channel": "phone"}
    assert project.settings.descriptions == {"billing": "charges"}

    visit(page, "Settings")
    choose(page, "Show beside the item", "ticket_id")
    page.keyboard.press("Escape")
    click(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert project.settings.show_columns == ("channel", "ticket_id")
    open_tab(page, "Delete")
    click(page, "Delete this project")
    expect(page.get_by_text("has 2 answers")).to_be_visible()
    assert project.folder.exists()
    click(page, "Delete for good")
    expect(page.get_by_text("Try a demo")).to_be_visible()
    assert not project.folder.exists() and (tmp_path / "tickets.csv").exists()


def test_adding_items_and_renaming_an_annotator(server, page, home, tmp_path):
    project = text_project(home)
    answer_some(project, "ana", [("correct", 1)])
    page.goto(server.page_url("settings", project))
    (tmp_path / "more.csv").write_text("text,team\nSentence number 39,north\nA new one,south\n")
    np.save(tmp_path / "more.npy", np.ones((2, 8)))
    open_tab(page, "Add items")
    type_into(page, "Or a file or image folder", tmp_path / "more.csv")
    type_into(page, "Their vectors", tmp_path / "more.npy")
    click(page, "Add these items")
    expect(page.get_by_text("New items: 1")).to_be_visible()
    expect(page.get_by_text("more.csv changed 1 cell of earlier rows")).to_be_visible()

    visit(page, "Team")
    click(page, "Rename")
    page.get_by_role("textbox", name="New name").fill("Ana Lopes")
    click(page, "Save the name")
    expect(page.get_by_text("ana is now Ana Lopes")).to_be_visible()
    assert project.status().annotators == {"Ana Lopes": 1}


def test_a_label_is_kept_and_a_suggestion_accepted(server, page, home):
    project = text_project(home, budget=20)
    answer_some(project, "ana", ANSWERS * 2)  # labels that no classifier can follow
    doubts, labels = len(project.second_look()), project.bank()["label"].tolist()
    page.goto(server.page_url("bank", project))
    open_tab(page, "Second look")
    click(page, "Keep")
    expect(page.get_by_role("button", name="Keep")).to_have_count(doubts - 1)
    assert project.bank()["label"].tolist() == labels
    doubt = project.second_look().iloc[0]
    click(page, "Accept")
    expect(page.get_by_text("Relabelled as")).to_be_visible()
    assert project.bank().set_index("id")["label"][doubt["id"]] == doubt["suggested"]


def test_encoders_are_compared_and_a_switch_outlasts_the_page(server, page, home, request):
    (home / "models").mkdir(exist_ok=True)
    (card := home / "models" / "absent.toml").write_text(
        'hub_name = "nobody/absent"\ndownload_mb = 7\n'
        'modality = "text"\npooling = "mean"\ndimension = 8\n'
    )
    request.addfinalizer(card.unlink)
    texts = [f"{words} {number}" for number in range(12) for words in ("Lovely", "Awful")]
    project = Project.create(home / "projects" / "short", texts, ["good", "bad"], audit=0)
    for label, ids in (("good", project.items()["id"][::2]), ("bad", project.items()["id"][1::2])):
        project.label_items("ana", ids.tolist(), label)
    page.goto(server.page_url("settings", project))
    open_tab(page, "Encoder")
    expect(page.get_by_role("checkbox", name="Download absent")).not_to_be_checked()
    for box in page.get_by_test_id("stCheckbox").all():
        if box.get_by_role("checkbox").is_checked() != ("E5 small" in box.inner_text()):
            box.get_by_test_id("stMarkdownContainer").click()
            settle(page)
    click(page, "Compare the encoders")
    expect(page.get_by_text("On these 24 labels")).to_contain_text("MiniLM", ignore_case=False)
    choose(page, "New encoder", "absent")
    expect(page.get_by_role("button", name="Download absent (7 MB) and switch")).to_be_visible()
    choose(page, "New encoder", "E5 small")
    click(page, "Switch")
    expect(page.get_by_text("On these 24 labels")).to_have_count(0)
    page.reload()
    open_tab(page, "Encoder")
    expect(page.get_by_text("The encoder is switched")).to_be_visible()
    assert (project.settings.encoder, len(project.bank())) == ("e5-small", 24)
