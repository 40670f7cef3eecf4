"""The recommendation experiments, from files in the official formats to their tables."""

import numpy as np
import pytest

from annotate_app.errors import InputError
from annotate_app.experiments.catalogue import reproduce
from annotate_app.experiments.recommendation import item_factors, padded, user_instance
from annotate_app.strategies.arms import Arms


def write_card(home, name, settings):
    (home / "datasets").mkdir(parents=True)
    card = f'kind = "ratings"\ntitle = "Small"\nloader = "{name}"\n[settings]\n{settings}'
    (home / "datasets" / f"{name}.toml").write_text(card)


def test_the_factors_recover_what_users_share_despite_gaps():
    rng = np.random.default_rng(0)
    quality = rng.normal(size=100)
    ratings = 3 + quality + rng.normal(size=(50, 1)) + 0.5 * rng.normal(size=(50, 100))
    factors = item_factors(np.where(rng.random((50, 100)) < 0.3, np.nan, ratings))
    vectors = padded(factors, rng)

    assert np.linalg.matrix_rank(factors) == 40
    assert abs(np.corrcoef(factors[:, 0], quality)[0, 1]) > 0.98
    assert vectors.shape == (100, 120)
    assert np.abs(vectors).max() == 1
    assert vectors[:, 40:].min() >= 0


def test_a_users_arms_are_the_items_that_they_rated():
    instance = user_instance(Arms(np.eye(3)), np.array([4, np.nan, 2]))
    assert instance.arms.vectors.tolist() == [[1, 0, 0], [0, 0, 1]]
    assert instance.rewards.tolist() == [4, 2]


def test_netflix_runs_on_files_in_its_format(tmp_path, home):
    write_card(home, "netflix", "items = 40\nusers = 12\nrounds = 16")
    for film in range(1, 46):
        lines = (f"{user},{film % 5 + 1},2005-01-01\n" for user in range(14) if user != film)
        (tmp_path / f"mv_{film:07}.txt").write_text(f"{film}:\n{''.join(lines)}")

    result = reproduce("netflix", quick=True, out=tmp_path / "out", data=tmp_path)

    assert "16 of 40 films" in result.notes[1]
    assert "from 6 other users" in result.notes[2]
    assert len(result.table) == 5
    assert result.table["of_random"].min() < 0.9


def test_goodbooks_learns_a_taste_from_the_titles(tmp_path, home):
    write_card(home, "goodbooks", "items = 40\nusers = 10\nrounds = 20\nexplore = [6, 12]")
    titles = ("Dragons and Wizards", "Baking Bread at Home")
    books = "".join(f"{book},{titles[book % 2]} {book},Ann Lee\n" for book in range(40))
    ratings = "".join(f"{u},{b},{1 + 4 * ((u + b) % 2)}\n" for u in range(10) for b in range(40))
    (tmp_path / "books.csv").write_text(f"book_id,title,authors\n{books}")
    (tmp_path / "ratings.csv").write_text(f"user_id,book_id,rating\n{ratings}")

    table = reproduce("goodbooks", quick=True, out=tmp_path / "out", data=tmp_path).table

    assert table["method"].tolist() == ["BSLB, explore 6", "BSLB, explore 12", "C-BSLB", "Random"]
    assert table["of_random"][0] < 0.7


def test_too_few_ratings_are_refused(tmp_path):
    (tmp_path / "u.data").write_text("1\t2\t3\t4\n")
    with pytest.raises(InputError, match="needs 10 of each"):
        reproduce("movielens", quick=True, out=tmp_path, data=tmp_path)


def test_a_card_with_bad_sizes_is_named(tmp_path, home):
    write_card(home, "jester", "items = 0")
    with pytest.raises(InputError, match=r"Mend \[settings\] in the card jester"):
        reproduce("jester", quick=True, out=tmp_path, data=tmp_path)
