"""The shipped encoders against transformers in float32, and against vectors made elsewhere."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import torch
from embedding.samples import assert_faithful, cosines, sentences
from PIL import Image
from sklearn.datasets import load_sample_images
from transformers import AutoImageProcessor, AutoModel, AutoTokenizer

from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import encoder_card, encoder_cards
from annotate_app.embedding.model_files import model_folder
from annotate_app.embedding.plain import plain_encoder

TEXTS = [
    "Dull.",
    "Not the worst two hours of my life, though it tried.",
    "Un film lumineux, porté par ses actrices.",
    "这部电影太长了 🎬",
    "The plot goes on and on. " * 80,
]


def by_name(card):
    return card.name


def usual_text_vectors(card, texts):
    folder = model_folder(card)
    inputs = AutoTokenizer.from_pretrained(folder)(
        [card.prefix + text for text in texts],
        padding=True,
        truncation=True,
        max_length=card.max_tokens,
        return_tensors="pt",
    )
    with torch.inference_mode():
        tokens = AutoModel.from_pretrained(folder, dtype=torch.float32)(**inputs).last_hidden_state
    return (tokens * inputs["attention_mask"][..., None]).sum(1).numpy()


def usual_image_vectors(card, paths):
    folder = model_folder(card)
    images = [Image.open(path).convert("RGB") for path in paths]
    whole = {"size": {"height": 224, "width": 224}, "do_center_crop": False}
    processor = AutoImageProcessor.from_pretrained(folder, **whole if card.whole_image else {})
    inputs = processor(images, return_tensors="pt")
    with torch.inference_mode():
        tokens = AutoModel.from_pretrained(folder, dtype=torch.float32)(**inputs).last_hidden_state
    if card.pooling == "cls":
        return tokens[:, 0].numpy()
    tokens = torch.nn.functional.normalize(tokens, dim=2)
    patches = tokens[:, 1:]
    things = (patches / (patches @ patches.mT).relu().pow(4).sum(2, keepdim=True)).sum(1)
    length = things.norm(dim=1, keepdim=True)
    return (torch.hstack([tokens[:, 0] / 2**0.5, things / length]) * length.sqrt()).numpy()


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    """Two photographs, and one of them as large as a camera saves it."""
    folder = tmp_path_factory.mktemp("photos")
    temple, flower = map(Image.fromarray, load_sample_images().images)
    images = {"temple.jpg": temple, "flower.png": flower, "large.jpg": flower.resize((3000, 2000))}
    for name, image in images.items():
        image.save(folder / name)
    return [folder / name for name in images]


def slow_if_large(card):
    return pytest.param(card, marks=[pytest.mark.slow] * (card.download_mb > 400), id=card.name)


@pytest.mark.parametrize("card", [slow_if_large(card) for card in encoder_cards("text")])
def test_text_encoders_match_float32(card):
    shard = encode_shard(card.cutting_long_texts(), TEXTS)
    assert_faithful(shard.vectors, usual_text_vectors(card, TEXTS))
    assert np.allclose(np.linalg.norm(shard.vectors, axis=1), 1, atol=1e-5)
    assert shard.truncated == [4]
    assert shard.notes == []


@pytest.mark.parametrize(
    "card", [card for card in encoder_cards("image") if not card.text_half], ids=by_name
)
def test_image_encoders_match_float32(card, photos):
    shard, usual = encode_shard(card, photos), usual_image_vectors(card, photos)
    vectors = shard.vectors
    assert_faithful(vectors, usual)
    assert np.allclose(np.linalg.norm(vectors, axis=1), np.linalg.norm(usual, axis=1), rtol=0.02)
    assert shard.notes == []


def test_vit_matches_the_recorded_voc_vectors(real_data):
    ids = pd.read_csv(real_data / "voc2012" / "pool.csv")["id"][:12]
    folder = next(real_data.glob("voc2012/**/JPEGImages"))
    vectors = embed_all(encoder_card("vit"), [folder / f"{name}.jpg" for name in ids])
    assert cosines(vectors, np.load(real_data / "voc2012" / "vectors.npy")[:12]).mean() > 0.999


def test_minilm_matches_the_recorded_sst2_vectors(real_data):
    texts = pd.read_csv(real_data / "sst2" / "pool.csv")["text"][:200].tolist()
    vectors = embed_all(encoder_card("minilm"), texts)
    assert_faithful(vectors, np.load(real_data / "sst2" / "vectors.npy")[:200])


def test_a_text_has_the_same_vector_in_any_company():
    card, texts = encoder_card("minilm"), sentences(300)
    together = encode_shard(card, texts).vectors
    alone = [encode_shard(card, [text]).vectors[0] for text in texts[::30]]
    assert np.array_equal(together[::30], alone)


def test_the_plain_path_is_float32():
    card = encoder_card("minilm").cutting_long_texts()
    vectors = plain_encoder(card, model_folder(card)).encode(TEXTS).vectors
    assert cosines(vectors, usual_text_vectors(card, TEXTS)).min() > 0.999999


def test_the_batches_of_a_gpu_keep_each_row_in_place(tiny_vit, photos):
    encoder = plain_encoder(tiny_vit, model_folder(tiny_vit))
    files = [*photos, b"no image"] * 3
    singly = [encoder.encode([file]).vectors[0] for file in files]
    encoder.network.on_gpu = True
    batched = encoder.encode(files)
    assert sorted(batched.problems) == [3, 7, 11]
    assert np.allclose(batched.vectors, singly, atol=0.1)


def test_the_callers_thread_count_is_left_as_it_was(tiny_vit, photos):
    before = torch.get_num_threads()
    torch.set_num_threads(3)
    try:
        plain_encoder(tiny_vit, model_folder(tiny_vit)).encode(photos)
        with ThreadPoolExecutor() as pool:
            assert pool.submit(torch.get_num_threads).result() == torch.get_num_threads() == 3
    finally:
        torch.set_num_threads(before)
