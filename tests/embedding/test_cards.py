import shutil

import pytest
from embedding.samples import MINILM, cosines, write_card, write_images

from annotate_app import HardbankError
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encoder_cards import encoder_card, encoder_cards


def test_the_defaults_come_first():
    assert [card.name for card in encoder_cards("image")] == [
        "vit",
        "dinov2-patches",
        "dinov2-small",
        "siglip",
        "siglip-quick",
    ]
    texts = [card.name for card in encoder_cards("text")]
    assert texts == ["minilm", "e5-small", "minilm-multilingual", "mpnet"]


def test_the_fingerprints_that_projects_hold_never_change():
    held = {
        "minilm": "71636d33b01605f4e2adccf9",
        "vit": "2d026ec72b8acf37f6a7a494",
        "dinov2-small": "0a2a0ec04e42121de45df887",
        "minilm-multilingual": "91cc7025915da7a8f1cd5587",
        "mpnet": "6f5f4d0f4d9663948812dad0",
    }
    assert {
        name: encoder_card(name)
        .model_copy(update={"commit": "0" * 40})
        .cutting_long_texts()
        .fingerprint
        for name in held
    } == held
    assert encoder_card("minilm").fingerprint == "ff7b6f279fead4c01b2210a0"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pooling": "max"}, '`pooling` must be "cls", "mean", '),
        ({"pooling": "patch-mean"}, "are for images"),
        ({"dimension": 0}, "`dimension` must be a whole number above 0"),
        ({"dimension": True}, "`dimension` must be a whole number above 0"),
        ({"colour": "red"}, "`colour` is not a setting"),
        ({"commit": "0" * 40}, "`commit` is not a setting"),
        ({"folder": "here"}, "either `hub_name` or `folder`"),
    ],
)
def test_a_faulty_card_says_why_and_hides_no_other(change, message):
    with pytest.raises(HardbankError, match=message):
        write_card("faulty", **MINILM | change)
    assert len(encoder_cards()) == 9


def test_the_fingerprint_follows_what_decides_the_vectors():
    shipped = encoder_card("minilm").fingerprint
    assert write_card("mine", **MINILM, title="Mine", shard_size=7).fingerprint == shipped
    changes = [{"pooling": "cls"}, {"max_tokens": 64}, {"prefix": "query: "}, {"revision": "v2"}]
    changes += [{"normalise": False}, {"eight_bits": True}]
    fingerprints = {write_card("mine", **MINILM | change).fingerprint for change in changes}
    assert len(fingerprints - {shipped}) == len(changes)


def test_a_local_model_is_known_by_its_contents(tmp_path, tiny_vit, tiny_vit_fields):
    moved = shutil.copytree(tiny_vit.folder, tmp_path / "moved")
    fields = tiny_vit_fields | {"folder": str(moved)}
    assert write_card("moved", **fields).fingerprint == tiny_vit.fingerprint
    (moved / "model.safetensors").write_bytes(b"retrained")
    assert write_card("moved", **fields).fingerprint != tiny_vit.fingerprint


def test_a_prefix_is_put_before_each_text():
    prefixed = embed_all(write_card("asking", **MINILM, prefix="query: "), ["good"])
    assert cosines(prefixed, embed_all(encoder_card("minilm"), ["query: good"])) > 0.99999


@pytest.mark.parametrize(
    ("change", "message"),
    [({"dimension": 300}, "its model gives 384"), ({"max_tokens": 600}, "Check its card")],
)
def test_a_card_that_misdescribes_its_model_is_refused(change, message):
    with pytest.raises(HardbankError, match=message):
        embed_all(write_card("wrong", **MINILM | change), ["good"])


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("model.safetensors", lambda content: content[:999], "cannot be loaded"),
        ("config.json", lambda c: c.replace(b'layers": 2', b'layers": 3'), "its weights lack"),
        ("preprocessor_config.json", lambda content: b"{", "cannot be loaded"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, tiny_vit_fields, file, damage, message):
    folder = shutil.copytree(tiny_vit_fields["folder"], tmp_path / "damaged")
    (folder / file).write_bytes(damage((folder / file).read_bytes()))
    card = write_card("damaged", **tiny_vit_fields | {"folder": str(folder)})
    with pytest.raises(HardbankError, match=message):
        embed_all(card, write_images(tmp_path, 1))


def test_a_convolutional_network_needs_only_a_card(tmp_path, tiny_vit_fields):
    from transformers import ResNetConfig, ResNetModel

    folder = shutil.copytree(tiny_vit_fields["folder"], tmp_path / "resnet")
    ResNetModel(ResNetConfig(hidden_sizes=[16, 32], depths=[1, 1])).save_pretrained(folder)
    card = write_card("resnet", **tiny_vit_fields | {"folder": str(folder), "pooling": "mean"})
    first, second = embed_all(card, write_images(tmp_path, 2))
    assert len(first) == 32
    assert (first != second).any()


def test_a_device_that_is_not_there_is_refused(monkeypatch):
    monkeypatch.setenv("HARDBANK_DEVICE", "cuda:99")
    with pytest.raises(HardbankError, match="HARDBANK_DEVICE"):
        embed_all(write_card("unseen", **MINILM, summary="Not yet loaded"), ["good"])
