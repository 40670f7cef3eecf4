"""A button does what it showed or says why not, and a repeat does nothing more."""

from playwright.sync_api import expect
from views.browser.driving import click, open_tab, settle, visit
from views.browser.pools import answer_some, text_project

from annotate_app import Project
from annotate_app.project import team


def test_a_click_on_an_outdated_page_is_refused(server, page, home):
    project = text_project(home, budget=20, classes=["correct", "rubbish", "unsure"])
    answer_some(project, "ana", [("correct", 1), ("rubbish", 5)] * 8)  # no classifier follows these
    page.goto(server.page_url("bank", project))
    open_tab(page, "Second look")
    expect(page.get_by_role("button", name="Accept").first).to_be_visible()
    expect(page.get_by_text("” is right: ").first).to_be_visible()
    project.edit("ana", project.second_look()["id"].iloc[0], "unsure")
    labels = project.bank()["label"].tolist()
    click(page, "Accept")
    expect(page.get_by_text("answers were changed after")).to_be_visible()
    assert project.bank()["label"].tolist() == labels

    visit(page, "Settings")
    open_tab(page, "Delete")
    click(page, "Delete this project")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("has 16 answers")
    settle(page)
    answer_some(project, "ana", [("correct", 1)])
    click(page, "Delete for good")
    expect(dialog).to_contain_text("Nothing was deleted")
    settle(page)
    project.delete()
    (project.folder / "source.csv").unlink()
    project.folder.rmdir()
    successor = text_project(home, budget=20)
    answer_some(successor, "ana", [("correct", 1)] * 17)
    click(page, "Delete for good")
    expect(dialog).to_contain_text("another has taken its place")
    assert len(successor.bank()) == 17


def test_the_edit_dialog_tells_the_bank_from_a_person(server, page, home):
    project = text_project(home)
    answer_some(project, "ana", [("correct", 1)])
    project.label_items("owner", project.bank()["id"], "rubbish")
    page.goto(server.page_url("bank", project))
    click(page, "Edit")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("The bank's label is rubbish")
    expect(dialog).to_contain_text("ana’s answer: correct")
    settle(page)
    project.rename_class("correct", "spare")
    project.rename_class("rubbish", "correct")
    dialog.get_by_role("button", name="correct", exact=True).click()
    expect(dialog).to_contain_text("were changed after this was shown")
    expect(dialog).to_contain_text("ana’s answer: spare")


def test_a_switch_stores_what_it_shows(server, page, home):
    project = text_project(home)
    answer_some(project, "ana", [("correct", 1), ("correct", 2), ("rubbish", 5)] * 2)
    page.goto(server.page_url("results", project))
    page.get_by_text("Give rare classes").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert project.settings.favour_rare
    settle(page)
    project.configure(favour_rare=False)
    visit(page, "Results")
    expect(page.get_by_label("Give rare classes").first).not_to_be_checked()
    assert not project.settings.favour_rare


def test_repeats_give_the_first_result(server, page, home):
    project = text_project(home)
    page.goto(server.page_url("team", project))
    page.get_by_role("textbox", name="Name").fill("ben")
    page.get_by_role("button", name="Make a link").focus()
    for _ in range(3):
        page.keyboard.press("Enter")
    expect(page.get_by_test_id("stCode")).to_be_visible()
    settle(page)
    page.get_by_role("button", name="Make a link").dblclick()
    settle(page)
    token = page.get_by_test_id("stCode").inner_text().split("key=")[1].strip()
    assert team.find_grant(token).annotator == "ben"
    expect(page.get_by_test_id("stToast")).to_have_count(0)

    visit(page, "Settings")
    open_tab(page, "Classes")
    page.get_by_role("textbox", name="Another class").fill("unsure")
    for _ in range(2):
        page.keyboard.press("Enter")
    expect(page.get_by_text("Added “unsure”")).to_be_visible()
    settle(page)
    expect(page.get_by_role("textbox", name="Another class")).to_have_value("")
    expect(page.get_by_text("twice")).to_have_count(0)
    assert project.settings.classes == ("correct", "rubbish", "unsure")

    visit(page, "Projects")
    page.get_by_role("button", name="Label digits").dblclick()
    page.locator(".hb-panel[data-item]").wait_for()
    visit(page, "Projects")
    click(page, "Continue with")
    page.locator(".hb-panel[data-item]").wait_for()
    assert len(Project.folders()) == 2
