"""From the start page to an exported CSV, with the real encoders."""

import shutil

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect
from sklearn.datasets import load_sample_images
from views.browser.driving import (
    choose,
    click,
    download,
    free_port,
    open_tab,
    press,
    settle,
    type_into,
    visit,
)

from annotate_app import Project


@pytest.fixture
def set_up(server, page):
    page.goto(server.url)
    click(page, "New project")


def create_with_bslb(page, budget, explore):
    page.get_by_text("Research", exact=True).click()
    settle(page)
    page.get_by_role("spinbutton", name="How many items").fill(str(budget))
    page.get_by_role("spinbutton", name="Exploration length").fill(str(explore))
    page.keyboard.press("Enter")
    settle(page)
    click(page, "Create and start labelling")


def label_to_the_export(page, keys, budget):
    expect(page.get_by_text("Exploring.", exact=True)).to_be_visible()
    for turn in range(budget):
        if turn == budget - 1:
            expect(page.get_by_text("Seeking hard items")).to_be_visible()
        press(page, keys[turn % 2], str(turn % 5 + 1))
    click(page, "See the report")
    expect(page.get_by_text("Accuracy of the classifier")).to_be_visible()
    visit(page, "Results")
    open_tab(page, "Exports")
    bank = pd.read_csv(download(page, "Download the bank"))
    assert len(bank) == bank["id"].nunique() == budget
    assert bank["difficulty"].is_monotonic_decreasing
    assert {"explore", "hard"} <= set(bank["phase"])
    return bank


@pytest.mark.slow  # where there is real data, the VOC test below takes the same way
def test_a_folder_of_images(set_up, page, tmp_path):
    (tmp_path / "photos").mkdir()
    for number in range(14):
        photo = load_sample_images().images[number % 2][10 * number :, 20 * number :]
        Image.fromarray(photo).save(tmp_path / "photos" / f"{number}.JPG")
    type_into(page, "Or a file or image folder", tmp_path / "photos")
    expect(page.get_by_text("14 images")).to_be_visible()
    type_into(page, "Classes, one a line", "temple, flower")
    for typed in (tmp_path / "fotos", tmp_path / "photos"):  # a slip must not clear the form
        type_into(page, "Or a file or image folder", typed)
    create_with_bslb(page, budget=10, explore=4)
    assert set(label_to_the_export(page, "tf", 10)["label"]) == {"temple", "flower"}
    open_tab(page, "Classify a new file")
    type_into(page, "Or a file or image folder", tmp_path / "photos")
    classified = pd.read_csv(download(page, "Classify and download"))
    assert len(classified) == 14 and classified["hardbank_label"].notna().all()


def test_voc_from_a_folder_with_most_images_missing(real_data, set_up, page, tmp_path):
    images = real_data / "voc2012/VOCdevkit/VOC2012/JPEGImages"
    voc = shutil.copytree(
        real_data / "voc2012", tmp_path / "voc", ignore=shutil.ignore_patterns("*.jpg", "*.npy")
    )
    for image in sorted(images.iterdir())[:24]:
        shutil.copy(image, voc / image.relative_to(real_data / "voc2012"))
    page.get_by_text("PASCAL VOC 2012", exact=True).click()
    page.get_by_text("From a folder", exact=True).click()
    type_into(page, "The folder that holds", voc)
    choose(page, "What to look for", "bottle")
    page.keyboard.press("Escape")
    create_with_bslb(page, budget=10, explore=5)
    expect(page.get_by_role("button", name="11,516 left out")).to_be_visible()
    assert set(label_to_the_export(page, "bn", 10)["label"]) == {
        "bottle or chair",
        "no bottle or chair",
    }


def test_one_click_leads_to_the_first_demo_item(server, page):
    page.goto(server.url)
    click(page, "Label digits")
    press(page, "7", "2")
    visit(page, "Projects")
    expect(page.get_by_text("Your projects")).to_be_visible()
    expect(page.get_by_text("1 of 100 labelled")).to_be_visible()
    assert Project.open("demo-digits").bank()["label"].tolist() == ["7"]


def test_a_failed_download_offers_the_folder_and_the_demo(server, page, home):
    (home / "datasets").mkdir()
    (home / "datasets" / "gone.toml").write_text(
        'title = "Gone"\n[suggest]\nclasses = ["a", "b"]\n'
        f'[[sources]]\nfile = "x.csv"\nurls = ["http://127.0.0.1:{free_port()}/x.csv"]\n'
    )
    page.goto(f"{server.url}/new")
    page.get_by_text("Gone", exact=True).click()
    click(page, "Create and start labelling")
    expect(page.get_by_text("The download of x.csv for Gone failed").first).to_be_visible()
    expect(page.get_by_text("From a folder").first).to_be_visible()
    assert Project.folders() == []
    click(page, "Label digits")
    expect(page.get_by_text("Which digit is this?")).to_be_visible()
