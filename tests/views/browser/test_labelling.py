import re

import pytest
from PIL import Image
from playwright.sync_api import expect
from project.pools import vectors_for
from views.browser.driving import (
    choose,
    click,
    press,
    serving,
    settle,
    shown_item,
    type_into,
    visit,
)
from views.browser.pools import image_project, text_project

from annotate_app import Project


@pytest.fixture
def label(server, page):
    def opened(project):
        page.goto(server.page_url("label", project))
        shown_item(page)
        return project

    return opened


def on_screen(page):
    return page.locator(".hb-text").text_content()


def test_a_letter_and_a_digit_answer_the_item_on_screen(label, page, home):
    project, seen = label(text_project(home)), []
    for keys in ("c1", "rc5", "R3"):  # Streamlit's own shortcuts are C and R
        seen.append(on_screen(page))
        press(page, *keys)
    assert project.bank()[["text", "label", "difficulty"]].values.tolist() == [
        [seen[0], "correct", 1],
        [seen[1], "correct", 5],
        [seen[2], "rubbish", 3],
    ]
    expect(page.get_by_text("3 of 10 labelled")).to_be_visible()
    expect(page.locator(".hb-below")).to_be_hidden()  # a short text needs no scrolling


def test_skip_undo_and_flag(label, page, home):
    project, first = label(text_project(home)), on_screen(page)
    page.keyboard.press("2")
    expect(page.get_by_text("Choose a class first")).to_be_visible()
    press(page, "c", "2")
    press(page, "Control+z")
    assert on_screen(page) == first
    press(page, "ArrowRight")
    flagged = on_screen(page)
    press(page, "?")
    assert project.bank()[["text", "flagged"]].values.tolist() == [[flagged, True]]


def test_looking_back_loses_nothing_and_a_new_answer_is_an_edit(label, page, home):
    project, note = label(text_project(home, budget=4)), page.get_by_role("textbox", name="Note")
    page.keyboard.type("/half typed")
    page.reload()
    expect(note).to_have_value("half typed")
    for keys in "c1", "r2", "c3":
        press(page, *keys)
    before, held = project.answers(), shown_item(page)
    listed = ["correct, rated 1", "rubbish, rated 2", "correct, rated 3"]
    expect(page.locator(".hb-recent bdi")).to_have_text(listed)
    for _ in range(3):
        press(page, "ArrowLeft")
    assert (on_screen(page), note.input_value()) == (before["text"][0], "half typed")
    expect(page.locator("[aria-pressed=true] bdi")).to_have_text(["correct", "1"])
    for _ in range(3):
        press(page, "ArrowRight")
    assert shown_item(page) == held
    assert project.answers().equals(before)

    press(page, "c", "4")
    click(page, "Look back")  # the budget is spent
    press(page, "ArrowLeft")
    page.keyboard.type("/late\n")
    press(page, "ArrowLeft")
    press(page, "ArrowLeft")
    press(page, "r", "5")
    press(page, "?")
    expect(page.get_by_text("Earlier: correct, rated 3.")).to_be_visible()
    after = project.answers().fillna({"label": "", "difficulty": 0})
    assert after[["label", "difficulty", "flagged", "note"]].values.tolist() == [
        ["rubbish", 5, False, "half typed"],
        ["", 0, True, ""],
        ["correct", 3, False, "late"],
        ["correct", 4, False, ""],
    ]


def test_77_classes_are_found_by_typing(label, page, home):
    classes = [f"topic {n}" for n in range(74)] + ["card_arrival", "Card", "Émail"]
    project = label(text_project(home, classes=classes, descriptions={"topic 7": "lost parcels"}))
    for typed in "arr", "card", "email", "parcel":
        page.keyboard.type(typed)
        press(page, "Enter", "2")
    page.keyboard.type("topic 1")
    press(page, "ArrowDown", "Enter", "3")
    assert list(project.bank()["label"]) == ["card_arrival", "Card", "Émail", "topic 7", "topic 10"]


def test_a_digit_is_the_class_first_and_the_rating_next(label, page, home):
    project = label(text_project(home, classes=list("0123456789")))
    for keys in ["3", "3"], ["7", "1"], ["2", "Escape", "4", "5"]:
        press(page, *keys)
    answers = project.bank()[["label", "difficulty"]].values.tolist()
    assert answers == [["3", 3], ["7", 1], ["4", 5]]


