"""An exported model, run as its user would run it, against the project's own `predict`."""

import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from embedding.conftest import tiny_vit_folder  # noqa: F401
from embedding.samples import MINILM, write_card, write_images
from PIL import Image
from project.pools import text_project, vectors_for

from annotate_app import HardbankError, Project
from annotate_app.embedding.encoder_cards import encoder_cards
from annotate_app.evaluation.wording import percent

# Runs predict.py where nothing of Hardbank's, and no network, is to be had.
ALONE = """
import runpy, sys
sys.modules.update(dict.fromkeys("annotate_app onnx torch transformers pandas socket".split()))
runpy.run_path(f"{sys.argv.pop(1)}/predict.py", run_name="__main__")
"""
ODD_CLASSES = ['"); print("x") #', "``` ünï 字 {0}", "plain"]
TEXTS = [
    "My card was stolen yesterday.",
    "A warm and funny film.",
    "The soup was cold.",
    "Why was I charged twice?",
    "The plot drags, and the actors mumble.",
    "Lovely cafe\u0301,\r\nwith good cakes.",
]
LONG_TEXTS = [
    " ".join(f"Clause {number} applies to this." for number in range(70)) + f"\n{TEXTS[0]}",
    "on and on " * 200,
    "\n".join([TEXTS[0], "A warm and funny film, " * 35, "The soup was cold, " * 35]),
]


def run(folder, *items, typed=""):
    command = [sys.executable, "-I", "-B", "-c", ALONE, folder, *items]
    done = subprocess.run(command, input=typed.encode(), capture_output=True)
    assert done.stderr == b""
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == any("error" in answer for answer in answers)
    return answers


def assert_agrees(answers, table, tolerance=0.02):
    assert [answer["label"] for answer in answers] == table["hardbank_label"].tolist()
    confidences = [answer["confidence"] for answer in answers]
    assert confidences == pytest.approx(table["hardbank_confidence"].tolist(), abs=tolerance)
    assert len({answer["label"] for answer in answers}) > 1


def labelled(folder, source, encoder):
    project = Project.create(folder, source, ODD_CLASSES, encoder=encoder, audit=0)
    for number, item in enumerate(project.items()["id"][:6]):
        project.answer("ana", item, ODD_CLASSES[number % 3], 3)
    return project


def check_texts(tmp_path, encoder):
    texts = TEXTS + LONG_TEXTS
    project = labelled(tmp_path / "p", TEXTS, encoder)
    assert_agrees(run(project.export_model(tmp_path / "model"), *texts), project.predict(texts))


def check_images(tmp_path, encoder):
    paths = write_images(tmp_path / "images", 6)
    project = labelled(tmp_path / "p", tmp_path / "images", encoder)
    photo, turned = Image.open(paths[0]), Image.Exif()
    turned[0x0112] = 6
    photo.resize((2000, 1500)).save(tmp_path / "images" / "large-turned.jpg", exif=turned)
    photo.resize((900, 40)).save(tmp_path / "images" / "strip.png")
    deep = np.asarray(photo.convert("L"), np.uint16) * 16
    Image.fromarray(deep).save(tmp_path / "images" / "twelve-bits.png")
    photo.putalpha(Image.linear_gradient("L").resize(photo.size))
    photo.save(tmp_path / "images" / "veiled.png")
    answers = run(project.export_model(tmp_path / "model"), *sorted(paths[0].parent.iterdir()))
    assert_agrees(answers, project.predict(tmp_path / "images"))


@pytest.mark.parametrize(
    "card",
    [
        pytest.param(card, marks=[pytest.mark.slow] * (card.name != "minilm"), id=card.name)
        for card in encoder_cards()
    ],
)
def test_every_shipped_card(tmp_path, card):
    (check_texts if card.modality == "text" else check_images)(tmp_path, card.name)
    described = (tmp_path / "model" / "README.md").read_text(encoding="utf-8")
    assert all(fact in described for fact in (card.hub_name, card.licence, "8 bits"))


