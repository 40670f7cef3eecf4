import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from intake.reading import (
    HEADER,
    ROWS,
    as_csv,
    contents,
    picture,
    read,
    reasons,
    refusal,
    write,
    zipped,
)

from annotate_app.intake import limits
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.sources import preview


@pytest.fixture
def reviews(tmp_path):
    return write(tmp_path / "a.csv", as_csv([HEADER, *ROWS]))


def column(tmp_path, name, cells):
    rows = [["text", name], *([f"Item {at}", cell] for at, cell in enumerate(cells))]
    return write(tmp_path / "a.csv", as_csv(rows))


def test_known_answers_are_used_only_when_named(reviews):
    items = read(reviews).items
    assert items["label"].isna().all() and items["difficulty"].isna().all()


def test_rows_can_be_numbered_in_spite_of_an_id_column(reviews):
    assert list(read(reviews, id_column="", first_number=11).items["id"])[:2] == ["11", "12"]


def test_an_unknown_column_is_refused_with_the_choice(reviews):
    assert "'id', 'text', 'label'" in refusal(reviews, label_column="verdict")


def test_the_wordiest_column_is_the_text_and_the_user_is_told(tmp_path):
    saved = "link,opinion\nhttps://example.org/long/1,I like it\nhttps://example.org/2,No good\n"
    pool = read(write(tmp_path / "a.csv", saved))
    assert contents(pool) == ["I like it", "No good"]
    assert "The texts were taken from the column 'opinion'." in pool.notes


def test_a_usual_name_loses_if_its_column_repeats_itself(tmp_path):
    saved = "question,said\nWhy?,It came late\nWhy?,It was the wrong size\n"
    assert contents(read(write(tmp_path / "a.csv", saved)))[0] == "It came late"


def test_a_long_cell_matters_only_in_the_text(tmp_path):
    saved = as_csv([["text", "page"], ["Fine", "a, " * limits.MAX_TEXT_LENGTH]])
    assert contents(read(write(tmp_path / "a.csv", saved))) == ["Fine"]


def test_ready_vectors_need_only_ids(tmp_path):
    path = write(
        tmp_path / "a.csv", "id,label,weight,day\n007,a,1.5,2024-05-11\n008,b,2,2024-05-12\n"
    )
    assert contents(read(path, has_vectors=True)) == ["007", "008"]
    assert "Name the text column" in refusal(path)


@given(st.lists(st.sampled_from(["", "one", "two", "three"]), max_size=9), st.integers(0, 200))
def test_each_row_is_kept_with_its_vector_or_listed(tmp_path_factory, texts, padding):
    texts = ["first", *texts, *(f"item {at}" for at in range(padding))]
    saved = as_csv([["id", "text"], *enumerate(texts)])
    pool = read(write(tmp_path_factory.getbasetemp() / "rows.csv", saved))
    assert contents(pool) == [text for text in dict.fromkeys(texts) if text]
    assert list(pool.items["source_row"]) == [texts.index(text) for text in contents(pool)]
    assert list(pool.items["id"]) == [str(row) for row in pool.items["source_row"]]
    assert pool.source_rows == len(texts) == len(pool.items) + len(reasons(pool))


def test_numbers_as_people_write_them(tmp_path):
    cells = ["2,5", "−1", "1.234,5", "1,234.5", "1 200", "1e-2", "n/a", ""]
    found = read(column(tmp_path, "d", cells), difficulty_column="d").items["difficulty"]
    expected = [2.5, -1, 1234.5, 1234.5, 1200, 0.01, math.nan, math.nan]
    assert list(found) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("cell", ["about 3", "inf", "#DIV/0!", "1,234"])
def test_a_doubtful_number_is_refused_with_its_line(tmp_path, cell):
    message = refusal(column(tmp_path, "d", ["1", cell]), difficulty_column="d")
    assert f"line 3: {cell!r}" in message


@pytest.mark.parametrize(
    ("limit", "value", "expected"),
    [
        ("MAX_FILE_BYTES", 100, "the limit is 100 bytes"),
        ("MAX_TEXT_LENGTH", 34, "line 2: the text has 35 characters"),
        ("MAX_LINE_LENGTH", 30, "line 2: this is longer than the limit of 30"),
        ("MAX_COLUMNS", 3, "has 4 columns"),
        ("MAX_CLASSES", 2, "has 3 different values"),
    ],
)
def test_limits(reviews, monkeypatch, limit, value, expected):
    monkeypatch.setattr(limits, limit, value)
    assert expected in refusal(reviews, label_column="label")


def test_a_size_just_past_its_limit_is_not_rounded_to_it():
    assert limits.past(2**31 + 1, 2**31) == "2,147,483,649 bytes, and the limit is 2 GiB"


def test_a_text_may_be_as_long_as_the_limit(tmp_path):
    longest = "a" * limits.MAX_TEXT_LENGTH
    assert contents(read(write(tmp_path / "a.csv", f"id,text\n1,{longest}\n"))) == [longest]
    assert "line 3" in refusal(write(tmp_path / "a.csv", f"id,text\n1,b\n2,{longest}a\n"))


def test_a_preview_offers_columns_and_classes(reviews):
    shown = preview(reviews, ReadOptions())
    assert shown.rows.to_numpy().tolist() == ROWS
    offered = shown.id_column, shown.text_column, shown.label_column, shown.difficulty_column
    assert list(offered) == shown.columns == HEADER
    assert shown.values("label") == ["None", "bad", "good"]


def test_a_preview_of_a_zip_shows_a_few_images(tmp_path):
    members = {f"{'cat' if at % 2 else 'dog'}/{at}.png": picture(at) for at in range(20)}
    shown = preview(zipped(tmp_path / "a.zip", members), ReadOptions())
    assert (shown.modality, shown.count, len(shown.samples)) == ("image", 20, 8)
    assert shown.values(shown.label_column) == ["cat", "dog"]
