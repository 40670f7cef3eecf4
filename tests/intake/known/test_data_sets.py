import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from intake.reading import KNOWN, contents, picture, read, reasons, refusal, rows_of, write

from annotate_app import Project
from annotate_app.intake.images.opening import open_image
from annotate_app.intake.known.catalogue import broken_cards, dataset_card, dataset_cards
from annotate_app.intake.known.sst2 import rarity


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_broken_card_is_reported_and_hides_no_other(home):
    assert broken_cards() == []
    write(home / "datasets" / "mine.toml", 'title = "Mine"\npath = "a.csv"\ncolour = "red"')
    assert {"demo-digits", "demo-reviews", "sst2", "voc2012"} <= {c.name for c in dataset_cards()}
    assert ["colour" in fault for fault in broken_cards()] == [True]


def test_an_unknown_source_lists_the_data_sets():
    assert "demo-reviews" in refusal("reviews.csv")


def test_a_card_is_found_beside_the_project_made_from_it(tmp_path):
    write(tmp_path / "demo-reviews" / "notes.txt", "Not the data")
    assert len(read(Path("demo-reviews")).items) >= 400


def test_a_task_is_never_ignored(tmp_path):
    assert "Give no task" in refusal("demo-reviews", task="chair")
    assert "Give no task" in refusal(write(tmp_path / "a.txt", "Fine"), task="chair")


def test_rarity_sums_surprise():
    assert rarity([["a"], ["a", "a"], ["b"]]) == pytest.approx([0, np.log(4 / 3) / np.log(3), 1])


def test_the_review_demo_is_credited_balanced_and_rated_by_rarity():
    pool = read("demo-reviews")
    assert "Model-written and model-labelled" in pool.suggestions.credit
    assert pool.left_out.empty and pool.items["label"].value_counts().min() >= 200
    words = [re.findall(r"[\w']+", text.lower()) for text in contents(pool)]
    assert list(pool.items["difficulty"]) == pytest.approx(rarity(words), abs=0.001)


def test_the_digit_demo_shows_its_vectors():
    pool = read("demo-digits")
    assert pool.vectors.shape == (len(pool.items), 64) == (1797, 64)
    shown = open_image(pool.image_root / contents(pool)[5]).convert("L").reduce(12)
    assert np.corrcoef(np.ravel(shown), pool.vectors[5])[0, 1] < -0.95
    assert 0.1 < (pool.items["difficulty"] > pool.suggestions.thresholds[1]).mean() < 0.3


TREES = """\
(4 (2 (2 It) (2 's)) (4 (4 fun) (2 .)))
(2 (2 A) (2 film))
(0 (2 (2 -LRB-) (2 (2 Do) (2 n't))) (1 (2 go) (2 -RRB-)))
"""


def test_sst2_from_trees(tmp_path):
    write(tmp_path / "trees" / "dev.txt", TREES)
    for pool in (read("sst2", data_folder=tmp_path), read(tmp_path / "trees")):
        assert rows_of(pool) == [
            ["dev-1", "It's fun.", "positive", "0"],
            ["dev-3", "(Don't go)", "negative", "1"],
        ]
        assert reasons(pool) == {"dev.txt, line 2": "neutral, so not in SST-2"}


def test_sst2_that_is_cut_off_or_absent(tmp_path):
    assert "does not hold SST-2" in refusal("sst2", data_folder=tmp_path)
    write(tmp_path / "dev.txt", TREES[:-9])
    assert "line 3" in refusal("sst2", data_folder=tmp_path)


@pytest.fixture
def voc(tmp_path):
    root = tmp_path / "VOCdevkit" / "VOC2012"
    for name, marks in {"chair": (1, -1, -1, 1), "bottle": (-1, 0, -1, 1)}.items():
        lines = [f"2008_{number} {mark:2}\n" for number, mark in enumerate(marks)]
        write(root / "ImageSets" / "Main" / f"{name}_trainval.txt", "".join(lines))
    for number in range(3):
        write(root / "JPEGImages" / f"2008_{number}.jpg", picture(80 * number, "JPEG"))
    write(tmp_path / "VSD_dataset.csv", "2008_0,2.5\n2008_1,4.25\n2008_3,3\n")
    return root


