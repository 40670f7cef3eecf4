"""Preparing a model once, and every way back to the plain path."""

import shutil
import subprocess
import sys
from importlib.metadata import version

import numpy as np
import pytest
import torch
import transformers
from embedding.samples import assert_faithful, sentences, write_card, write_images
from huggingface_hub import constants

from annotate_app import HardbankError, Project
from annotate_app.embedding import encode
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.hardware import suitable_gpu
from annotate_app.embedding.model_files import model_folder
from annotate_app.embedding.plain import load_tokenizer, plain_encoder
from annotate_app.embedding.tuned import eight_bits, prepared, preparing
from annotate_app.embedding.tuned.loading import prepared_folder
from annotate_app.embedding.tuned.running import onnx_runtime
from annotate_app.embedding.tuned.transformer import Affine
from annotate_app.embedding.tuned.writer import GraphWriter

SIZES = {"hidden_size": 64, "num_hidden_layers": 2, "num_attention_heads": 2}
IN_A_NEW_PROCESS = """
import os, sys
from pathlib import Path

def show_telemetry_switch(event, arguments):
    if event == "import" and arguments[0] == "onnxruntime":
        print(os.environ["ORT_DISABLE_TELEMETRY"])

sys.addaudithook(show_telemetry_switch)
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import encoder_card
shard = encode_shard(encoder_card("tiny"), [Path(sys.argv[1])])
print(shard.notes, sorted({"torch", "transformers", "onnx"} & set(sys.modules)))
"""


@pytest.fixture(autouse=True)
def nothing_prepared(tmp_path, monkeypatch):
    monkeypatch.setattr(constants, "HF_ASSETS_CACHE", str(tmp_path / "assets"))
    monkeypatch.setenv("HF_ASSETS_CACHE", str(tmp_path / "assets"))
    monkeypatch.setenv("HARDBANK_DEVICE", "cpu")
    encode._encoder.cache_clear()
    yield
    encode._encoder.cache_clear()


@pytest.fixture
def images(tmp_path):
    return write_images(tmp_path / "images", 3)


def afresh(card, contents):
    encode._encoder.cache_clear()
    return encode_shard(card, contents)


def plainly(card, contents):
    return plain_encoder(card, model_folder(card)).encode(contents).vectors


def save_untrained(family, folder, **sizes):
    torch.manual_seed(0)
    config = transformers.AutoConfig.for_model(family, **SIZES, **sizes)
    model = transformers.AutoModel.from_config(config).requires_grad_(False)
    for weights in model.parameters():  # biases and norms too, or a fault in them would not show
        weights += 0.1 * torch.randn_like(weights)
    model.save_pretrained(folder)
    return str(folder)


@pytest.mark.parametrize("pooling", ["cls", "mean"])
@pytest.mark.parametrize("family", ["bert", "distilbert", "mpnet", "roberta", "xlm-roberta"])
def test_each_family_of_text_models_is_tuned(tmp_path, family, pooling):
    tokenizer = load_tokenizer(model_folder(encoder_card("minilm")))
    folder = save_untrained(family, tmp_path, vocab_size=30522, intermediate_size=96, hidden_dim=96)
    transformers.BertTokenizer(vocab=tokenizer.get_vocab()).save_pretrained(folder)
    card = write_card("mine", folder=folder, modality="text", pooling=pooling, dimension=64)
    texts = [*sentences(14), "On and on. " * 99]
    shard = encode_shard(card, texts)
    assert shard.notes == []
    assert_faithful(shard.vectors, plainly(card, texts))


def test_the_mean_of_the_patches_leaves_out_the_class_token(tiny_vit_fields, images):
    first, mean, patches = (
        plainly(write_card("mine", **tiny_vit_fields | {"pooling": pooling}), images)
        for pooling in ("cls", "mean", "patch-mean")
    )
    assert np.allclose(first + 16 * patches, 17 * mean, atol=1e-4)


def test_the_largest_tokens_and_weights_do_not_overflow(tmp_path):
    node, weight = GraphWriter(tmp_path / "graph.onnx"), np.ones((16, 64), np.float32)
    tokens = eight_bits.rounded(node, "inputs", 64, block=1)
    result, _ = eight_bits.product(node, tokens, Affine(weight, np.zeros(16, np.float32)))
    node.finish("inputs", np.float32, result)
    inputs = np.repeat(np.float32([[1000], [-0.001], [0]]), 64, axis=1)
    found = onnx_runtime().InferenceSession(tmp_path / "graph.onnx").run(None, {"inputs": inputs})
    assert np.allclose(found[0], inputs @ weight.T, rtol=0.01, atol=0)


