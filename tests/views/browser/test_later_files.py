import pandas as pd
from playwright.sync_api import expect
from views.browser.driving import click, download, open_tab, type_into

from annotate_app import Project


def workbook(path, **inbox):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"text": ["An old one"]}).to_excel(book, sheet_name="Archive", index=False)
        pd.DataFrame(inbox).to_excel(book, sheet_name="Inbox", index=False)
    return path


def test_a_new_file_is_read_like_the_first_or_refused(server, page, home, tmp_path):
    first = workbook(tmp_path / "a.xlsx", n=[1, 2, 3], said=["It works", "It broke", "ดีมาก"])
    folder = home / "projects" / "kettles"
    project = Project.create(folder, first, ["good", "bad"], sheet="Inbox", encoder="minilm")
    project.answer("ana", "1", "good", 1)
    project.answer("ana", "2", "bad", 1)
    page.goto(server.page_url("results", project))
    expect(page.get_by_text("The encoder cannot read 1 of 3 texts")).to_be_visible()

    open_tab(page, "Classify a new file")
    later = workbook(tmp_path / "b.xlsx", address=["12 Mill Lane, Upper Town"], Said=["Fine"])
    type_into(page, "Or a file or image folder", later)
    classified = pd.read_excel(download(page, "Classify and download"), engine="openpyxl")
    assert list(classified["Said"]) == ["Fine"]

    other = workbook(tmp_path / "c.xlsx", n=[4], address=["4 High Street"])
    type_into(page, "Or a file or image folder", other)
    expect(page.get_by_text("This project reads “said”")).to_be_visible()
    click(page, "Classify and download")
    expect(page.get_by_text("has no column 'said'")).to_be_visible()
