import numpy as np
import pandas as pd
from playwright.sync_api import expect
from views.browser.driving import click, download, visit
from views.browser.pools import answer_some, image_project, text_project

from annotate_app import Project

MARKUP = "<b>bold</b> **stars** $5 and $6 ![](picture.png) :smile:"


def known_project(home, **columns):
    """Two clear classes, and a difficulty that one dimension of the vectors holds."""
    vectors = np.random.default_rng(0).normal(size=(300, 6))
    labels = np.where(vectors[:, 0] > 0, "up", "down")
    table = pd.DataFrame({"text": [f"Item {n}" for n in range(300)], "label": labels})
    source = home / "known.csv"
    table.assign(hardness=vectors[:, 1]).to_csv(source, index=False)
    options = {"budget": 30, "strategy": "bslb-live", "label_column": "label", **columns}
    return Project.create(home / "projects" / "known", source, vectors=vectors, **options)


def hover_over_an_item(page):
    page.locator(".mark-symbol.role-mark path").last.hover(force=True)
    return page.locator("#vg-tooltip-element.visible")


def test_simulating_gives_a_full_report_and_leaves_the_real_bank_empty(server, page, home):
    project = known_project(home, difficulty_column="hardness")
    page.goto(server.page_url("report", project))
    click(page, "Simulate")
    expect(page.get_by_text("Yes, it finds hard items")).to_be_visible()
    table = pd.read_csv(download(page, "Download the table"))
    methods = ["Simulated bank", "BSLB live", "Random", "AnchorAL", "SEALS", "Uncertainty", "All"]
    assert table["method"].tolist() == methods
    assert table["labels"].tolist() == [30] * 6 + [210]
    metric = page.get_by_test_id("stMetric").filter(has_text="On hard items")
    shown = metric.get_by_test_id("stMetricValue")
    expect(shown).to_have_text(f"{table['hard_balanced'][0]:.0%}")

    click(page, "Show the real answers")
    expect(page.get_by_text("Nothing is labelled yet")).to_be_visible()
    assert project.bank().empty


def test_the_report_says_what_it_lacks_and_shows_class_names_as_text(server, page, home):
    project = text_project(home, classes=[MARKUP, "other"], budget=20, audit=0.25)
    answer_some(project, "ana", [(MARKUP, 2), (MARKUP, 4)])
    page.goto(server.page_url("report", project))
    needs = page.get_by_text("needs a second class")
    assert f'"{MARKUP}"' in needs.inner_text().replace("\u2060", "")
    expect(page.get_by_role("heading", name="What the bank holds")).to_be_visible()
    for empty in "Accuracy of the classifier", "Against other strategies":
        expect(page.get_by_role("heading", name=empty)).to_have_count(0)
    expect(page.get_by_role("button", name="Simulate")).to_have_count(0)

    answer_some(project, "ana", [("other", 1), (MARKUP, 5)] * 9)
    page.reload()
    expect(page.get_by_text("Tested on 5 audit items")).to_be_visible()
    click(page, "Review the bank")
    expect(page.get_by_role("heading", name="Bank", exact=True)).to_be_visible()


def test_the_map_shows_a_text_as_it_is_on_hover(server, page, home):
    project = text_project(home, [f"{MARKUP} {number}" for number in range(40)])
    answer_some(project, "ana", [("correct", 1), ("rubbish", 5)] * 3)
    page.goto(server.page_url("map", project))
    tooltip = hover_over_an_item(page)
    expect(tooltip).to_contain_text(MARKUP)
    expect(tooltip.locator("b, img")).to_have_count(0)


def test_the_map_shows_an_image_on_hover_before_any_answer(server, page, home, tmp_path):
    page.goto(server.page_url("map", image_project(home, tmp_path)))
    expect(page.get_by_text("gets its colours")).to_be_visible()
    tooltip = hover_over_an_item(page)
    assert tooltip.locator("img").get_attribute("src").startswith("data:image/")
    assert "secret" not in tooltip.inner_text()  # a folder's name may be the known label


def test_strategies_are_compared_on_a_pool_with_labels_alone(server, page, home):
    known_project(home)
    page.goto(server.url)
    visit(page, "Experiments")
    page.get_by_role("tab", name="Compare strategies").click()
    click(page, "Run the comparison")
    curves = pd.read_csv(download(page, "Download the curves"))
    assert curves.groupby("method")["labels"].max().to_dict() == dict.fromkeys(
        ["BSLB live", "Random", "AnchorAL", "SEALS", "Uncertainty"], 30
    ) | {"All": 210}
    expect(page.get_by_text("No difficulty came with this pool")).to_be_visible()