def test_an_answer_from_before_the_classes_changed_lands_on_no_other(label, page, home):
    project = label(text_project(home, classes=["correct", "rubbish", "odd"]))
    project.merge_classes("correct", "odd")
    project.rename_class("rubbish", "correct")
    page.keyboard.type("c1")
    expect(page.get_by_text("The classes have changed")).to_be_visible()
    assert project.bank().empty
    press(page, "r", "1")  # the key has stayed with its class
    assert project.bank()["label"].tolist() == ["correct"]


def test_zoom_reaches_every_pixel_and_a_phone_shows_the_ratings(label, page, home, tmp_path):
    project = image_project(home, tmp_path / "images", classes=[f"class {n}" for n in range(20)])
    for path in project.items()["path"]:
        Image.new("L", (3300, 2000)).save(path)
    label(project)
    image = page.locator(".hb-image")
    expect(page.locator(".hb-details dd")).to_have_text(re.compile(r"^\d+\.jpg$"))
    image.click()
    expect(image).to_have_css("width", "3300px")
    expect(image).to_have_js_property("naturalWidth", 3300)
    page.keyboard.press("ArrowRight")  # moves the image, and skips nothing
    page.keyboard.press("-")
    expect(image).to_have_css("width", "2200px")
    page.mouse.wheel(0, -100)
    expect(image).to_have_css("width", "3300px")
    page.keyboard.press("Escape")
    expect(page.locator(".hb-recent button")).to_have_count(0)
    page.set_viewport_size({"width": 375, "height": 600})
    for part in image, page.locator(".hb-levels"):
        expect(part).to_be_in_viewport(ratio=0.99)


def test_a_held_key_counts_once_and_the_time_is_the_difficulty(label, page, home):
    project, first = label(text_project(home, timed=True)), on_screen(page)
    expect(page.get_by_text("How hard was that")).to_be_hidden()
    page.wait_for_timeout(500)
    for _ in range(15):
        page.keyboard.down("c")  # all but the first are repeats
        page.wait_for_timeout(40)
    page.keyboard.up("c")
    expect(page.get_by_text("1 of 10 labelled")).to_be_visible()
    settle(page)
    assert project.bank()["text"].tolist() == [first]
    assert project.bank()["seconds"][0] >= 0.5


@pytest.mark.parametrize("timed", [False, True])
def test_a_slow_double_click_counts_once(label, page, home, timed):
    project, first = label(text_project(home, timed=timed)), on_screen(page)
    click(page, "correct")
    if not timed:
        page.get_by_role("button", name="4", exact=True).click()
    expect(page.get_by_text("1 of 10 labelled")).to_be_visible()
    page.mouse.down(click_count=2)  # the second half arrives when the next item is there
    page.mouse.up(click_count=2)
    settle(page)
    assert project.bank()["text"].tolist() == [first]


def test_a_second_tab_and_a_reload_store_one_answer(label, page, home):
    project, first = label(text_project(home)), on_screen(page)
    tab = page.context.new_page()
    tab.goto(page.url)
    assert shown_item(tab) == shown_item(page)
    press(page, "c", "1")
    press(tab, "r", "5")
    expect(tab.get_by_text("That was not saved")).to_be_visible()
    second = shown_item(page)
    page.reload()
    assert shown_item(page) == shown_item(tab) == second
    assert project.bank()[["text", "label"]].values.tolist() == [[first, "correct"]]


def test_typing_fires_no_shortcut_and_shortcuts_work_afterwards(label, page, home):
    project = label(text_project(home))
    page.get_by_test_id("stPopoverButton").last.click()
    page.get_by_role("textbox", name="Your name").fill("")
    page.keyboard.type("r2 c3")
    page.keyboard.press("Enter")
    settle(page)
    page.reload()  # the name outlasts the tab
    shown_item(page)
    page.keyboard.press("/")
    page.keyboard.type("c1 r2 really?")
    page.keyboard.press("Backspace")
    page.keyboard.press("Enter")
    press(page, "r", "4")
    press(page, "c", "1")
    assert project.bank()[["annotator", "label", "note"]].values.tolist() == [
        ["r2 c3", "rubbish", "c1 r2 really"],
        ["r2 c3", "correct", ""],
    ]


