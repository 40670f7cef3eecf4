"""A text that passes the encoder's limit is read sentence by sentence."""

import numpy as np
import pytest
from embedding.samples import MINILM, assert_same_vectors, sentences, text_project, write_card
from hypothesis import given
from hypothesis import strategies as st
from tokenizers import Tokenizer

from annotate_app import Project
from annotate_app.arrays import unit
from annotate_app.embedding import text_encoder
from annotate_app.embedding.embed import embed_many
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.model_files import model_folder
from annotate_app.embedding.windows import WindowReader
from annotate_app.home import home

PREAMBLE = " ".join(f"Clause {number} of our terms applies to this." for number in range(40))


@pytest.fixture(scope="module")
def windows_of():
    saved = model_folder(encoder_card("minilm")) / "tokenizer.json"
    reader = WindowReader(Tokenizer.from_file(str(saved)), "query: ", 12, 1_000)
    return lambda text: next(reader.read([text])).windows


def test_windows_are_sentences_and_a_wrapped_line_ends_none(windows_of):
    parts = ["Dear Sir", 'He said "no."', "It costs\nonly 3.50!", "好。", "Why?", "Ana"]
    text = "{}\n\n{} {} {}{}\n{}".format(*parts)
    assert [window.text for window in windows_of(text)] == [f"query: {part}" for part in parts]


@given(st.lists(st.sampled_from([*"ab.?。字\n\t ", "word ", "x" * 300, "字" * 30]), max_size=60))
def test_every_character_is_read_once_and_no_window_is_cut(windows_of, pieces):
    text = "".join(pieces) + "end"
    windows = windows_of(text)
    read = "".join(window.text.removeprefix("query: ") for window in windows)
    assert "".join(read.split()) == "".join(text.split())
    assert all(window.text.count("字") + 4 <= len(window.tokens) <= 12 for window in windows)


@pytest.mark.parametrize("name", ["minilm", "e5-small"])
def test_a_text_that_fits_keeps_its_vector_and_a_longer_one_gets_its_sentences_mean(name):
    card, short = encoder_card(name), ["One. Two. Three.", "Good! " * 120]
    found = encode_shard(card, [*short, " ".join(sentences(60))])
    assert np.array_equal(found.vectors[:2], encode_shard(card.cutting_long_texts(), short).vectors)
    mean = encode_shard(card, sentences(1) * 2 + sentences(60)).vectors.mean(axis=0)
    assert np.allclose(found.vectors[2], unit(mean), atol=1e-4)
    assert found.truncated == []


def test_texts_past_the_limit_are_counted_and_groups_change_nothing(monkeypatch):
    card = write_card("few", **MINILM, max_windows=40)
    texts = [" ".join(sentences(count)) for count in (40, 41, 1, 90)] + ["ᚠᚢᚦᚨᚱᚲ ᚷᚹᚺᚾ. " * 90]
    whole = encode_shard(card, texts)
    assert_same_vectors(whole.vectors[[1, 3]], whole.vectors[[0, 0]])
    monkeypatch.setattr(text_encoder, "_WINDOWS_AT_ONCE", 3)
    grouped = encode_shard(card, texts)
    assert_same_vectors(grouped.vectors, whole.vectors)
    assert (grouped.truncated, grouped.unread) == ([1, 3, 4], [4])


def test_long_texts_make_smaller_shards(tmp_path):
    card = write_card("small-shards", **MINILM, shard_size=10)
    texts, done, told = [f"{PREAMBLE} {last}" for last in sentences(10)], [], []
    vectors = embed_many(card, texts, done.append).vectors
    assert done == [0, 4, 8, 10]
    project = text_project(
        tmp_path / "p", texts, encoder=card.name, progress=lambda *state: told.append(state[1])
    )
    assert max(np.diff(sorted(set(told)))) <= 4 and max(told) == 10
    assert np.array_equal(project.vectors(), vectors)


def test_a_stored_project_cuts_long_texts_until_its_owner_switches(tmp_path):
    write_card("minilm", **MINILM, max_windows=1)  # the shipped card, as it once was
    project = text_project(tmp_path / "p", [f"{PREAMBLE} I love it.", "Short."])
    assert "switch" not in " ".join(project.status().notes)  # it would not help
    (home() / "models" / "minilm.toml").unlink()

    project = Project.open(project.folder)
    project.add_items([f"{PREAMBLE} My card was stolen."])
    before = project.vectors().copy()
    assert_same_vectors(before[[0]], before[[2]])
    assert project.status().truncated == 2
    assert "switch the encoder" in project.status().notes[-1]

    project.switch_encoder("minilm")
    assert (project.status().truncated, project.status().notes) == (0, ())
    assert np.array_equal(project.vectors()[1], before[1])
    assert np.linalg.norm(project.vectors()[0] - project.vectors()[2]) > 0.02
