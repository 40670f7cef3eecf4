import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from embedding.samples import MINILM, sentences, text_project, write_card, write_images, write_texts
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from annotate_app.embedding.cache import VectorCache
from annotate_app.embedding.embed import embed_all
from annotate_app.embedding.encode import encode_shard


def test_projects_share_vectors_and_what_is_known_of_them(tmp_path, encoded):
    texts = [*sentences(10), "On and on. " * 2_000 + "Stop."]
    first = text_project(tmp_path / "first", texts)
    encoded.clear()
    second = text_project(tmp_path / "second", [*reversed(texts), "Something new."])
    assert encoded == ["Something new."]
    assert np.array_equal(second.vectors()[:-1], first.vectors()[::-1])
    assert first.status().truncated == second.status().truncated == 1


@pytest.mark.parametrize("encoder", ["minilm", "e5-small"])
def test_texts_of_mostly_unknown_tokens_are_counted_also_from_the_cache(tmp_path, encoder):
    unread = ["ขอบคุณสำหรับความช่วยเหลือ", "ดี", "ร้านปิดเร็วกว่าเวลาที่แจ้งไว้ 5 pm!", "🙂🙂"]
    read = ["A fine film 🙂", "The sign said ดี and nothing more", "Die Straße war gesperrt"]
    for name in ("first", "second"):
        project = text_project(tmp_path / name, read + unread, encoder=encoder)
        assert project._store.tally().unread == len(unread)
    project.switch_encoder("minilm")
    assert project._store.tally().unread == len(unread)


def test_only_added_items_are_embedded_even_without_the_cache(tmp_path, home, encoded):
    project = text_project(tmp_path / "reviews", sentences(10))
    before = project.vectors().copy()
    shutil.rmtree(home / "cache")
    encoded.clear()
    assert project.add_items(write_texts(tmp_path / "more.txt", sentences(8, first=5))) == 3
    assert encoded == sentences(3, first=10)
    assert np.array_equal(project.vectors()[:10], before)
    assert np.allclose(np.linalg.norm(project.vectors()[10:], axis=1), 1, atol=1e-5)


def test_an_image_is_known_by_its_content_and_not_its_name(tmp_path, tiny_vit, encoded):
    kept, replaced, other = write_images(tmp_path, 3)
    before = embed_all(tiny_vit, [kept, replaced])
    renamed = kept.rename(tmp_path / "renamed.jpg")
    other.replace(replaced)
    encoded.clear()
    after = embed_all(tiny_vit, [renamed, replaced])
    assert encoded == [replaced]
    assert np.array_equal(after[0], before[0])
    assert not np.allclose(after[1], before[1])


def test_another_encoder_has_vectors_of_its_own(encoded):
    mean = embed_all(write_card("mine", **MINILM), ["good"])
    first_token = embed_all(write_card("mine", **MINILM | {"pooling": "cls"}), ["good"])
    assert encoded == ["good", "good"]
    assert not np.allclose(mean, first_token, atol=0.01)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(picks=st.lists(st.lists(st.integers(0, 7), max_size=12), max_size=3))
def test_any_order_and_repetition_gives_each_its_vector_once(
    tmp_path, home, tiny_vit, encoded, picks
):
    paths = write_images(tmp_path, 8)
    expected = encode_shard(tiny_vit, paths).vectors
    shutil.rmtree(home / "cache", ignore_errors=True)
    encoded.clear()
    for rows in picks:
        assert np.allclose(embed_all(tiny_vit, [paths[r] for r in rows]), expected[rows], atol=0.1)
    assert sorted(encoded) == sorted({paths[row] for rows in picks for row in rows})


def _overwrite(path):
    path.write_bytes(b"not a database" * 999)


def _spoil_vectors(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE entries SET vector = zeroblob(length(vector))")


@pytest.mark.parametrize("damage", [_overwrite, _spoil_vectors])
def test_a_damaged_cache_costs_only_time_and_only_once(tmp_path, tiny_vit, encoded, damage):
    paths = write_images(tmp_path, 3)
    expected = embed_all(tiny_vit, paths)
    damage(VectorCache(tiny_vit.fingerprint).path)
    for _ in range(2):
        assert np.array_equal(embed_all(tiny_vit, paths), expected)
    assert encoded == paths * 2


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, home, tiny_vit):
    (home / "cache").write_text("a file in the folder's place")
    paths = write_images(tmp_path, 2)
    assert np.array_equal(embed_all(tiny_vit, paths), encode_shard(tiny_vit, paths).vectors)