@pytest.mark.parametrize("task", ["bottle or chair", "Chair OR Bottle", "bottle_or_chair"])
def test_voc_joins_classes_and_counts_missing_images(voc, task):
    for pool in (read("voc2012", data_folder=voc.parent, task=task), read(voc, task=task)):
        assert rows_of(pool) == [
            ["2008_0", "2008_0.jpg", "bottle or chair", "2.5"],
            ["2008_1", "2008_1.jpg", "bottle or chair", "4.25"],
            ["2008_2", "2008_2.jpg", "no bottle or chair", ""],
        ]
        assert reasons(pool) == {"2008_3.jpg": "missing"}
        assert pool.suggestions.budget == 140


@pytest.mark.parametrize("choice", [{"task": "all"}, {"multilabel": True}])
def test_voc_with_all_its_classes(voc, tmp_path, choice):
    for name in set(dataset_card("voc2012").tasks) - {"chair", "bottle"}:
        write(voc / "ImageSets" / "Main" / f"{name}_trainval.txt", "2008_0 1\n2008_2 -1\n")
    project = Project.create(
        tmp_path / "p", "voc2012", vectors=np.eye(3), data_folder=voc, **choice
    )
    project.import_known_labels()
    first, second, third = project.bank()["label"]
    assert (len(first), first[-1], second, third) == (19, "TV monitor", ["bottle"], [])
    assert project.settings.multilabel and len(project.settings.classes) == 20


def test_voc_refuses_unknown_tasks_and_folders(voc, tmp_path):
    assert "aeroplane, bicycle" in refusal("voc2012", data_folder=voc, task="chair or spoon")
    assert "does not hold VOC" in refusal("voc2012", data_folder=tmp_path / "a" / "b")


def test_own_images_in_vocs_layout_stay_own_images(voc):
    assert read(voc).items["label"].isna().all()


def test_real_voc_matches_the_reference_row_for_row(real_data):
    pool = read("voc2012", data_folder=real_data / "voc2012", task="bottle or chair")
    reference = pd.read_csv(real_data / "voc2012" / "pool.csv")
    assert list(pool.items["id"]) == list(reference["id"])
    assert list(pool.items["label"] == "bottle or chair") == list(reference["bottle_or_chair"] == 1)
    assert np.allclose(pool.items["difficulty"], reference["difficulty"])
    assert (pool.source_rows, len(pool.left_out)) == (5_147, 11_540 - 5_147)


def letters(texts):
    return [re.sub(r"-[lr]rb-|[^a-z]", "", text.lower()) for text in texts]


def test_real_sst2_matches_the_reference(real_data):
    pool = read("sst2", data_folder=real_data / "sst2" / "trees")
    assert pool.source_rows == 6_920 + 872 + 1_821
    reference = pd.read_csv(real_data / "sst2" / "pool.csv")
    both = pool.items.assign(key=letters(contents(pool))).merge(
        reference.assign(key=letters(reference["text"])), on="key"
    )
    assert len(both) > 0.98 * len(reference)
    assert ((both["label_x"] == "positive") == both["label_y"]).mean() > 0.999
    assert both["difficulty"].corr(both["rarity"]) > 0.99


def test_real_glue_gives_whole_sentences_not_phrases(real_data):
    found = set(letters(contents(read(real_data / "sst2" / "SST-2"))))
    whole = set(letters(contents(read(real_data / "sst2" / "trees"))))
    assert len(found & whole) > 0.95 * max(len(found), 6_920 + 872)


def test_a_real_file_of_a_user_is_read_whole(real_data):
    path = real_data / "dynasent" / "reviews.csv"
    pool = read(path, **KNOWN | {"difficulty_column": "dissent"})
    reference = pd.read_csv(path, dtype=str, keep_default_na=False)
    assert rows_of(pool) == reference.assign(text=reference["text"].str.strip()).to_numpy().tolist()