def test_several_labels_an_item_come_as_lists(tmp_path):
    project = text_project(tmp_path / "p", classes=ODD_CLASSES, multilabel=True, budget=30)
    np.save(path := tmp_path / "vectors.npy", vectors := project.vectors())
    for row, vector in enumerate(vectors[:30]):
        project.answer("ana", str(row), list(np.array(ODD_CLASSES)[vector[:3] > 0]), 3)
    answers = run(project.export_model(tmp_path / "model"), path)
    table = project.predict(project.items(), vectors=vectors)
    assert [answer["label"] for answer in answers] == table["hardbank_label"].tolist()
    assert [a["confidence"] for a in answers] == pytest.approx(table["hardbank_confidence"], 1e-3)
    assert {0, 1, 2} <= {len(answer["label"]) for answer in answers}
    assert '"examples": 0' not in (tmp_path / "model" / "README.md").read_text(encoding="utf-8")


def test_a_project_that_cuts_long_texts_exports_a_model_that_does(tmp_path):
    write_card("cutting", **MINILM | {"normalise": False}, max_windows=1, prefix="about: ")
    check_texts(tmp_path, "cutting")
    first, blank, last = run(tmp_path / "model", typed=f"\ufeff{TEXTS[0]}\r\n \n{TEXTS[1]}")
    assert [first["label"], last["label"]] == ODD_CLASSES[:2]
    assert blank == {"label": None, "confidence": None, "error": "The text is empty."}
    Project.open(tmp_path / "p").export_head(tmp_path / "head.json")
    recipe = {"hub_name": MINILM["hub_name"], "prefix": "about: ", "pooling": "mean"}
    assert json.loads((tmp_path / "head.json").read_bytes()).items() >= recipe.items()


@pytest.mark.parametrize("pooling", ["patch-mean", "cls+patches"])
def test_an_own_image_card(tmp_path, tiny_vit_folder, pooling):  # noqa: F811
    fields = {"folder": str(tiny_vit_folder), "modality": "image", "pooling": pooling}
    write_card("own", **fields, dimension=64 if "+" in pooling else 32)
    check_images(tmp_path, "own")
    (answer,) = run(tmp_path / "model", tmp_path / "model" / "README.md")
    assert "cannot identify" in answer["error"]
    assert str(tiny_vit_folder) not in (tmp_path / "model" / "README.md").read_text("utf-8")


def test_a_text_model_that_cannot_be_tuned_is_traced(tmp_path):
    import torch
    from transformers import AutoTokenizer, ElectraConfig, ElectraModel

    torch.manual_seed(0)
    sizes = {"embedding_size": 16, "hidden_size": 32, "intermediate_size": 32}
    config = ElectraConfig(num_hidden_layers=1, initializer_range=0.2, **sizes)
    ElectraModel(config).save_pretrained(own := tmp_path / "electra")
    AutoTokenizer.from_pretrained(MINILM["hub_name"]).save_pretrained(own)
    write_card("own", folder=str(own), modality="text", pooling="cls", dimension=32)
    check_texts(tmp_path, "own")


def resnet_card(folder, **processing):
    import torch
    from transformers import ConvNextImageProcessorPil, ResNetConfig, ResNetModel

    torch.manual_seed(0)
    config = ResNetConfig(embedding_size=8, hidden_sizes=[16, 32], depths=[1, 1])
    ResNetModel(config).save_pretrained(folder)
    ConvNextImageProcessorPil(size={"shortest_edge": 56}, **processing).save_pretrained(folder)
    return write_card("own", folder=str(folder), modality="image", pooling="mean", dimension=32)


def test_an_image_model_that_cannot_be_tuned_is_traced(tmp_path):
    check_images(tmp_path, resnet_card(tmp_path / "resnet").name)


