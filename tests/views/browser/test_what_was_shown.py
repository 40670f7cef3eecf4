"""The Label page stores what was shown, once, and drops nothing that was typed."""

import pytest
from playwright.sync_api import expect
from views.browser.driving import click, press, settle, shown_item, visit
from views.browser.pools import answer_some, text_project

from annotate_app.project import team

FORTY = ["card arrival", "hard copy", *(f"topic {number}" for number in range(38))]


@pytest.fixture
def label(shared, page):
    """Opens a project's Label page as Ana."""

    def opened(project):
        page.goto(f"{shared.url}/?key={team.invite(project.folder, 'Ana')}")
        shown_item(page)
        return project

    return opened


def message(page):
    return page.locator(".hb-message")


def hold_replies(page):
    """Actions wait in the list that is returned, until the test lets them go."""
    held = []
    page.route("**/action", lambda route: held.append(route))
    return held


def let_go(page, held):
    while not held:
        page.wait_for_timeout(20)
    held.pop().continue_()
    page.unroute("**/action")


def test_corrections_and_notes_are_stored_and_undone_in_order(label, page, home):
    project = text_project(home)
    answer_some(project, "Ana", [("correct", 1), ("correct", 2), ("correct", 3)])
    label(project)
    press(page, "ArrowLeft")
    press(page, "ArrowLeft")
    page.keyboard.press("r")
    page.keyboard.press("ArrowRight")
    expect(message(page)).to_contain_text("“rubbish” is not saved yet")
    press(page, "5")
    press(page, "ArrowRight")
    assert project.bank()["label"].tolist() == ["correct", "rubbish", "correct"]
    press(page, "Control+z")
    expect(message(page)).to_have_text("The correction is undone. Earlier: correct, rated 2.")
    assert project.bank()["difficulty"].tolist() == [1, 2, 3]

    page.keyboard.type("/by Enter\n")
    expect(message(page)).to_contain_text("The note is saved.")
    press(page, "ArrowRight")
    page.keyboard.type("/by a click")
    page.get_by_role("button", name="4", exact=True).click()
    expect(message(page)).to_contain_text("Changed to: correct, rated 4.")
    assert project.bank()["note"].tolist() == ["", "by Enter", "by a click"]
    page.keyboard.type("/no idea\n")
    press(page, "ArrowRight")
    assert project.recent("Ana")[0].note == "no idea"

    page.keyboard.type("/half typed")
    tab = page.context.new_page()
    tab.goto(page.url)
    expect(tab.get_by_role("textbox", name="Note")).to_have_value("half typed")


def test_early_input_waits_and_stores_nothing_about_an_unseen_item(label, page, home):
    project = text_project(home, classes=FORTY)
    answer_some(project, "Ana", [("topic 1", rating) for rating in (1, 2, 3, 4)])
    label(project)
    usual = message(page).text_content()
    page.keyboard.type("card")
    page.keyboard.press("Escape")
    expect(message(page)).to_have_text(usual)

    held = hold_replies(page)
    page.keyboard.type("card\n5hard\n1")
    let_go(page, held)
    expect(message(page)).to_contain_text("You chose “hard copy”")
    assert project.bank()["label"].tolist()[4:] == ["card arrival"]
    page.keyboard.press("Escape")

    queued, held = shown_item(page), hold_replies(page)
    page.get_by_role("button", name="Back", exact=True).click(click_count=3)
    let_go(page, held)
    expect(message(page)).to_have_text("Earlier: topic 1, rated 3.")
    page.get_by_role("button", name="Forward").click(click_count=6)
    expect(page.locator(".hb-panel")).to_have_attribute("data-item", queued)
    settle(page)
    assert not any(past.skipped for past in project.recent("Ana"))


def test_a_repeat_counts_once_and_a_change_of_task_is_announced(label, page, home):
    project, notice = label(text_project(home)), page.locator(".hb-notice")
    page.route("**/action", lambda route: (route.fetch(), route.abort()), times=1)
    page.keyboard.type("c1")
    expect(message(page)).to_contain_text("did not reply")
    press(page, "c", "1")
    expect(message(page)).to_have_text("Saved: correct, rated 1.")

    project.set_class_key("correct", "x")
    project.set_class_key("rubbish", "c")
    project.configure(guidelines="Mind the irony.")
    page.keyboard.type("c2")
    expect(notice).to_contain_text("C now chooses “rubbish”. The guidelines have changed")
    expect(message(page)).to_contain_text("That was not saved")
    press(page, "c", "2")
    expect(notice).to_be_hidden()
    assert project.bank()["label"].tolist() == ["correct", "rubbish"]
    click(page, "Guidelines")
    expect(page.get_by_text("Mind the irony.")).to_be_visible()


def test_two_invitations_in_one_browser_keep_their_projects(shared, label, page, home):
    first, second = label(text_project(home, name="first")), text_project(home, name="second")
    settle(page)
    tab = page.context.new_page()
    tab.goto(f"{shared.url}/?key={team.invite(second.folder, 'Ana')}")
    shown_item(tab)
    settle(tab)
    page.route("**/action", lambda route: route.fulfill(status=403), times=1)  # as after a restart
    page.keyboard.type("c1")
    expect(message(page)).to_have_text("Saved: correct, rated 1.")
    assert (len(first.bank()), len(second.bank())) == (1, 0)
    tab.goto(shared.url)
    expect(tab.get_by_text("second", exact=True)).to_be_visible()


def test_whoever_leaves_frees_their_item(shared, page, home):
    project = text_project(home, budget=1)
    team.invite(project.folder, "Ana")
    project.next_item("Ana")
    page.goto(shared.owner_link())
    visit(page, "Team")
    click(page, "Revoke the link")
    expect(page.get_by_role("button", name="Revoke the link")).to_be_hidden()
    visit(page, "Label")
    shown_item(page)
    page.get_by_test_id("stPopoverButton").last.click()
    page.get_by_role("textbox", name="Your name").fill("Ben")
    page.keyboard.press("Enter")
    expect(page.get_by_test_id("stPopoverButton").last).to_contain_text("Ben")
    settle(page)
    page.keyboard.press("Escape")
    press(page, "c", "1")
    assert project.bank()["annotator"].tolist() == ["Ben"]


def test_a_phone_shows_every_class_or_says_how_many_more(label, page, home):
    page.set_viewport_size({"width": 375, "height": 600})
    descriptions = {name: f"All that has to do with {name}, at some length" for name in FORTY[:6]}
    label(text_project(home, classes=FORTY[:6], descriptions=descriptions))
    for button in page.locator(".hb-classes button, .hb-levels button").all():
        expect(button).to_be_in_viewport(ratio=0.95)
    expect(page.locator(".hb-more")).to_be_hidden()
    label(text_project(home, name="forty", classes=FORTY))
    expect(page.locator(".hb-more")).to_contain_text("more")
    page.locator(".hb-levels button").nth(2).click(trial=True)  # nothing lies on it
    page.locator(".hb-classes button").last.evaluate("e => e.scrollIntoView({ block: 'center' })")
    expect(page.locator(".hb-more")).to_be_hidden()
