import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from project.pools import image_project, text_project, vectors_for, write_images

from annotate_app import HardbankError, Project
from annotate_app.project.words import holding_words
from annotate_app.storage import contents

TEXTS = [
    "The cat sat",
    "Our location has a CAFÉ",
    unicodedata.normalize("NFD", "café, cat and all the rest of them"),
    "100% (c++) a_b",
    "ПРИВЕТ\0мир",
    "我的卡被机器吞了",
]


@pytest.mark.parametrize(
    ("query", "anywhere", "whole"),
    [
        ("cat", [0, 1, 2], [0, 2]),
        ("CAT  the", [0, 2], [0, 2]),
        ("cafe", [1, 2], [1, 2]),
        ("Café,", [2], [2]),
        ("(c++) 100%", [3], [3]),
        ("10", [3], []),
        ("c.t", [], []),
        ("Мир привет", [4], [4]),
        ("机器", [5], [5]),
    ],
)
def test_words_match_whatever_their_case_and_accents(query, anywhere, whole):
    assert holding_words(pa.array(TEXTS), query).tolist() == anywhere
    assert holding_words(pa.array(TEXTS), query, whole=True).tolist() == whole


@given(st.text(min_size=1).map(lambda text: unicodedata.normalize("NFC", text)))
def test_a_text_holds_its_own_words(text):
    assert holding_words(pa.array([text]), text).tolist() == [0]


def test_whole_words_come_first_and_then_short_texts(tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "_BLOCK_ROWS", 3)
    monkeypatch.setattr(contents, "_JOINED_ROWS", 2)
    project = text_project(tmp_path / "p", table=pd.DataFrame({"text": TEXTS}))
    found = project.search("cat")
    assert list(found) == ["id", "text", "score", "label"]
    assert found["id"].tolist() == ["1", "3", "2"]
    assert project.search("cat", limit=2)["id"].tolist() == ["1", "3"]
    assert project.search("机器")["id"].tolist() == ["6"]
    assert list(project.search("dog")) == list(found) and project.search("dog").empty


def test_more_like_this_is_the_nearest_by_cosine(tmp_path):
    vectors = vectors_for(600) * np.arange(600)[:, None]  # of any length, even none
    project = text_project(tmp_path / "p", 600, vectors=vectors)
    units = vectors[1:] / np.linalg.norm(vectors[1:], axis=1, keepdims=True)
    cosines = pd.Series(units @ units[6], index=map(str, range(1, 600))).drop("7").nlargest(20)
    found = project.search(like="7")
    assert found["id"].tolist() == cosines.index.tolist()
    assert found["score"].tolist() == pytest.approx(cosines.tolist(), abs=1e-5)
    assert project.search(like="0")["score"].tolist() == [0] * 20


def test_only_people_s_labels_show_and_no_held_out_item(tmp_path):
    project = text_project(tmp_path / "p", known=60, budget=60)
    found = project.search("review", limit=100)
    assert len(found) == 60 - project.status().held_out == 42
    assert found["label"].isna().all()
    for item_id in found["id"]:  # a held-out one would be refused
        project.answer("ana", item_id, "bad", 3)
    similar = project.search(like=found["id"][0], limit=100)
    assert set(similar["id"]) == set(found["id"][1:])
    assert set(similar["label"]) == {"bad"}


def test_images_are_found_by_name_but_not_by_a_folder_that_is_their_answer(tmp_path):
    images = write_images(tmp_path / "images", ["good/Sea_1.png", "good/hill.png", "bad/sea.png"])
    project = image_project(tmp_path / "p", images)
    assert project.search("sea")["path"].tolist() == [
        str(images / name) for name in ("bad/sea.png", "good/Sea_1.png")
    ]
    assert len(project.search("good")) == 2
    known = image_project(tmp_path / "known", images, label_column="folder")
    assert (len(known.search("sea")), len(known.search("good"))) == (2, 0)


def test_meaning_finds_what_shares_no_word_and_exact_words_come_first(tmp_path):
    texts = ["The ATM swallowed my Visa", "My parcel is late", "Lovely soup, table 4411", "4412"]
    (tmp_path / "texts.txt").write_text("\n".join(texts))
    project = Project.create(tmp_path / "p", tmp_path / "texts.txt", ["a", "b"])
    assert project.search("card kept by a cash machine")["text"][0] == texts[0]
    assert project.search("4411")["text"].tolist()[:2] == texts[2:]
    assert project.search("4411", words_only=True)["text"].tolist() == [texts[2]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "either"),
        ({"query": "a", "like": "1"}, "either"),
        ({"query": " "}, "1 to 2,000"),
        ({"like": "nobody"}, "no item"),
        ({"query": "a", "limit": 0}, "limit"),
    ],
)
def test_a_refusal_names_its_cause(project, arguments, cause):
    with pytest.raises(HardbankError, match=cause):
        project.search(**arguments)


@pytest.mark.parametrize(
    "spellings",
    [
        ["Maßstab", "MASSSTAB", "MAẞSTAB"],
        ["kx200", "ＫＸ２００", "𝐊𝐗𝟐𝟎𝟎"],
        ["office", "oﬃce", "OFFICE"],
        ["バグ", "ﾊﾞｸﾞ", "\u30cf\u3099\u30af\u3099"],
        ["한", "\u1112\u1161\u11ab"],
        ["İzmir", "izmir", "Ízmir"],
    ],
)
def test_each_spelling_of_a_word_finds_all_the_others(tmp_path, spellings):
    texts = ["하 ハク other", *(f"{n}: {word}!" for n, word in enumerate(spellings))]
    project = text_project(tmp_path / "p", table=pd.DataFrame({"text": texts}))
    for query in spellings:
        assert set(project.search(query, words_only=True)["id"]) == set(project.items()["id"][1:])
