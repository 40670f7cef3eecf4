"""Writes small sources, and reads them as the product does."""

import csv
import io
import zipfile
from pathlib import Path

import pytest
from PIL import Image

from annotate_app.errors import InputError
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.sources import read_pool

HEADER = ["id", "text", "label", "difficulty"]
ROWS = [
    ["007", "The crème brûlée was superb, truly.", "good", "1.5"],
    ["a2", "NA", "bad", "2"],
    ["a3", 'He said "never again"; so did I.', "bad", "3.25"],
    ["a4", "Two lines\nin one cell", "good", "4"],
    ["a5", "null", "None", ""],
]
KNOWN = {"label_column": "label", "difficulty_column": "difficulty"}


def read(source, **options):
    unpack_to = source.with_name("unpacked") if isinstance(source, Path) else Path("unused")
    return read_pool(source, ReadOptions(**options), unpack_to)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return str(caught.value)


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue()


def rows_of(pool):
    """In the form of ROWS."""
    return [
        [item.id, item.content, item.label, f"{item.difficulty:g}".replace("nan", "")]
        for item in pool.items.itertuples()
    ]


def contents(pool):
    return list(pool.items["content"])


def reasons(pool):
    return dict(zip(pool.left_out["place"], pool.left_out["reason"], strict=True))


def picture(shade, kind="PNG"):
    data = io.BytesIO()
    Image.new("RGB", (12, 8), (shade, 0, 0)).save(data, kind)
    return data.getvalue()


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path
