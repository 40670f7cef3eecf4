"""A vector file that is cut or altered is noticed, never padded, and can be embedded again."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from embedding.samples import MINILM, sentences, text_project, write_card
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from annotate_app import HardbankError, Project

VECTORS = np.random.default_rng(0).normal(size=(30, 6)).astype(np.float32)


def texts(count, first=0):
    return pd.DataFrame({"text": sentences(count, first)})


def with_ready_vectors(folder):
    return Project.create(folder, texts(30), ["good", "bad"], vectors=VECTORS, strategy="random")


def vector_file(project):
    return project.folder / project.settings.vectors_name


def rewrite(project, change):
    path = vector_file(project)
    content = change(path.read_bytes())
    path.unlink()  # a new file: an earlier array may still map the old one
    if content is not None:
        path.write_bytes(content)
    return Project.open(project.folder)


DAMAGE = {
    "gone": lambda content: None,
    "empty": lambda content: b"",
    "cut": lambda content: content[:-1],
    "zeroed": lambda content: content[:4096] + bytes(4096) + content[8192:],
    "rows moved": lambda content: content[1536:] + content[:1536],
}


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=15)
@given(place=st.integers(0, VECTORS.nbytes - 1), bit=st.none() | st.integers(0, 7))
def test_any_cut_or_flipped_bit_is_noticed_even_after_items_are_added(tmp_path, place, bit):
    def damage(content):
        if bit is None:
            return content[:place]
        return content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]

    shutil.rmtree(tmp_path / "p", ignore_errors=True)
    project = rewrite(with_ready_vectors(tmp_path / "p"), damage)
    with pytest.raises(HardbankError, match="bank can still be exported"):
        project.add_items(texts(3, first=30), vectors=VECTORS[:3])
        project.vectors()
    for call in project.vectors, project.embed:
        with pytest.raises(HardbankError, match="import it into a new project"):
            call()


def test_a_cut_file_refuses_new_items_and_works_again_once_restored(tmp_path):
    project = rewrite(with_ready_vectors(tmp_path / "p"), lambda content: content[:240])
    with pytest.raises(HardbankError, match="cut short"):
        project.add_items(texts(3, first=30), vectors=VECTORS[:3])
    assert (project.status().items, vector_file(project).stat().st_size) == (30, 240)
    project = rewrite(project, lambda content: VECTORS.tobytes())
    project.add_items(texts(3, first=30), vectors=VECTORS[:3])
    assert np.array_equal(project.vectors(), np.vstack([VECTORS, VECTORS[:3]]))


@pytest.mark.parametrize("damage", DAMAGE)
def test_embedding_again_mends_the_vectors_and_keeps_the_answers(tmp_path, damage):
    project = text_project(tmp_path / "p", sentences(12))
    project.answer("ana", project.next_item("ana").id, "good", 2)
    vectors, bank = project.vectors().copy(), project.bank()
    project = rewrite(project, DAMAGE[damage])
    with pytest.raises(HardbankError, match="hardbank embed"):
        project.next_item("ana")
    assert project.export(tmp_path / "bank.csv") == 1
    project.embed()
    assert np.array_equal(project.vectors(), vectors)
    pd.testing.assert_frame_equal(project.bank(), bank)
    assert list(project.folder.glob("*.f32")) == [vector_file(project)]


@pytest.mark.skipif(os.name == "nt", reason="Windows does not let a mapped file be cut")
def test_a_file_that_is_cut_under_an_open_project_gives_an_error_and_no_crash(tmp_path):
    project = with_ready_vectors(tmp_path / "p")
    project.answer("ana", project.next_item("ana").id, "good", 2)
    os.truncate(vector_file(project), 240)
    for call in project.vectors, project.report, lambda: project.next_item("ana"):
        with pytest.raises(HardbankError, match="cut short"):
            call()


def test_a_file_that_is_cut_while_it_is_filled_is_not_padded(tmp_path):
    card = write_card("small-shards", **MINILM, shard_size=4)

    def cut(task, done, total):
        if task == "Embedding" and done == 4:
            (tmp_path / "p" / "vectors.f32").write_bytes(b"")

    with pytest.raises(HardbankError, match="cut short"):
        text_project(tmp_path / "p", sentences(12), encoder=card.name, progress=cut)
    project = Project.open(tmp_path / "p")
    project.embed()
    assert np.allclose(np.linalg.norm(project.vectors(), axis=1), [1] * 12, atol=1e-5)


@pytest.mark.parametrize("filler", [b"\x00", b"\xff"])
def test_vectors_from_before_the_checksum_are_refused_if_no_encoder_gives_them(
    tmp_path, request, filler
):
    stored = request.config.rootpath / "tests/fixtures/format-1-team"
    project = Project.open(shutil.copytree(stored, tmp_path / "p"))
    vectors = project.vectors().copy()
    project = rewrite(project, lambda content: filler * 4096 + content[4096:])
    with pytest.raises(HardbankError, match="is damaged"):
        project.vectors()
    project.embed()
    assert np.allclose(project.vectors(), vectors, atol=0.03)
