"""The VOC and SST-2 experiments, on small pools whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from annotate_app.errors import InputError
from annotate_app.experiments import sst2, voc
from annotate_app.experiments.annotation import (
    FOLDS,
    PAPERS_METHODS,
    Corpus,
    Items,
    Trial,
    load_corpus,
    summarise,
)
from annotate_app.experiments.catalogue import reproduce
from annotate_app.experiments.job import Job
from annotate_app.experiments.spectra import spectrum_table
from annotate_app.intake.known.catalogue import dataset_card
from annotate_app.intake.pool import Suggestions
from annotate_app.progress import silent
from annotate_app.strategies.protocol import Plan


def misleading_pool(size=200):
    """The first coordinate tells the class of every item but the hard ones, where it lies."""
    rng = np.random.default_rng(0)
    labels = (rng.random(size) < 0.4).astype(int)
    kinds = rng.choice(3, size, p=[0.5, 0.35, 0.15])  # easy, middle, hard
    vectors = 0.1 * rng.normal(size=(size, 4))
    vectors[:, 0] += (2 * labels - 1) * np.where(kinds == 2, -1, 1)
    return vectors, labels, kinds


def items():
    vectors, labels, kinds = misleading_pool()
    return Items.of(vectors, labels, kinds, Suggestions(thresholds=(0.5, 1.5)))


def write_pool(folder, vectors, **columns):
    folder.mkdir(exist_ok=True)
    pd.DataFrame(columns).to_csv(folder / "pool.csv", index=False)
    np.save(folder / "vectors.npy", vectors.astype(np.float16))


def test_five_folds_validate_on_every_item_once_and_never_on_the_pool():
    validated = []
    for trial in range(FOLDS):
        pool, validation = (set(part.vectors[:, 1]) for part in items().split(trial))
        assert not pool & validation
        validated += validation
    assert sorted(validated) == sorted(items().vectors[:, 1])


def test_the_papers_set_up_has_no_middle_and_equal_classes():
    vectors, labels, kinds = misleading_pool()
    corpus = Corpus(vectors, np.array([3.0, 3.5, 4])[kinds], {"chair": labels})
    pool = voc.pool_for(dataset_card("voc2012"), corpus, "paper", "chair")
    assert set(pool.difficulty) == {3, 4}
    assert np.bincount(pool.labels).tolist() == 2 * [labels[kinds != 1].sum()]


def test_easy_and_hard_items_are_scored_apart():
    scores = Trial(items(), 0).score({"All": PAPERS_METHODS["All"]}, Plan(30))
    assert scores[["labels", "easy", "hard", "hard_balanced"]].values.tolist() == 2 * [
        [160, 100, 0, 0]
    ]


def test_a_bank_of_one_class_scores_chance():
    one_class = {"One": lambda pool, arms, plan: np.flatnonzero(pool.labels == 0)}
    scores = Trial(items(), 0).score(one_class, Plan(30))
    assert (scores[["easy_balanced", "hard_balanced"]] == 50).all(axis=None)


def test_a_gain_is_paired_with_random_in_the_same_fold():
    accuracy = [50, 53, 90, 93]
    measures = dict.fromkeys(["easy", "hard", "easy_balanced", "hard_balanced"], accuracy)
    scores = pd.DataFrame({"method": ["Random", "BSLB"] * 2, "trial": [0, 0, 1, 1], **measures})
    row = summarise(scores.assign(head="plain", labels=9, hard_share=0)).iloc[1]
    assert row[["method", "hard", "hard_gain", "hard_gain_ci95"]].tolist() == ["BSLB", 73, 3, 0]


def test_the_spectrum_tells_exponential_decay_from_a_power_law():
    ranks = np.arange(1, 101)
    table = spectrum_table({"exponential": 0.9**ranks / 9, "power": 0.2 / ranks})
    assert (table["exponential_r2"] > 0.999).tolist() == [True, False]
    assert (table["power_law_r2"] > 0.999).tolist() == [False, True]


def test_voc_runs_on_a_ready_pool(tmp_path, monkeypatch):
    for name, value in {"TASKS": ("chair",), "SWEEP_BUDGET": 12, "SWEEP_LENGTHS": (9, 6)}.items():
        monkeypatch.setattr(voc, name, value)
    monkeypatch.setattr(voc, "papers_plan", lambda advice, seed: Plan(16, seed, 10))
    vectors, labels, kinds = misleading_pool()
    write_pool(tmp_path / "voc2012", vectors, chair=labels, difficulty=3 + kinds / 2)

    result = reproduce("voc", quick=True, out=tmp_path / "out", data=tmp_path)

    table = result.table.set_index(["setup", "method"])
    assert table.loc["natural", "labels"].tolist() == [16, 16, 16, 160, 16]
    assert table.loc[("paper", "All"), ["easy", "hard"]].tolist() == [100, 0]
    assert set(result.tables["exploration"]["explore"]) == {9, 6}
    assert len(list((tmp_path / "out").glob("*.png"))) == 6


def test_sst2_has_the_large_and_the_mixed_baseline(tmp_path, monkeypatch):
    monkeypatch.setattr(sst2, "papers_plan", lambda advice, seed: Plan(16, seed, 10))
    vectors, labels, kinds = misleading_pool()
    write_pool(tmp_path, vectors, label=labels, rarity=0.3 * kinds)

    table = reproduce("sst2", quick=True, out=tmp_path, data=tmp_path).table.set_index("method")

    assert table.loc["Random-large", "labels"] == 48
    assert table.loc["Mixed", ["labels", "hard_share"]].tolist() == [16, 50]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda pool: pool.update(vectors=pool["vectors"][1:]), "a row of finite numbers"),
        (lambda pool: pool["vectors"].fill(np.nan), "a row of finite numbers"),
        (lambda pool: pool.pop("rarity"), "needs numbers in the columns rarity"),
        (lambda pool: pool.update(label=pool["label"] + 1), "as 0 or 1"),
        (lambda pool: pool.update(rarity=0.0), "5 easy and 5 hard items of each class"),
    ],
)
def test_an_unusable_ready_pool_says_what_it_lacks(tmp_path, change, message):
    vectors, labels, kinds = misleading_pool()
    pool = {"vectors": vectors, "label": labels, "rarity": 0.3 * kinds}
    change(pool)
    write_pool(tmp_path, **pool)
    with pytest.raises(InputError, match=message):
        reproduce("sst2", quick=True, out=tmp_path, data=tmp_path)


def test_the_official_voc_files_give_the_ready_pools_answers(real_data, tmp_path):
    ready = pd.read_csv(real_data / "voc2012" / "pool.csv").head(6)
    root = real_data / "voc2012" / "VOCdevkit" / "VOC2012"
    lists = [f"ImageSets/Main/{name}_trainval.txt" for name in ("chair", "bottle")]
    for file in [*lists, *(f"JPEGImages/{image}.jpg" for image in ready["id"])]:
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_bytes((root / file).read_bytes())
    ready[["id", "difficulty"]].to_csv(tmp_path / "VSD_dataset.csv", header=False, index=False)
    job, tasks = Job("voc", True, tmp_path, silent), {"chair": "", "bottle or chair": ""}

    corpus = load_corpus(job, dataset_card("voc2012"), tasks, "")

    assert corpus.labels["bottle or chair"].tolist() == ready["bottle_or_chair"].tolist()
    assert corpus.difficulty == pytest.approx(ready["difficulty"])
    expected = np.load(real_data / "voc2012" / "vectors.npy")[:6]
    assert np.corrcoef(corpus.vectors.ravel(), expected.ravel())[0, 1] > 0.99
