"""Reads the official files of the four recommendation data sets."""

import html
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from python_calamine import CalamineError, load_workbook

from annotate_app.errors import InputError
from annotate_app.intake.archives import unpack
from annotate_app.intake.known.catalogue import DatasetCard
from annotate_app.intake.known.download import fetch_dataset
from annotate_app.progress import Progress, silent

_COLUMNS = ["user", "item", "rating"]
_UNRATED_JOKE = 99
_JOKE = re.compile(r"<!--\s*begin of joke\s*-->(.*?)<!--\s*end of joke\s*-->", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Ratings:
    rows: pd.DataFrame  # user, item, rating
    texts: dict[int, str] = field(default_factory=dict)  # by item, where the set has them

    def matrix(self, n_users: int, n_items: int) -> pd.DataFrame:
        """The most rated items as columns, and those who rated most of them as rows."""
        rows = _most_frequent(_most_frequent(self.rows, "item", n_items), "user", n_users)
        return rows.pivot_table("rating", index="user", columns="item").astype(float)


def _most_frequent(rows: pd.DataFrame, column: str, count: int) -> pd.DataFrame:
    kept = rows[column].value_counts().sort_index().nlargest(count)  # ties go to the lowest id
    return rows[rows[column].isin(kept.index)]


def read_ratings(card: DatasetCard, folder: Path | None, progress: Progress = silent) -> Ratings:
    """From `folder`, where the archives may still be packed, or else from the card's download."""
    if card.loader not in _LOADERS:
        raise InputError(f"Mend the card {card.name}: its loader is one of {', '.join(_LOADERS)}.")
    if folder is None and not card.sources:
        raise InputError(f"{card.title} cannot be downloaded. Name the folder with your own copy.")
    folder = folder or fetch_dataset(card, progress)
    with TemporaryDirectory(prefix="hardbank-") as scratch:
        for source in card.sources:
            if source.unpack and (folder / source.file).is_file():
                unpack(folder / source.file, Path(scratch), progress)
        return _LOADERS[card.loader](_Files(card.title, folder, Path(scratch), progress))


@dataclass(frozen=True)
class _Files:
    title: str
    folder: Path
    unpacked: Path
    progress: Progress

    def find(self, *patterns: str) -> list[Path]:
        """The matches of the first pattern that has any, up to two folders down."""
        for depth in ("", "*/", "*/*/"):
            for pattern in patterns:
                for root in (self.folder, self.unpacked):
                    if paths := sorted(root.glob(depth + pattern)):
                        return paths
        raise InputError(
            f"{self.folder} does not hold {self.title}. Name the folder with "
            f"{' or '.join(patterns)} in it."
        )


@contextmanager
def _reading(path: Path, expected: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error
    except (ValueError, LookupError, OverflowError, CalamineError) as error:
        raise InputError(f"{path} should hold {expected}. Replace it with a whole copy.") from error


def _movielens(files: _Files) -> Ratings:
    path = files.find("u.data")[0]
    with _reading(path, "user, film, rating and time on each line, with tabs between"):
        rows = pd.read_csv(path, sep="\t", header=None, usecols=[0, 1, 2], dtype=np.int32)
    return Ratings(rows.set_axis(_COLUMNS, axis="columns"))


def _netflix(files: _Files) -> Ratings:
    paths = files.find("mv_*.txt", "combined_data_*.txt")
    parts = []
    for done, path in enumerate(paths, 1):
        with _reading(path, "a line `MovieID:`, then lines `CustomerID,Rating,Date`"):
            parts.append(_netflix_blocks(path.read_bytes()))
        files.progress("Reading the ratings", done, len(paths))
    return Ratings(pd.concat(parts, ignore_index=True))


def _netflix_blocks(content: bytes) -> pd.DataFrame:
    # A film's heading becomes a row with the rating 0, so that the fast parser reads it all.
    lines = io.BytesIO(content.replace(b":", b",0,"))
    ids, ratings = pd.read_csv(lines, header=None, usecols=[0, 1], dtype=np.int32).to_numpy().T
    heading = ratings == 0
    if not heading[0]:
        raise ValueError("ratings before the first heading")
    films = ids[heading][np.cumsum(heading) - 1]
    return pd.DataFrame({"user": ids, "item": films, "rating": ratings.astype(np.int8)})[~heading]


def _jester(files: _Files) -> Ratings:
    path = files.find("jester-data-1.xls")[0]
    files.progress("Reading the ratings", 0, 1)
    expected = "a row for each user: a count, then a rating for each joke"
    with _reading(path, expected), path.open("rb") as file, load_workbook(file) as book:
        sheet = np.array(book.get_sheet_by_index(0).to_python(), float)[:, 1:]
    users, jokes = np.nonzero(sheet != _UNRATED_JOKE)
    rows = pd.DataFrame({"user": users + 1, "item": jokes + 1, "rating": sheet[users, jokes]})
    pages = files.find("init1.html")[0].parent
    numbers = range(1, sheet.shape[1] + 1)
    return Ratings(rows, {number: _joke(pages / f"init{number}.html") for number in numbers})


def _joke(page: Path) -> str:
    with _reading(page, "a joke between the comments `begin of joke` and `end of joke`"):
        markup = _JOKE.findall(page.read_text(encoding="cp1252", errors="replace"))[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def _goodbooks(files: _Files) -> Ratings:
    path = files.find("books.csv")[0]
    with _reading(path, "the columns book_id, title and authors"):
        books = pd.read_csv(path, dtype=str, keep_default_na=False)
        described = books["title"] + " by " + books["authors"]
        texts = dict(zip(map(int, books["book_id"]), described, strict=True))
    path = path.with_name("ratings.csv")
    with _reading(path, "the columns user_id, book_id and rating"):
        rows = pd.read_csv(path, dtype=np.int32)[["user_id", "book_id", "rating"]]
    return Ratings(rows[rows["book_id"].isin(texts)].set_axis(_COLUMNS, axis="columns"), texts)


_LOADERS: dict[str, Callable[[_Files], Ratings]] = {
    "movielens": _movielens,
    "netflix": _netflix,
    "jester": _jester,
    "goodbooks": _goodbooks,
}