def test_a_new_process_prepares_and_runs_a_model_without_torch_or_telemetry(
    tmp_path, tiny_vit, images, monkeypatch
):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    command = [sys.executable, "-c", IN_A_NEW_PROCESS, images[0]]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1\n[] []\n", "")


@pytest.mark.parametrize("file", ["graph.onnx", "reader.json", "checksum.txt"])
def test_only_a_damaged_model_is_prepared_again(tiny_vit, images, file):
    expected, path = afresh(tiny_vit, images).vectors, prepared_folder(tiny_vit) / file
    written, content = path.stat().st_mtime_ns, path.read_bytes()
    afresh(tiny_vit, images)
    assert path.stat().st_mtime_ns == written
    middle = len(content) // 2
    path.write_bytes(content[:middle] + bytes(4) + content[middle + 4 :])
    shard = afresh(tiny_vit, images)
    assert path.read_bytes() == content
    assert np.array_equal(shard.vectors, expected)


def test_a_graph_that_differs_is_refused_and_not_tried_again(tiny_vit, images, monkeypatch):
    monkeypatch.setattr(eight_bits, "_turned", lambda rows, turn: rows)
    first = afresh(tiny_vit, images)
    monkeypatch.setattr(preparing, "write_graph", None)
    assert "differ from the plain ones" in first.notes[0]
    assert afresh(tiny_vit, images).notes == first.notes
    assert np.array_equal(first.vectors, plainly(tiny_vit, images))


@pytest.mark.parametrize("library", ["transformers", "torch", "onnx"])
def test_a_refusal_lapses_with_an_upgrade_and_a_sound_model_stays(
    tiny_vit, images, monkeypatch, library
):
    with monkeypatch.context() as older:
        older.setattr(prepared, "version", lambda name: "0" if name == library else version(name))
        older.setattr(eight_bits, "_turned", lambda rows, turn: rows)
        assert afresh(tiny_vit, images).notes
    assert afresh(tiny_vit, images).notes == []
    monkeypatch.setattr(prepared, "version", lambda name: "99")
    monkeypatch.setattr(preparing, "write_graph", None)
    assert afresh(tiny_vit, images).notes == []


def test_an_apple_gpu_gets_images_but_no_texts(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    assert (suitable_gpu("image"), suitable_gpu("text")) == ("mps", None)


@pytest.mark.parametrize("fault", ["no runtime", "no room"])
def test_a_passing_fault_costs_only_speed(tmp_path, tiny_vit, images, monkeypatch, fault):
    with monkeypatch.context() as patch:
        if fault == "no runtime":
            patch.setitem(sys.modules, "onnxruntime", None)
        else:
            patch.setattr(constants, "HF_ASSETS_CACHE", str(images[0]))
        shard = afresh(tiny_vit, images)
    assert "plain path" in shard.notes[0]
    assert np.array_equal(shard.vectors, plainly(tiny_vit, images))
    assert afresh(tiny_vit, images).notes == []


def test_an_unusual_image_processor_keeps_the_plain_path(tmp_path, tiny_vit_fields, images):
    folder = shutil.copytree(tiny_vit_fields["folder"], tmp_path / "unusual")
    sizes = {"height": 32, "width": 32}
    transformers.ViTImageProcessorPil(size=sizes, do_normalize=False).save_pretrained(folder)
    card = write_card("unusual", **tiny_vit_fields | {"folder": str(folder)})
    assert "image processor" in encode_shard(card, images).notes[0]


def test_a_missing_image_does_not_cost_the_tuned_path(tmp_path, tiny_vit, images):
    with pytest.raises(HardbankError, match="is missing"):
        encode_shard(tiny_vit, [tmp_path / "gone.jpg"])
    assert encode_shard(tiny_vit, images).notes == []


@pytest.mark.skipif(torch.cuda.is_available(), reason="it needs a GPU that does not work")
def test_a_gpu_that_cannot_run_the_model_gives_way_to_the_processor(
    tmp_path, tiny_vit, images, monkeypatch
):
    monkeypatch.delenv("HARDBANK_DEVICE")
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    project = Project.create(tmp_path / "p", images[0].parent, ["a", "b"], encoder="tiny")
    assert_faithful(project.vectors(), plainly(tiny_vit, images))
    assert "runs on the processor, because the GPU cannot" in str(project.status())
