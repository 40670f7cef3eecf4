"""A folder of photographs and two class names, with no answer at all."""

import pandas as pd
from PIL import Image
from playwright.sync_api import expect
from sklearn.datasets import load_sample_images
from views.browser.driving import click, download, type_into, visit


def test_photos_get_a_labelled_table_and_are_found_by_words(server, page, tmp_path):
    for number in range(6):
        photo = load_sample_images().images[number % 2][10 * number :, 20 * number :]
        Image.fromarray(photo).save(tmp_path / f"{number}.jpg")
    page.goto(server.url)
    click(page, "New project")
    type_into(page, "Or a file or image folder", tmp_path)
    type_into(page, "Classes, one a line", "temple, flower")
    expect(page.get_by_text("We suggest SigLIP quick.")).to_be_visible()
    click(page, "Create and start labelling")
    page.locator(".hb-panel[data-item]").wait_for(timeout=180_000)  # a first use prepares the model
    visit(page, "Results")
    table = pd.read_csv(download(page, "Download the table"))
    assert table["hardbank_label"].tolist() == ["temple", "flower"] * 3
    visit(page, "Search")
    type_into(page, "Search the pool", "an orange blossom")
    expect(page.get_by_text("The best matches come first.")).to_be_visible()
