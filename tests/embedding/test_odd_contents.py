import numpy as np
import pytest
from embedding.samples import cosines, cut_short, write_images
from PIL import Image

from annotate_app import HardbankError, Project
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import encoder_card


def test_an_unreadable_image_is_reported_and_shifts_no_other_row(tmp_path, tiny_vit):
    paths = write_images(tmp_path / "images", 11)
    expected = encode_shard(tiny_vit, paths).vectors
    broken = [0, 5, 10]
    for number in broken:
        cut_short(paths[number])

    project = Project.create(tmp_path / "p", tmp_path / "images", ["a", "b"], encoder="tiny")

    sound = [number for number in range(11) if number not in broken]
    assert project.items()["id"].tolist() == [paths[number].name for number in sound]
    assert np.allclose(project.vectors(), expected[sound], atol=1e-6)
    left_out = project.left_out()
    assert sorted(left_out["place"]) == [paths[number].name for number in broken]
    assert left_out["reason"].str.contains("truncated").all()


def test_a_caller_that_needs_every_vector_hears_which_image_is_broken(tmp_path, tiny_vit):
    paths = write_images(tmp_path, 6)
    cut_short(paths[5])
    with pytest.raises(HardbankError, match=r"005\.jpg is truncated"):
        embed_all(tiny_vit, paths)


def test_the_encoder_sees_a_photograph_upright(tmp_path, tiny_vit):
    upright = Image.open(write_images(tmp_path, 1)[0])
    lying, exif = upright.transpose(Image.Transpose.ROTATE_90), Image.Exif()
    exif[0x0112] = 6
    paths = [tmp_path / name for name in ("upright.png", "tagged.png", "lying.png")]
    upright.save(paths[0])
    lying.save(paths[1], exif=exif)
    lying.save(paths[2])
    vectors = embed_all(tiny_vit, paths)
    assert np.array_equal(vectors[0], vectors[1])
    assert not np.allclose(vectors[0], vectors[2], atol=0.1)


@pytest.mark.parametrize("name", ["tiny", "dinov2-small"])
def test_images_of_any_shape_are_seen_for_what_they_show(tmp_path, tiny_vit, name):
    sizes = [(64, 64), (1, 1), (3, 3), (50, 3), (1, 40), (30_000, 1), (1000, 1000)]
    paths = [tmp_path / f"{width}x{height}.png" for width, height in sizes]
    for size, path in zip(sizes, paths, strict=True):
        Image.new("RGB", size, "orange").save(path)
    vectors = embed_all(encoder_card(name), paths)
    assert cosines(vectors, vectors[[0] * len(sizes)]).min() > 0.9999


def test_any_text_gets_a_vector_and_long_ones_are_counted():
    at_the_limit = "word " * 254  # the model adds two marks
    texts = ["", " ", "\x00", "half \ud83d of an emoji", at_the_limit, at_the_limit + "more"]
    shard = encode_shard(
        encoder_card("minilm"), [*texts, at_the_limit * 7, " " * 9_000, "Go. " * 2_001]
    )
    assert np.allclose(np.linalg.norm(shard.vectors, axis=1), 1, atol=1e-5)
    assert shard.truncated == [7, 8]
