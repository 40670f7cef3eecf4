"""Tables and the head as files that other programs open. The file's ending picks the format."""

import csv
import json
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from annotate_app.errors import InputError
from annotate_app.spreadsheet import guard_cell
from annotate_app.storage.files import replacing

TABLE_SUFFIXES = (".csv", ".jsonl", ".parquet")
_BLOCK_ROWS = 50_000


def check_suffix(path: Path, allowed: Iterable[str]) -> str:
    if path.suffix.lower() not in allowed:
        raise InputError(f"Cannot export to {path.name!r}: end the name in {' or '.join(allowed)}.")
    return path.suffix.lower()


def write_table(table: pd.DataFrame, path: Path) -> None:
    suffix = check_suffix(path, TABLE_SUFFIXES)
    with replacing(path) as draft:
        if suffix == ".csv":
            _guarded(table).to_csv(
                draft,
                index=False,
                encoding="utf-8-sig",  # the byte-order mark tells Excel that the file is UTF-8
                lineterminator="\r\n",
                quoting=csv.QUOTE_NONNUMERIC,  # some spreadsheets also split at ";" and tabs
            )
        elif suffix == ".parquet":
            table.to_parquet(draft, index=False)
        else:
            with draft.open("w", encoding="utf-8", newline="\n") as file:
                file.writelines(_json_lines(table))


def write_json(value: object, path: Path) -> None:
    with replacing(path) as draft:
        text = json.dumps(value, ensure_ascii=False, allow_nan=False, indent=1)
        draft.write_text(text + "\n", encoding="utf-8")


def write_image_folder(bank: pd.DataFrame, names: list[str], path: Path) -> None:
    """Hugging Face's image-folder layout: the images, and a metadata file that lists them."""
    missing = [image for image in bank["path"] if not Path(image).is_file()]
    if missing:
        raise InputError(
            f"{len(missing)} of the bank's images are missing, such as {missing[0]}. "
            "Point the project to their new place, or export a table."
        )
    metadata = bank.drop(columns="path")
    metadata.insert(0, "file_name", names)
    with (
        replacing(path) as draft,
        zipfile.ZipFile(draft, "w", strict_timestamps=False) as archive,
    ):
        archive.writestr("train/metadata.jsonl", "".join(_json_lines(metadata)))
        for image, name in zip(bank["path"], names, strict=True):
            archive.write(image, f"train/{name}")


def records(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The rows as plain Python values, with None for what is missing."""
    for start in range(0, len(table), _BLOCK_ROWS):
        block = table.iloc[start : start + _BLOCK_ROWS]
        yield from block.astype(object).where(block.notna(), None).to_dict("records")


def _json_lines(table: pd.DataFrame) -> Iterator[str]:
    # JSON allows these raw, but many readers would end the line at them.
    line_ends = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}
    for record in records(table):
        yield json.dumps(record, ensure_ascii=False).translate(line_ends) + "\n"


def _guarded(table: pd.DataFrame) -> pd.DataFrame:
    texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    return table.assign(**{name: table[name].map(guard_cell, na_action="ignore") for name in texts})