def test_shortcuts_end_when_the_page_is_left(label, page, home):
    project = label(text_project(home))
    visit(page, "Team")
    expect(page.get_by_text("Invite an annotator")).to_be_visible()
    settle(page)
    page.keyboard.type("c1")
    visit(page, "Label")
    press(page, "r", "2")
    assert project.bank()["label"].tolist() == ["rubbish"]


def test_the_end_of_the_budget_offers_more(label, page, home):
    project = label(text_project(home, budget=1))
    press(page, "c", "1")
    expect(page.get_by_role("button", name="See the report")).to_be_visible()
    page.get_by_role("spinbutton").fill("7")
    click(page, "Add to the budget")
    press(page, "c", "1")
    assert (project.status().labelled, project.status().budget) == (2, 8)


def test_the_end_of_the_budget_leads_to_the_results(label, page, home):
    label(text_project(home, budget=1))
    press(page, "c", "1")
    click(page, "Get the results")
    expect(page.get_by_role("button", name="Download the table")).to_be_visible()


def test_skipped_items_can_come_back_and_undo_keeps_the_note(label, page, home):
    project = label(text_project(home, ["One", "Two"]))
    expect(page.get_by_text("0 of 2 labelled")).to_be_visible()
    page.keyboard.type("/odd\n")
    press(page, "c", "1")
    press(page, "Control+z")
    press(page, "r", "1")
    press(page, "ArrowRight")
    click(page, "Bring back the skipped items")
    press(page, "c", "2")
    assert project.bank()["note"].tolist() == ["odd", ""]


def test_back_returns_to_the_project_that_was_open(label, server, page, home):
    label(text_project(home, name="first"))
    text_project(home, name="second")
    visit(page, "Projects")
    page.locator("[class*=st-key-label-][class*=second] button").click()
    page.wait_for_url("**/label?project=second")
    shown_item(page)
    while "first" not in page.url:
        page.go_back()
        settle(page)
    expect(page.get_by_text("first", exact=True)).to_be_visible()
    page.goto(f"{server.url}/label?project=third")
    expect(page.get_by_text("There is no such project")).to_be_visible()


def test_items_with_others_are_not_the_end(server, page, home):
    project = text_project(home, budget=1)
    held = project.next_item("ana")
    page.goto(server.page_url("label", project))
    expect(page.get_by_text("The remaining items are with others")).to_be_visible()
    project.skip("ana", held.id)
    assert shown_item(page)


def test_users_text_stays_text(label, page, home):
    odd = "$5 and $6 **b** ![](http://127.0.0.1:9/x.png) <img src=x onerror=alert(1)> :smile:"
    texts = [f"{odd} {number}" for number in range(5)]
    label(text_project(home, texts, classes=[f"a {odd}", "b"], title=odd, question=odd))
    assert on_screen(page) in texts
    press(page, "a", "1")
    for title, marker in (("Label", "1 of 5"), ("Bank", "1 of 1"), ("Projects", "Your projects")):
        visit(page, title)
        expect(page.get_by_text(marker)).to_be_visible()
        settle(page)
        main = page.get_by_test_id("stMainBlockContainer")
        assert odd in main.inner_text().replace("\u2060", "")
        assert main.locator("img[src*='x'], .katex, a[href*='x.png']").count() == 0


@pytest.mark.parametrize("height", [768, 620])  # the screen, and what a browser leaves of it
def test_nothing_needs_scrolling_and_no_path_gives_a_label_away(
    label, page, home, tmp_path, height
):
    page.set_viewport_size({"width": 1366, "height": height})
    frames = []
    page.on("websocket", lambda socket: socket.on("framereceived", frames.append))
    label(image_project(home, tmp_path / "images", classes=[f"class {n}" for n in range(10)]))
    for element in (page.locator(".hb-image"), *page.locator(".hb-panel button").all()):
        expect(element).to_be_in_viewport(ratio=1)
    assert any(b"data:image/jpeg" in frame for frame in frames)
    with page.expect_response("**/action") as reply:
        press(page, "ArrowRight")
    assert not any(b"secret-" in frame for frame in [*frames, reply.value.body()])


