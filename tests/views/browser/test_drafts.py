"""What was typed stays until it is saved or discarded, and "Saved." means stored."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from views.browser.driving import choose, click, open_tab, settle, type_into, visit
from views.browser.pools import answer_some, text_project

from annotate_app import Project


def field(page, label):
    return page.get_by_role("textbox", name=label)


def test_settings_keep_what_was_typed_and_save_only_what_they_may(server, page, home):
    project = text_project(home)
    page.goto(server.page_url("settings", project))
    field(page, "Guidelines").fill("Mine")  # the next click is what sends it
    open_tab(page, "Classes")
    field(page, "Description").fill("Fit to print")
    choose(page, "Change a class", "rubbish")
    expect(field(page, "Description")).to_have_value("")
    choose(page, "Change a class", "correct")
    expect(field(page, "Description")).to_have_value("Fit to print")

    type_into(page, "Name", "rubbish")
    click(page, "Save")
    expect(page.get_by_text("is there twice")).to_be_visible()
    assert project.settings.descriptions == {}
    field(page, "Name").fill("fine")
    click(page, "Save")
    expect(page.get_by_role("combobox", name="Change a class")).to_have_value("fine")
    assert project.settings.descriptions == {"fine": "Fit to print"}

    field(page, "Another class").fill("unsure")
    visit(page, "Team")
    page.get_by_role("spinbutton", name="Second opinions").fill("150")
    click(page, "Save")
    expect(page.get_by_text("from 0 to 100")).to_be_visible()
    visit(page, "Settings")
    open_tab(page, "Classes")
    expect(field(page, "Another class")).to_have_value("unsure")

    open_tab(page, "Task")
    expect(field(page, "Guidelines")).to_have_value("Mine")
    budget = page.get_by_role("spinbutton", name="Budget")
    budget.fill("0")
    click(page, "Save")
    expect(page.get_by_text("The budget must be")).to_be_visible()
    budget.fill("12")
    budget.blur()
    settle(page)
    project.configure(guidelines="Theirs", title="Renamed elsewhere")
    click(page, "Save")
    expect(page.get_by_text("It is now “Theirs”")).to_be_visible()
    settle(page)
    click(page, "Save")
    expect(page.get_by_text("Not saved: “Guidelines")).to_be_visible()
    assert (project.settings.guidelines, project.settings.budget) == ("Theirs", 10)
    settle(page)
    click(page, "Replace it with mine")
    expect(page.get_by_text("Not saved yet")).to_have_count(0)
    stored = project.settings
    assert (stored.guidelines, stored.budget, stored.title) == ("Mine", 12, "Renamed elsewhere")

    type_into(page, "Question", "Second thoughts?")
    with page.expect_event("dialog") as asked:  # whether to leave the page
        page.evaluate("setTimeout(() => location.reload())")
    asked.value.dismiss()
    click(page, "Discard")
    expect(field(page, "Question")).to_have_value(stored.question)


def test_the_bank_keeps_its_view(server, page, home):
    project = text_project(home)
    answer_some(project, "ana", [("correct", 1), ("rubbish", 5), ("correct", 4)])
    page.goto(server.page_url("bank", project))
    choose(page, "Order", "Oldest first")
    choose(page, "Class", "correct")
    page.keyboard.press("Escape")
    page.get_by_text("Only hard").click()
    expect(page.get_by_text("1 of 3 items")).to_be_visible()
    click(page, "More like this")
    expect(page.get_by_role("button", name="Search by words")).to_be_visible()
    visit(page, "Bank")
    expect(page.get_by_text("1 of 3 items")).to_be_visible()
    expect(page.get_by_role("combobox", name="Order")).to_have_value("Oldest first")


def test_a_set_up_outlasts_other_pages_and_is_created_once(server, page, home, tmp_path):
    texts = [f"Ticket number {number}" for number in range(30)]
    table = pd.DataFrame({"text": texts, "label": ["billing", "delivery", *[None] * 28]})
    table.to_csv(tmp_path / "tickets.csv", index=False)
    np.save(tmp_path / "tickets.npy", np.random.default_rng(0).normal(size=(30, 4)))
    page.goto(f"{server.url}/new")
    type_into(page, "Or a file or image folder", tmp_path / "tickets.csv")
    type_into(page, "Classes, one a line", "refund, Billing, other")
    page.get_by_text("Advanced").click()
    type_into(page, "Ready vectors", tmp_path / "tickets.npy")
    click(page, "Use the 2 labels")
    joined = "refund\nbilling\nother\ndelivery\n"
    expect(field(page, "Classes, one a line")).to_have_value(joined)
    visit(page, "Projects")
    click(page, "New project")
    expect(field(page, "Classes, one a line")).to_have_value(joined)

    field(page, "Project name").fill("Late name")
    page.get_by_role("button", name="Create and start").focus()
    for _ in range(3):  # unlike a double click, each of these reaches the server
        page.keyboard.press("Enter")
    page.locator(".hb-panel[data-item]").wait_for()
    (folder,) = Project.folders()
    project = Project.open(folder)
    assert (project.settings.title, len(project.bank())) == ("Late name", 2)
    assert project.settings.classes == tuple(joined.split())
    visit(page, "Projects")
    click(page, "New project")
    expect(field(page, "Or a file or image folder")).to_have_value("")
