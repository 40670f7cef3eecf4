"""One user's fortnight, with the preselected encoder: a table goes in, and comes back labelled."""

from itertools import product

import pandas as pd
from playwright.sync_api import expect
from views.browser.driving import (
    choose,
    click,
    download,
    open_tab,
    press,
    settle,
    shown_item,
    type_into,
    visit,
)

from annotate_app import Project

COMPLAINTS = {
    "billing": ("I was charged twice for the {}.", "The invoice for the {} shows a wrong price."),
    "refunds": ("Please refund my payment for the {}.", "I want my money back for the {}."),
    "delivery": ("The parcel with the {} never arrived.", "The courier lost my {} on the way."),
}
GOODS = ("lamp", "kettle", "desk", "rug", "clock", "mirror", "radio", "chair")
TOPICS = {
    complaint.format(thing): topic
    for topic in COMPLAINTS
    for complaint, thing in product(COMPLAINTS[topic], GOODS)
}
MERGED = {"billing": "billing", "refunds": "billing", "delivery": "delivery"}
BUDGET = 15


def upload(page, table, path):
    table.to_csv(path, sep=";", index=False, encoding="utf-16")
    page.locator("input[type=file]").set_input_files(path)
    expect(page.get_by_text(f"{len(table)} rows. The first")).to_be_visible()
    settle(page)


def downloaded(page, button):
    return pd.read_csv(download(page, button), dtype=str, keep_default_na=False)


def set_up(page, tickets, path):
    click(page, "New project")
    upload(page, tickets, path)
    click(page, "Create and start labelling")
    expect(page.get_by_test_id("stToast")).to_contain_text("Name the classes")
    type_into(page, "Classes, one a line", "\n".join(COMPLAINTS))
    page.get_by_role("spinbutton", name="How many items").fill(str(BUDGET))
    click(page, "Create and start labelling")


def label(page):
    """The labels that were given, by text."""
    given = {}
    for turn in range(BUDGET):
        shown_item(page)
        on_screen = page.locator(".hb-panel").inner_text()
        (text,) = (text for text in TOPICS.keys() - given.keys() if text in on_screen)
        given[text] = TOPICS[text]
        press(page, TOPICS[text][0], str(turn % 5 + 1))
    return given


def merge(page, name, into):
    visit(page, "Settings")
    open_tab(page, "Classes")
    choose(page, "Change a class", name)
    click(page, "Merge into")
    choose(page, "Merge into", into)
    click(page, "Merge the classes")
    expect(page.get_by_text(f"Merged “{name}”")).to_be_visible()


def find(page, text):
    visit(page, "Search")
    type_into(page, "Search the pool", text)
    expect(page.get_by_test_id("stText").first).to_have_text(text)


def test_a_table_goes_in_and_comes_back_labelled(server, page, tmp_path):
    texts = [*TOPICS, next(iter(TOPICS)), ""]  # with a repeat, and an empty row
    numbers = [f"{number:04}" for number in range(len(texts))]
    tickets = pd.DataFrame({"ticket_id": numbers, "Message": texts, "Shop": "Café"})
    page.goto(server.url)
    set_up(page, tickets, tmp_path / "tickets.csv")
    given = label(page)
    assert set(given.values()) == set(COMPLAINTS)
    click(page, "2 left out")
    expect(page.get_by_text("Left out, and why")).to_be_visible()
    project = Project.open("tickets")
    assert project.settings.encoder == "e5-small"
    assert (project.bank()["phase"] == "audit").sum() == 3

    merge(page, "refunds", "billing")
    given = {text: MERGED[topic] for text, topic in given.items()}

    found = next(text for text in TOPICS if text not in given and TOPICS[text] == "delivery")
    find(page, found)
    click(page, "Label")
    page.get_by_role("dialog").get_by_text("billing", exact=True).click()  # a slip
    settle(page)
    click(page, "Save")
    expect(page.get_by_text("The budget has grown")).to_be_visible()

    visit(page, "Bank")
    choose(page, "Order", "Newest first")
    click(page, "Edit")
    page.get_by_role("dialog").get_by_role("combobox", name="Class").click()
    page.get_by_role("option", name="delivery").click()
    click(page, "Save")
    expect(page.get_by_role("dialog")).to_be_hidden()
    given[found] = "delivery"

    visit(page, "Results")
    table = downloaded(page, "Download the table")
    assert table[tickets.columns].to_dict("list") == tickets.to_dict("list")
    assert table["hardbank_label"].tolist() == [MERGED.get(TOPICS.get(text), "") for text in texts]
    sources = ["person" if text in given else "model" for text in texts[:-1]]
    assert table["hardbank_source"].tolist() == [*sources, "empty"]
    assert (table["hardbank_confidence"] != "").equals(table["hardbank_source"] == "model")

    open_tab(page, "Classify a new file")
    messages = ["My package is still not here.", "", "You billed my card too much."]
    new = pd.DataFrame({"Agent": ["Ana", "Ben", "=Zoë"], "Message": messages})
    upload(page, new, tmp_path / "next week.csv")
    choose(page, "Format", "Excel")
    workbook = download(page, "Classify and download")
    classified = pd.read_excel(workbook, engine="openpyxl", keep_default_na=False)
    expect(page.get_by_text("1 row could not be read")).to_be_visible()
    assert classified[new.columns].to_dict("list") == new.to_dict("list")
    assert classified["hardbank_label"].tolist() == ["delivery", "", "billing"]
    assert project.status().items == len(TOPICS)


def test_a_subject_added_to_the_body_comes_before_it(server, page, tmp_path):
    tickets = pd.DataFrame({"subject": "Complaint", "body": list(TOPICS)})
    page.goto(server.url)
    click(page, "New project")
    upload(page, tickets, tmp_path / "tickets.csv")
    page.get_by_role("combobox", name="Text").click()
    page.get_by_role("option", name="subject").click()
    page.keyboard.press("Escape")
    settle(page)
    type_into(page, "Classes, one a line", "\n".join(COMPLAINTS))
    click(page, "Create and start labelling")
    shown_item(page)
    subject, body = page.locator(".hb-text").text_content().split("\n\n")
    assert subject == "Complaint"
    assert body in TOPICS
