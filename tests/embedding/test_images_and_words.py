"""Image encoders with a text half: SigLIP itself, and a tiny one for all that needs no meaning."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import torch
import transformers
from embedding.samples import assert_faithful, cosines, write_card, write_images
from PIL import Image, ImageOps
from sklearn.datasets import load_sample_images

from annotate_app import HardbankError, Project
from annotate_app.embedding.class_names import phrases_of
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.model_files import model_folder
from annotate_app.embedding.plain import plain_encoder
from annotate_app.embedding.words import embed_words

PHRASES = ["dog", "a red sofa", "on and on " * 40]


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    """Three views of a temple, then three of a flower. The files' names mislead."""
    folder = tmp_path_factory.mktemp("photos")
    for name, pixels in zip(["a-flower", "b-temple"], load_sample_images().images, strict=True):
        photo = Image.fromarray(pixels)
        for number, view in enumerate([photo, ImageOps.mirror(photo), ImageOps.crop(photo, 40)]):
            view.save(folder / f"{name}-{number}.jpg")
    return sorted(folder.iterdir())


def usual_vectors(card, paths):
    """Of the images and of PHRASES, from the whole model as transformers runs it."""
    folder = model_folder(card)
    size = {"size": dict.fromkeys(("height", "width"), card.image_size)} if card.image_size else {}
    processor = transformers.AutoImageProcessor.from_pretrained(folder, **size)
    ids = transformers.PreTrainedTokenizerFast.from_pretrained(folder)(
        [card.prefix + phrase for phrase in PHRASES],
        padding="max_length",
        truncation=True,
        max_length=64,
        return_tensors="pt",
    )["input_ids"]
    pixels = processor([Image.open(path) for path in paths], return_tensors="pt")["pixel_values"]
    with torch.inference_mode():
        model = transformers.AutoModel.from_pretrained(folder)
        output = model(input_ids=ids, pixel_values=pixels, interpolate_pos_encoding=True)
    return output.image_embeds.numpy(), output.text_embeds.numpy()


@pytest.mark.parametrize("size", [{}, {"image_size": 24}])
def test_both_paths_give_the_whole_models_vectors(tmp_path, tiny_siglip_fields, photos, size):
    small = [tmp_path / path.name for path in photos]  # larger ones are shrunk in two steps
    for path, copy in zip(photos, small, strict=True):
        Image.open(path).resize((60, 40)).save(copy)
    card = write_card("mine", **tiny_siglip_fields, **size, prefix="a photo of ")
    halves = [(card, small), (card.for_words(), PHRASES)]
    for (half, contents), usual in zip(halves, usual_vectors(card, small), strict=True):
        tuned = encode_shard(half, contents)
        assert tuned.notes == []
        assert_faithful(tuned.vectors, usual)
        plain = plain_encoder(half, model_folder(half)).encode(contents)
        assert cosines(plain.vectors, usual).min() > 0.9999


@pytest.mark.slow
@pytest.mark.parametrize("name", ["siglip", "siglip-quick"])
def test_siglip_matches_float32(name, photos):
    card = encoder_card(name)
    images, phrases = usual_vectors(card, photos)
    shard = encode_shard(card, photos)
    assert shard.notes == []
    assert cosines(shard.vectors, images).mean() > 0.998
    assert_faithful(embed_words(card, PHRASES), phrases)


def test_photos_are_labelled_and_found_by_words_before_any_answer(tmp_path, photos):
    project = Project.create(
        tmp_path / "p", photos[0].parent, ["flower", "temple"], encoder="siglip-quick"
    )
    table = project.table()
    assert table["hardbank_label"].tolist() == ["temple"] * 3 + ["flower"] * 3
    assert table["hardbank_confidence"].between(0.5, 1).all()
    assert project.status().notes == ()
    assert project.search("an orange flower", 3)["id"].str.contains("b-temple").all()
    assert project.search("flower", words_only=True)["id"].str.contains("a-flower").all()


@pytest.mark.parametrize("rest", ["no flower", "NoFlower", "not_a_flower", "other", "none"])
def test_a_class_for_the_rest_takes_it_however_many_they_are(tmp_path, photos, rest):
    for path in photos[:4]:
        shutil.copy(path, tmp_path)
    project = Project.create(tmp_path / "p", tmp_path, ["flower", rest], encoder="siglip-quick")
    assert project.table()["hardbank_label"].tolist() == [rest] * 3 + ["flower"]


