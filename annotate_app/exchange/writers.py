"""Tables and the head as files that other programs open. The file's ending picks the format."""

import json
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from annotate_app.checks import checked_flag
from annotate_app.errors import InputError
from annotate_app.exchange.fitting import Changes, Written
from annotate_app.exchange.parquet import write_parquet
from annotate_app.exchange.text_formats import json_lines, write_csv, write_json_lines
from annotate_app.exchange.workbook import check_row_count, write_workbook
from annotate_app.storage.files import replacing

TABLE_SUFFIXES = (".csv", ".xlsx", ".jsonl", ".parquet")
_BLOCK_ROWS = 10_000


def check_suffix(path: Path, allowed: Iterable[str]) -> str:
    if path.suffix.lower() not in allowed:
        raise InputError(f"Cannot export to {path.name!r}: end the name in {' or '.join(allowed)}.")
    return path.suffix.lower()


def write_table(table: pd.DataFrame, path: Path, guard_formulas: bool) -> Written:
    return write_blocks([as_arrow(table)], path, guard_formulas)


def write_blocks(blocks: Iterable[pa.Table], path: Path, guard_formulas: bool) -> Written:
    """One block or more, with the same columns; one is in memory at a time."""
    guard_formulas = checked_flag(guard_formulas, "`guard_formulas`")
    suffix, blocks, count = check_suffix(path, TABLE_SUFFIXES), iter(blocks), 0
    first, changes = next(blocks), Changes()

    def counted() -> Iterator[pa.Table]:
        nonlocal count
        for block in chain([first], blocks):
            count += len(block)
            if suffix == ".xlsx":
                check_row_count(count)
            yield block

    with replacing(path) as draft:
        if suffix == ".parquet":
            write_parquet(first.schema, counted(), draft, changes)
        elif suffix == ".xlsx":
            write_workbook(first.column_names, counted(), draft, changes)
        elif suffix == ".csv":
            write_csv(first.column_names, counted(), draft, changes, guard_formulas)
        else:
            write_json_lines(first.column_names, counted(), draft, changes)
    return changes.summary(count)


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
        lines = json_lines(list(metadata), [as_arrow(metadata)], Changes())
        archive.writestr("train/metadata.jsonl", "".join(lines))
        for image, name in zip(bank["path"], names, strict=True):
            archive.write(image, f"train/{name}")


def records(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The rows as plain Python values, with None for what is missing."""
    for start in range(0, len(table), _BLOCK_ROWS):
        block = table.iloc[start : start + _BLOCK_ROWS]
        yield from block.astype(object).where(block.notna(), None).to_dict("records")


def as_arrow(table: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(table, preserve_index=False)
