import json
import zipfile

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from views.browser.driving import choose, click, download, open_tab, settle, visit
from views.browser.pools import answer_some, text_project

from annotate_app import Project

ANSWERS = [("correct", 1), ("rubbish", 5), ("correct", 4), ("rubbish", 2)] * 2


def test_sections_appear_as_they_have_something_to_give(server, page, home):
    project = text_project(home)
    page.goto(server.page_url("results", project))
    expect(page.get_by_role("button", name="Label items")).to_be_visible()
    assert page.get_by_role("tab").count() == 0

    answer_some(project, "ana", ANSWERS[:1])
    visit(page, "Results")
    expect(page.get_by_role("tab")).to_have_text(["Your table", "Exports"])  # it has no encoder
    assert pd.read_csv(download(page, "Download the table"))["hardbank_label"].count() == 1
    assert page.get_by_text("Only the doubtful rows").count() == 0
    open_tab(page, "Exports")
    offered = page.get_by_role("button", name="Download the")
    expect(offered).to_contain_text(["the bank", "the examples"])
    assert offered.count() == 2


def test_every_download(server, page, home):
    project = text_project(home)
    answer_some(project, "ana", ANSWERS)
    table = project.table()
    limit = round(table["hardbank_confidence"].median(), 2)
    doubtful = table.loc[table["hardbank_confidence"] < limit, "text"].tolist()
    assert 0 < len(doubtful) < 32
    page.goto(server.page_url("results", project))
    choose(page, "Format", "Parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(download(page, "Download the table")), table)
    page.get_by_text("Only the doubtful rows").click()
    page.get_by_role("spinbutton", name="Confidence below").fill(str(limit))  # and no Enter
    assert pd.read_parquet(download(page, "Download the table"))["text"].tolist() == doubtful

    open_tab(page, "Exports")
    page.get_by_text("Only the hard examples").click()
    assert pd.read_csv(download(page, "Download the bank"))["difficulty"].tolist() == [5, 5, 4, 4]
    assert len(pd.read_json(download(page, "Download the examples"), lines=True)) == 8
    head = json.loads(download(page, "Download the classifier").read_text())
    assert head["classes"] == ["correct", "rubbish"]
    assert len(pd.read_csv(download(page, "Download the predictions"))) == 40
    with zipfile.ZipFile(download(page, "Download the model")) as model:
        assert json.loads(model.read("model.json"))["classes"] == ["correct", "rubbish"]


def test_a_download_has_the_sources_format_and_says_what_it_changed(server, page, home):
    source = home / "posts.xlsx"
    home.mkdir(exist_ok=True)
    texts = ["@shop thanks", *(f"Post {number}" for number in range(11))]
    pd.DataFrame({"text": texts, "stars": ["none", *range(11)]}).to_excel(source, index=False)
    vectors = np.random.default_rng(0).normal(size=(12, 8))
    project = Project.create(home / "posts", source, ["correct", "rubbish"], vectors=vectors)
    answer_some(project, "ana", ANSWERS)
    page.goto(server.page_url("results", project))
    workbook = pd.read_excel(download(page, "Download the table"), engine="openpyxl")
    assert workbook["stars"][:2].tolist() == ["none", 0]
    choose(page, "Format", "CSV")
    assert pd.read_csv(download(page, "Download the table"))["text"][0] == "'@shop thanks"
    expect(page.get_by_text("1 cell of 'text' was given a leading '")).to_be_visible()
    page.get_by_text("Guard against formulas").click()
    settle(page)
    assert pd.read_csv(download(page, "Download the table"))["text"].tolist() == texts


def test_a_download_is_made_at_the_click_or_says_why_not(server, page, home):
    long_texts = [f"Item {number}. " + "And so on." * 15_000 for number in range(10)]
    project = text_project(home, long_texts)
    answer_some(project, "ana", ANSWERS)
    page.goto(server.page_url("results", project))
    before = download(page, "Download the table")
    assert before.stat().st_size > 1 << 20  # from here on, Streamlit compares only samples
    corrected = project.bank().set_index("label").loc["correct"].iloc[1]
    project.edit("ana", corrected["id"], "rubbish")  # of the same length, and unseen by the page
    for file, label in (before, "correct"), (download(page, "Download the table"), "rubbish"):
        assert pd.read_csv(file, index_col="text").loc[corrected["text"], "hardbank_label"] == label

    choose(page, "Format", "Excel")
    click(page, "Download the table")
    expect(page.get_by_role("alert")).to_contain_text("32,767")
