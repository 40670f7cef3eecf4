"""Tables and the head as files that other programs open. The file's ending picks the format."""

import csv
import json
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from annotate_app.errors import InputError
from annotate_app.exchange.workbook import check_row_count, write_workbook
from annotate_app.spreadsheet import as_text, guard_cell
from annotate_app.storage.files import replacing

TABLE_SUFFIXES = (".csv", ".xlsx", ".jsonl", ".parquet")
_BLOCK_ROWS = 10_000
_FLOATS = (pa.float32(), pa.float64())
_INFINITE = (float("inf"), float("-inf"))  # JSON has no such numbers
_NO_TEXT = int | float | Decimal | None


def check_suffix(path: Path, allowed: Iterable[str]) -> str:
    if path.suffix.lower() not in allowed:
        raise InputError(f"Cannot export to {path.name!r}: end the name in {' or '.join(allowed)}.")
    return path.suffix.lower()


def write_table(table: pd.DataFrame, path: Path) -> None:
    write_blocks([pa.Table.from_pandas(table, preserve_index=False)], path)


def write_blocks(blocks: Iterable[pa.Table], path: Path) -> int:
    """One block or more, with the same columns; one is in memory at a time. Counts the rows."""
    suffix, blocks, count = check_suffix(path, TABLE_SUFFIXES), iter(blocks), 0
    first = next(blocks)

    def counted() -> Iterator[pa.Table]:
        nonlocal count
        for block in chain([first], blocks):
            count += len(block)
            if suffix == ".xlsx":
                check_row_count(count)
            yield block

    header, rows = first.column_names, chain.from_iterable(map(_rows, counted()))
    with replacing(path) as draft:
        if suffix == ".parquet":
            _write_parquet(first.schema, counted(), draft)
        elif suffix == ".xlsx":
            write_workbook(header, rows, draft)
        elif suffix == ".csv":
            _write_csv(header, rows, draft)
        else:
            with draft.open("w", encoding="utf-8", newline="\n") as file:
                file.writelines(_json_lines(dict(zip(header, row, strict=True)) for row in rows))
    return count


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
        archive.writestr("train/metadata.jsonl", "".join(_json_lines(records(metadata))))
        for image, name in zip(bank["path"], names, strict=True):
            archive.write(image, f"train/{name}")


def records(table: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """The rows as plain Python values, with None for what is missing."""
    for start in range(0, len(table), _BLOCK_ROWS):
        block = table.iloc[start : start + _BLOCK_ROWS]
        yield from block.astype(object).where(block.notna(), None).to_dict("records")


def _rows(block: pa.Table) -> Iterator[tuple[Any, ...]]:
    for batch in block.to_batches(_BLOCK_ROWS):
        columns = (
            pc.if_else(pc.is_nan(cells), None, cells) if cells.type in _FLOATS else cells
            for cells in batch.columns
        )
        yield from zip(*(cells.to_pylist() for cells in columns), strict=True)


def _write_parquet(schema: pa.Schema, blocks: Iterable[pa.Table], path: Path) -> None:
    try:
        with pq.ParquetWriter(path, schema) as file:
            for block in blocks:
                file.write_table(block)
    except pa.ArrowNotImplementedError as error:
        raise InputError(f"Parquet cannot hold this table ({error}). Export .jsonl.") from error


def _write_csv(header: Sequence[str], rows: Iterable[Sequence[Any]], path: Path) -> None:
    # The byte-order mark tells Excel that the file is UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        # Quoted, because some spreadsheets also split at ";" and tabs.
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(
            [cell if isinstance(cell, _NO_TEXT) else guard_cell(as_text(cell)) for cell in row]
            for row in chain([header], rows)
        )


def _json_lines(lines: Iterable[dict[str, Any]]) -> Iterator[str]:
    # JSON allows these raw, but many readers would end the line at them.
    line_ends = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}
    for line in lines:
        line |= {name: str(cell) for name, cell in line.items() if cell in _INFINITE}
        yield json.dumps(line, ensure_ascii=False, default=as_text).translate(line_ends) + "\n"
