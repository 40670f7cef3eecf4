from playwright.sync_api import expect
from views.browser.driving import choose, click, open_tab, press, settle, shown_item
from views.browser.pools import answer_some, text_project

PETS = ["dog", "cat", "bird"]


def test_keys_toggle_classes_and_the_rating_saves(server, page, home):
    project = text_project(home, classes=PETS, multilabel=True)
    page.goto(server.page_url("label", project))
    shown_item(page)
    for key in "dd3":
        page.keyboard.press(key)
    expect(page.get_by_text("First choose the classes that apply")).to_be_visible()
    press(page, *"bcdc4")
    press(page, *"d.1")
    press(page, "d", "?")
    press(page, *".cb", "Backspace", "2")
    assert project.bank()["label"].tolist() == [["dog", "bird"], [], None, ["cat"]]

    press(page, "ArrowLeft")
    page.keyboard.press("c")
    page.keyboard.press("ArrowRight")
    expect(page.get_by_text("Your change is not saved yet")).to_be_visible()
    press(page, ".", "5")
    assert project.bank()["label"].iloc[-1] == []
    press(page, "Control+z")
    expect(page.locator('.hb-classes [aria-pressed="true"] bdi')).to_have_text(["cat"])
    assert project.bank()["label"].iloc[-1] == ["cat"]


def test_many_classes_are_found_by_typing_and_stay_in_view(server, open_page, home):
    classes = [f"topic {number}" for number in range(48)]
    project = text_project(home, classes=classes, multilabel=True, timed=True)
    page = open_page(viewport={"width": 390, "height": 740})
    page.goto(server.page_url("label", project))
    shown_item(page)
    for name in "topic 47", "topic 3", "topic 20":
        page.keyboard.type(f"{name}\n")
    click(page, "Take out topic 3")
    for name in "topic 47", "topic 20":
        expect(page.get_by_role("button", name=f"Take out {name}")).to_be_in_viewport(ratio=1)
    press(page, "Enter")
    assert project.bank()["label"].tolist() == [["topic 20", "topic 47"]]


def test_the_bank_settles_edits_and_adds_classes(server, page, home):
    project = text_project(home, classes=PETS, multilabel=True, overlap=1, strategy="random")
    answer_some(project, "ana", [(["dog", "cat"], 5), (["cat"], 1)])
    answer_some(project, "ben", [(["dog"], 5)])
    page.goto(server.page_url("bank", project))
    open_tab(page, "Conflicts")
    expect(page.get_by_text("“cat” from ana, not from ben")).to_be_visible()
    click(page, "Settle")
    click(page, "dog + cat")
    expect(page.get_by_role("tab", name="Conflicts")).to_be_hidden()

    page.get_by_role("button", name="Edit").last.click()
    choose(page, "Classes", "(none of these)")
    page.get_by_text("Change an answer").click()
    click(page, "Save")
    expect(page.get_by_text("cannot go with a class")).to_be_visible()
    page.get_by_role("button", name="Remove cat").click()
    settle(page)
    click(page, "Save")
    expect(page.get_by_role("dialog")).to_be_hidden()
    assert project.bank()["label"].tolist() == [["dog", "cat"], []]

    click(page, "Select all")
    choose(page, "A class", "bird")
    click(page, "Add to 2 items")
    expect(page.get_by_text("Added bird to 2 items.")).to_be_visible()
    assert project.bank()["label"].tolist() == [PETS, ["bird"]]