def test_a_model_whose_pixels_would_differ_is_refused(tmp_path):
    card = resnet_card(tmp_path / "resnet", do_normalize=False)
    project = labelled(tmp_path / "p", write_images(tmp_path / "images", 6)[0].parent, card.name)
    with pytest.raises(HardbankError, match=r"cannot be exported: .*image processor"):
        project.export_model(tmp_path / "model")
    assert not (tmp_path / "model").exists()


@pytest.fixture
def skewed(tmp_path):
    """From ready vectors, with a rare class, one without an example, and a model's suggestions."""
    project = text_project(tmp_path / "p", 300, classes=["unseen", "usual", "rare"], budget=60)
    names = np.where(vectors_for(300)[:, :2].sum(axis=1) > 1.2, "rare", "usual")
    for row in range(40):
        project.answer("ana", str(row), names[row], 3)
    project.add_suggestions(project.items().assign(label=names)[["id", "label"]], name="old")
    return project


def test_ready_vectors_give_the_head_alone_with_either_rule(skewed, tmp_path):
    np.save(file := tmp_path / "new.npy", vectors := vectors_for(500)[300:])
    texts, rare = [f"New no. {number}" for number in range(200)], []
    for favour_rare in (False, True):
        skewed.configure(favour_rare=favour_rare)
        answers = run(skewed.export_model(tmp_path / str(favour_rare)), file)
        assert_agrees(answers, skewed.predict(texts, vectors=vectors), tolerance=1e-3)
        rare.append(sum(answer["label"] == "rare" for answer in answers))
    assert rare[0] != rare[1]
    np.save(file, vectors[:, :5])
    assert "rows of 8 numbers" in run(tmp_path / "True", file)[0]["error"]


def test_the_cards_accuracy_is_that_without_suggestions(tmp_path):
    def card(name):
        return " ".join((project.export_model(tmp_path / name) / "README.md").read_text().split())

    project = text_project(tmp_path / "p", 300, budget=60)
    truth = np.random.default_rng(0).choice(["good", "bad"], 300)  # no vector tells it
    for row in range(10):
        project.answer("ana", str(row), truth[row], 3)
    assert "Not measured" in card("early")
    for _ in range(project.check(40)):
        item = project.next_item("ana")
        project.answer("ana", item.id, truth[int(item.id)], 3)
    alone = project.accuracy()
    project.add_suggestions(project.items().assign(label=truth)[["id", "label"]], name="oracle")
    assert project.accuracy().value > 0.9 > alone.high
    figures = [percent(share) for share in (alone.value, alone.low, alone.high)]
    assert "{}, with a 95% interval from {} to {}, by 40 random".format(*figures) in card("late")


def test_a_zip_holds_the_same_files_and_nothing_is_ever_replaced(skewed, tmp_path):
    (folder := tmp_path / "empty").mkdir()
    files = {path.name: path.read_bytes() for path in skewed.export_model(folder).iterdir()}
    with zipfile.ZipFile(skewed.export_model(tmp_path / "new" / "model.ZIP")) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files
    for taken in (folder, folder / "predict.py", tmp_path / "new" / "model.ZIP", skewed.folder):
        with pytest.raises(HardbankError, match="replaces nothing"):
            skewed.export_model(taken)
    with pytest.raises(HardbankError, match="Cannot write"):
        skewed.export_model(folder / "predict.py" / "below")
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == files


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size to set")
@pytest.mark.parametrize("name", ["model", "model.zip"])
def test_a_full_disk_leaves_no_half_model(skewed, tmp_path, name):
    import resource

    skewed.export_model(tmp_path / "warm")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000, limits[1]))
    try:
        with pytest.raises(HardbankError, match="full"):
            skewed.export_model(tmp_path / "out" / name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not [path for path in (tmp_path / "out").rglob("*") if path.is_file()]


def test_without_a_classifier_it_says_what_is_missing(project, tmp_path):
    with pytest.raises(HardbankError, match="two classes"):
        project.export_model(tmp_path / "model")
