"""The loaders, on files in each set's official format and on the real Jester and Goodbooks."""

from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

from annotate_app.errors import InputError
from annotate_app.experiments.rating_files import Ratings, read_ratings
from annotate_app.intake.known.catalogue import dataset_card

FILM_1 = "1:\n14,3,2005-09-06\n2649429,5,2005-05-13\n"
FILM_2 = "17770:\r\n14,1,2004-01-02\r\n"
JOKE = "<BODY>Menu<!--begin of joke -->\nQ: Tom &amp; Ann?<P>A: No.\n<!--end of joke --></BODY>"
BOOKS = 'book_id,authors,title\n1,"Ann Lee, Bo Ré",NA\n2,Cy Dee,1984\n'


def read(name, folder, files=()):
    for file, text in dict(files).items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_bytes(text.encode())
    return read_ratings(dataset_card(name), folder)


def workbook(rows):
    """The real file's older format is covered by the test on the real Jester."""
    pd.DataFrame(rows).to_excel(file := BytesIO(), header=False, index=False, engine="xlsxwriter")
    return file.getvalue()


def test_movielens_is_read_unpacked_or_from_its_zip(tmp_path):
    lines = "196\t242\t3\t881250949\n22\t377\t1\t878887116\n"
    with ZipFile(tmp_path / "ml-100k.zip", "w") as archive:
        archive.writestr("ml-100k/u.data", lines)
    packed, unpacked = read("movielens", tmp_path), read("movielens", tmp_path, {"u.data": lines})
    assert packed.rows.values.tolist() == [[196, 242, 3], [22, 377, 1]]
    assert unpacked.rows.equals(packed.rows)
    assert {path.name for path in tmp_path.iterdir()} == {"ml-100k.zip", "u.data"}


@pytest.mark.parametrize(
    "files",
    [
        {"training_set/mv_0000001.txt": FILM_1, "training_set/mv_0017770.txt": FILM_2},
        {"combined_data_1.txt": FILM_1 + "5:\n" + FILM_2, "probe.txt": "1:\n30878\n"},
    ],
    ids=["a file a film", "joined"],
)
def test_netflix_is_read_in_both_layouts(tmp_path, files):
    rows = read("netflix", tmp_path, files).rows
    assert rows.values.tolist() == [[14, 1, 3], [2649429, 1, 5], [14, 17770, 1]]


def test_netflix_needs_a_folder():
    with pytest.raises(InputError, match="cannot be downloaded"):
        read_ratings(dataset_card("netflix"), None)


def test_jester_drops_the_count_and_the_unrated(tmp_path):
    (tmp_path / "jester-data-1.xls").write_bytes(workbook([[1, 99, -7.82], [2, 0, 9.5]]))
    ratings = read("jester", tmp_path, {"jokes/init1.html": JOKE, "jokes/init2.html": JOKE})
    assert ratings.rows.values.tolist() == [[1, 2, -7.82], [2, 1, 0], [2, 2, 9.5]]
    assert ratings.texts == dict.fromkeys([1, 2], "Q: Tom & Ann? A: No.")


def test_goodbooks_keeps_titles_as_text_and_only_known_books(tmp_path):
    files = {"books.csv": BOOKS, "ratings.csv": "user_id,book_id,rating\n8,2,5\n8,3,1\n"}
    ratings = read("goodbooks", tmp_path, files)
    assert ratings.texts == {1: "NA by Ann Lee, Bo Ré", 2: "1984 by Cy Dee"}
    assert ratings.rows.values.tolist() == [[8, 2, 5]]


@pytest.mark.parametrize(
    ("name", "files", "message"),
    [
        ("movielens", {}, "does not hold MovieLens 100K.*u.data"),
        ("movielens", {"u.data": ""}, "u.data should hold"),
        ("movielens", {"u.data": "1,2,3,4\n"}, "u.data should hold"),
        ("movielens", {"u.data": "1\t2\t3\t4\n1\t2"}, "u.data should hold"),
        ("netflix", {"mv_0000001.txt": "14,3,2005-09-06\n"}, "mv_0000001.txt should hold"),
        ("netflix", {"mv_0000001.txt": FILM_1 + "77"}, "mv_0000001.txt should hold"),
        ("jester", {"jester-data-1.xls": "<html>Not found</html>"}, "xls should hold"),
        ("goodbooks", {"books.csv": "id,name\n1,x\n"}, "books.csv should hold"),
        ("goodbooks", {"books.csv": BOOKS}, "ratings.csv cannot be read"),
    ],
)
def test_a_bad_copy_is_named(tmp_path, name, files, message):
    with pytest.raises(InputError, match=message):
        read(name, tmp_path, files)


def test_the_matrix_has_the_most_rated_items_and_their_most_active_users():
    rows = [(1, 10, 5), (1, 11, 4), (2, 10, 3), (3, 11, 1), (3, 12, 2), (3, 13, 2)]
    matrix = Ratings(pd.DataFrame(rows, columns=["user", "item", "rating"])).matrix(2, 2)
    assert (matrix.index.tolist(), matrix.columns.tolist()) == ([1, 2], [10, 11])
    np.testing.assert_array_equal(matrix, [[5, 4], [3, np.nan]])


def test_the_real_jester_has_7200_users_who_rated_every_joke(real_data):
    ratings = read("jester", real_data / "jester")
    assert ratings.matrix(7_201, 100).notna().all(axis="columns").sum() == 7_200
    assert len(set(ratings.texts.values())) == 100
    assert all(len(text) > 20 and "<" not in text for text in ratings.texts.values())


def test_the_real_goodbooks_has_enough_ratings_for_its_card(real_data):
    ratings, sizes = read("goodbooks", real_data / "goodbooks"), dataset_card("goodbooks").settings
    matrix = ratings.matrix(sizes["users"], sizes["items"])
    assert matrix.notna().sum(axis="columns").min() > 0.9 * sizes["rounds"]
    assert ratings.texts[1].endswith("by Suzanne Collins")
