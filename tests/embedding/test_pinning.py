"""Another program updates a model in the Hugging Face cache that all programs share."""

import shutil

import numpy as np
import pytest
from embedding.samples import cosines, write_card, write_images
from huggingface_hub import constants
from safetensors.numpy import load_file, save_file

from annotate_app import HardbankError, Project
from annotate_app.embedding import encode
from annotate_app.embedding.model_files import model_on_disk, pinned

OLD, NEW = "a" * 40, "b" * 40


@pytest.fixture
def publish(tmp_path, tiny_vit_folder, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "hub"))
    monkeypatch.setattr(constants, "HF_ASSETS_CACHE", str(tmp_path / "assets"))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    model = tmp_path / "hub" / "models--someone--tiny"

    def publish(commit):
        snapshot = shutil.copytree(tiny_vit_folder, model / "snapshots" / commit)
        if commit == NEW:
            weights = load_file(snapshot / "model.safetensors")
            altered = {name: np.roll(each, 1, axis=-1) for name, each in weights.items()}
            save_file(altered, snapshot / "model.safetensors")
        (model / "refs").mkdir(exist_ok=True)
        (model / "refs" / "main").write_text(commit)
        encode._encoder.cache_clear()  # as in a later process

    return publish


@pytest.fixture
def card():
    return write_card("hub", hub_name="someone/tiny", modality="image", pooling="cls", dimension=32)


def test_a_project_keeps_its_weights_and_a_new_one_gets_the_new(tmp_path, publish, card):
    def create(name, images):
        return Project.create(tmp_path / name, tmp_path / images, ["a", "b"], encoder=card.name)

    for path in write_images(tmp_path / "all", 6)[3:]:
        (tmp_path / "more").mkdir(exist_ok=True)
        shutil.copy(path, tmp_path / "more")
    write_images(tmp_path / "first", 3)
    publish(OLD)
    project = create("old", "first")
    expected = encode.encode_shard(card, sorted((tmp_path / "all").iterdir())).vectors

    publish(NEW)

    assert cosines(create("new", "all").vectors(), expected).max() < 0.9
    assert project.add_items(tmp_path / "more") == 3
    assert np.array_equal(project.vectors(), expected)


def test_weights_that_have_gone_are_never_replaced_by_newer_ones(tmp_path, publish, card):
    publish(OLD)
    old = pinned(card)
    publish(NEW)
    shutil.rmtree(model_on_disk(old))
    assert (old.commit, pinned(card).commit, model_on_disk(old)) == (OLD, NEW, None)
    with pytest.raises(HardbankError, match="could not be downloaded"):
        encode.encode_shard(old, write_images(tmp_path, 1))