def test_each_image_starts_with_the_name_that_fits_it_best(tmp_path, tiny_siglip):
    folder, classes = write_images(tmp_path / "images", 12)[0].parent, ["cat", "dog", "zebra"]
    project = Project.create(tmp_path / "p", folder, classes, encoder=tiny_siglip.name)
    best = (project.vectors() @ embed_words(tiny_siglip, classes).T).argmax(axis=1)
    assert project.table()["hardbank_label"].tolist() == [classes[each] for each in best]


def test_a_negation_is_cut_off_for_images_and_kept_for_texts(tmp_path, tiny_siglip):
    classes = ["NoChair", "non-smoker", "cyclist without helmet", "notebook", "Nordic", "seat"]
    folder = write_images(tmp_path / "images", 2)[0].parent
    descriptions = {"seat": "a chair, not a sofa", "NoChair": "every chair is out of sight"}
    settings = Project.create(
        tmp_path / "p", folder, classes, descriptions=descriptions, encoder=tiny_siglip.name
    ).settings
    expected = ["something", "something", "cyclist", "notebook", "Nordic", "seat: a chair"]
    assert phrases_of(settings) == expected
    assert phrases_of(replace(settings, modality="text", text_half=False))[1:5] == classes[1:5]


def test_the_two_sizes_share_a_text_half_and_nothing_else():
    full, quick = encoder_card("siglip"), encoder_card("siglip-quick")
    assert full.for_words().fingerprint == quick.for_words().fingerprint
    assert len({full.fingerprint, quick.fingerprint, full.for_words().fingerprint}) == 3


def test_the_text_half_waits_until_words_are_needed(tmp_path, tiny_siglip, encoded):
    paths = write_images(tmp_path / "images", 4)
    project = Project.create(
        tmp_path / "p", paths[0].parent, ["cat", "dog"], encoder=tiny_siglip.name, use_names=False
    )
    project.next_item("ana")
    assert sorted(encoded) == paths
    assert len(project.search("a bird")) == 4
    assert encoded[4:] == ["a bird"]


def test_the_names_come_and_go_with_the_encoder(tmp_path, tiny_vit, tiny_siglip):
    folder = write_images(tmp_path / "images", 6)[0].parent
    project = Project.create(tmp_path / "p", folder, ["cat", "dog"], encoder=tiny_vit.name)
    project.switch_encoder(tiny_siglip.name)
    assert np.allclose(project.probabilities()[["cat", "dog"]].sum(axis=1), 1)
    assert len(project.search("a bird")) == 6
    project.switch_encoder(tiny_vit.name)
    assert not project.settings.use_names
    assert project.search("a bird").empty
    with pytest.raises(HardbankError, match="siglip"):
        project.configure(use_names=True)


def test_a_switch_keeps_the_names_off_if_the_owner_chose_so(tmp_path, tiny_siglip_fields):
    folder = write_images(tmp_path / "images", 4)[0].parent
    write_card("full", **tiny_siglip_fields)
    write_card("quick", **tiny_siglip_fields, image_size=24)
    project = Project.create(tmp_path / "p", folder, ["a", "b"], encoder="full", use_names=False)
    project.switch_encoder("quick")
    assert not project.settings.use_names


def test_a_card_that_lost_its_text_half_says_so(tmp_path, tiny_siglip_fields):
    folder = write_images(tmp_path / "images", 4)[0].parent
    write_card("mine", **tiny_siglip_fields)
    project = Project.create(tmp_path / "p", folder, ["cat", "dog"], encoder="mine")
    write_card("mine", **tiny_siglip_fields | {"text_half": False})
    with pytest.raises(HardbankError, match="no longer has `text_half"):
        project.search("a bird")


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"pooling": "cls"}, 'pooling = "own"'), ({"modality": "text"}, "are for images")],
)
def test_a_card_cannot_promise_words_that_would_miss_its_space(tiny_siglip_fields, change, cause):
    with pytest.raises(HardbankError, match=cause):
        write_card("mine", **tiny_siglip_fields | change)


def test_a_model_without_a_text_half_is_refused(tiny_vit_fields, photos):
    card = write_card("mine", **tiny_vit_fields | {"pooling": "own", "text_half": True})
    with pytest.raises(HardbankError, match="remove `text_half`"):
        plain_encoder(card, model_folder(card))
