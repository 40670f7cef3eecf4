from playwright.sync_api import expect
from views.browser.driving import choose, click
from views.browser.pools import text_project


def test_an_import_is_previewed_confirmed_and_taken_back(server, page, home, tmp_path):
    project = text_project(home)
    first, second = project.items()["text"][:2]
    lines = [f"{first},correct,*ana*", f"{second},rubbish,*ana*", "From elsewhere,correct,bo"]
    (path := tmp_path / "old.csv").write_text("\n".join(["text,label,annotator", *lines]))
    page.goto(server.page_url("settings", project))
    page.get_by_role("tab", name="Import answers").click()
    page.locator("input[type=file]").set_input_files(path)
    expect(page.get_by_text("By: *ana* (2)")).to_be_visible()
    expect(page.get_by_text("no item in this project matches it (1)")).to_be_visible()
    assert project.bank().empty

    click(page, "Import these answers")
    expect(page.get_by_text("Answers imported: 2. Left out: 1.")).to_be_visible()
    assert project.bank()["label"].tolist() == ["correct", "rubbish"]

    click(page, "Take it back")
    click(page, "Take back these answers")
    expect(page.get_by_text("Answers taken back: 2.")).to_be_visible()
    assert project.bank().empty


def test_an_unknown_class_is_mapped_added_or_left_out(server, page, home, tmp_path):
    project = text_project(home)
    rows = zip(project.items()["text"], ["ok", "ok", "spam", "*junk"], strict=False)
    (path := tmp_path / "old.csv").write_text("\n".join(["text,label", *map(",".join, rows)]))
    page.goto(server.page_url("settings", project))
    page.get_by_role("tab", name="Import answers").click()
    page.locator("input[type=file]").set_input_files(path)
    choose(page, "“ok”", "Read as correct")
    choose(page, "spam", "Add as a new class")
    choose(page, "junk", "Leave out")
    expect(page.get_by_text("you chose to leave out '*junk' (1)")).to_be_visible()
    assert "spam" not in project.settings.classes

    click(page, "Import these answers")
    expect(page.get_by_text("Answers imported: 3. Left out: 1.")).to_be_visible()
    assert project.bank()["label"].tolist() == ["correct", "correct", "spam"]
