"""The one way from a file of any tabular format to a table."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa

from annotate_app.errors import HardbankError, InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.arrow import column_of
from annotate_app.intake.tables.decoding import encoding_notes, find_encoding
from annotate_app.intake.tables.delimited import read_delimited
from annotate_app.intake.tables.records import read_frame, read_json, read_parquet
from annotate_app.intake.tables.table import Table, joined
from annotate_app.intake.tables.workbooks import read_xls, read_xlsx
from annotate_app.spreadsheet import unguard_cell

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", *_JSON_SUFFIXES)

_BANK_COLUMNS = ("id", "label", "difficulty", "annotator", "time", "seconds", "strategy", "phase")


def read_table(source: Path | pd.DataFrame, options: ReadOptions) -> Table:
    return joined(table_parts(source, options))


def table_parts(source: Path | pd.DataFrame, options: ReadOptions) -> Iterator[Table]:
    """Some thousand rows at a time. Parts may differ in their columns and types."""
    if isinstance(source, pd.DataFrame):
        return read_frame(source, "The table")
    return _file_parts(source, options)


def _file_parts(path: Path, options: ReadOptions) -> Iterator[Table]:
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check the name.")
        if (size := path.stat().st_size) > limits.MAX_FILE_BYTES:
            raise InputError(
                f"{path.name} has {limits.in_words(size)}, and the limit is "
                f"{limits.in_words(limits.MAX_FILE_BYTES)}. Split it, or drop some columns."
            )
        yield from _read(path, options)
    except (HardbankError, MemoryError):
        raise
    except PermissionError as error:
        raise InputError(
            f"{path} may not be read. Close it in other programs, and check its permissions."
        ) from error
    except Exception as error:  # the formats' libraries raise nearly every built-in kind
        raise InputError(
            f"{path.name} cannot be read ({error}). It may be damaged, protected by a password "
            "or of another format. Save it again as CSV, Excel, JSON, Parquet or plain text."
        ) from error


def _read(path: Path, options: ReadOptions) -> Iterator[Table]:
    """Binary formats are told by their first bytes: exports often carry the wrong suffix."""
    with path.open("rb") as file:
        start = file.read(5)
    if start.startswith(b"PK\x03\x04"):
        return read_xlsx(path, options)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls(path, options)
    if start == b"PAR1\x15" or path.suffix.lower() == ".parquet":
        return read_parquet(path)
    if start == b"%PDF-" or path.suffix.lower() in (".html", ".htm", ".xml", ".rtf"):
        raise InputError(f"{path.name} is a document. Save its items as CSV or plain text.")
    if start.startswith(b"```"):
        raise InputError(f"{path.name}, line 1: this is a code fence. Remove the lines with ```.")
    return _text_parts(path, options)


def _text_parts(path: Path, options: ReadOptions) -> Iterator[Table]:
    encoding = find_encoding(path, options.encoding)
    is_json = path.suffix.lower() in _JSON_SUFFIXES
    for part in (read_json if is_json else read_delimited)(path, encoding, options):
        if not is_json and (part.find("hardbank_source") or all(map(part.find, _BANK_COLUMNS))):
            part.original = _unguarded(part.original)
        part.notes += encoding_notes(encoding, options.encoding)
        yield part


def _unguarded(bank: pa.Table) -> pa.Table:
    """Without the marks that keep a spreadsheet from running an exported text."""
    return pa.table(
        {
            unguard_cell(column): column_of([cell and unguard_cell(cell) for cell in cells])
            for column, cells in bank.to_pydict().items()
        }
    )