@pytest.mark.parametrize("size", [(1366, 620), (390, 720)])
def test_a_long_text_scrolls_by_the_keys_and_the_answers_stay_in_reach(label, page, home, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    long_texts = [f"Mail {n}.\n\n" + "It goes on and on, at length. " * 300 for n in range(12)]
    label(text_project(home, long_texts))
    below, stage = page.locator(".hb-below"), page.locator(".hb-stage")
    expect(below).to_contain_text("% more below")
    at_first = below.inner_text()
    page.keyboard.press("ArrowDown")
    expect(below).not_to_have_text(at_first)
    for key in ("End", "c", "Escape"):  # choosing again keeps the place
        page.keyboard.press(key)
    expect(below).to_have_text("End of the text")
    for button in page.locator(".hb-classes button, .hb-levels button").all():
        expect(button).to_be_in_viewport(ratio=1)
    press(page, "c", "1")
    assert stage.evaluate("stage => stage.scrollTop") == 0
    expect(below).to_have_text(at_first)


def test_moved_images_are_explained_and_found_again(label, page, home, tmp_path):
    project = label(image_project(home, tmp_path / "images"))
    (tmp_path / "images").rename(tmp_path / "moved")
    press(page, "c", "1")
    expect(page.get_by_text("This image is missing")).to_be_visible()
    visit(page, "Settings")
    page.get_by_role("tab", name="Pool").click()
    type_into(page, "Their new folder", f'"{tmp_path / "moved"}"')
    click(page, "Use this folder")
    expect(page.get_by_text("The images are found")).to_be_visible()
    visit(page, "Label")
    expect(page.locator(".hb-image")).to_be_visible()
    assert len(project.bank()) == 1


def test_a_moved_project_says_so_and_opens_from_its_new_place(label, page, home, tmp_path):
    project = label(text_project(home))
    press(page, "c", "1")
    project.folder.rename(tmp_path / "moved")
    page.keyboard.type("c1")
    expect(page.get_by_text("has been moved")).to_be_visible()
    visit(page, "Projects")
    page.get_by_text("Open a project from a folder").click()
    type_into(page, "The project's folder", tmp_path / "moved")
    page.get_by_role("button", name="Open", exact=True).click()
    expect(page.get_by_text("1 of 10 labelled")).to_be_visible()


def test_an_open_tab_carries_on_after_the_server_is_killed(page, home):
    project = text_project(home)
    with serving(home) as first:
        page.goto(first.page_url("label", project))
        press(page, "c", "1")
        waiting = on_screen(page)
    page.keyboard.type("r2")
    expect(page.get_by_text("Hardbank did not reply")).to_be_visible()
    with serving(home, port=first.port):
        page.keyboard.type("r2")
        expect(page.get_by_text("2 of 10 labelled")).to_be_visible()
    assert project.bank()["label"].tolist() == ["correct", "rubbish"]
    assert project.bank()["text"][1] == waiting


def test_classes_are_changed_in_settings_and_shown_beside_the_columns(label, page, home, tmp_path):
    table = tmp_path / "tickets.csv"
    table.write_text("text,channel\nOne,<b>post</b>\nTwo,<b>post</b>\nThree,<b>post</b>\n")
    options = {"vectors": vectors_for(3), "text_column": "text", "show_columns": ["channel"]}
    classes = ["Service", "Staff", "Price"]
    project = label(Project.create(home / "projects" / "tickets", table, classes, **options))
    press(page, "s", "1")
    visit(page, "Settings")
    page.get_by_role("tab", name="Classes").click()
    type_into(page, "Description", "slow or rude")
    click(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    click(page, "Merge into")
    choose(page, "Merge into", "Staff")
    click(page, "Merge the classes")
    expect(page.get_by_text("Merged")).to_be_visible()
    visit(page, "Label")
    expect(page.get_by_role("button", name="Staff slow or rude")).to_be_visible()
    expect(page.locator(".hb-details")).to_have_text("channel<b>post</b>")
    press(page, "t", "2")
    assert project.bank()["label"].tolist() == ["Staff", "Staff"]
