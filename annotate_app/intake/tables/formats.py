"""The one way from a file of any tabular format to a table."""

import gzip
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pyarrow as pa

from annotate_app.errors import HardbankError, InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import Frame, ReadOptions
from annotate_app.intake.tables.arrow import column_of
from annotate_app.intake.tables.decoding import encoding_notes, find_encoding
from annotate_app.intake.tables.delimited import read_delimited
from annotate_app.intake.tables.other_kinds import refuse_other_kinds
from annotate_app.intake.tables.records import read_arrow, read_frame, read_json, read_parquet
from annotate_app.intake.tables.table import Table, joined
from annotate_app.intake.tables.workbooks import read_workbook
from annotate_app.spreadsheet import unguard_cell

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".gz", *_WORKBOOK_SUFFIXES, *_JSON_SUFFIXES)
_JSON_START = re.compile(r'[\s\ufeff]*(\[\s*)?\{\s*"[^"\n]*"\s*:')

_BANK_COLUMNS = ("id", "label", "difficulty", "annotator", "time", "seconds", "strategy", "phase")


def read_table(source: "Path | Frame", options: ReadOptions) -> Table:
    return joined(table_parts(source, options))


def table_parts(source: "Path | Frame", options: ReadOptions) -> Iterator[Table]:
    """Some thousand rows at a time. Parts may differ in their columns and types."""
    if isinstance(source, pd.DataFrame):
        return read_frame(source, "The table")
    if isinstance(source, pa.Table):
        return read_arrow(source, "The table")
    return _file_parts(source, options)


def _file_parts(path: Path, options: ReadOptions) -> Iterator[Table]:
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check the name.")
        if (size := path.stat().st_size) > limits.MAX_FILE_BYTES:
            raise InputError(
                f"{path.name} has {limits.past(size, limits.MAX_FILE_BYTES)}. "
                "Split it, or drop some columns."
            )
        yield from _read(path, options)
    except (HardbankError, MemoryError):
        raise
    except PermissionError as error:
        raise InputError(
            f"{path} may not be read. Close it in other programs, and check its permissions."
        ) from error
    except BaseException as error:  # the formats' libraries raise nearly every built-in kind
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":  # Rust's
            raise
        raise InputError(
            f"{path.name} cannot be read ({error}). It may be damaged, protected by a password "
            "or of another format. Save it again as CSV, Excel, JSON, Parquet or plain text."
        ) from error


def _read(path: Path, options: ReadOptions) -> Iterator[Table]:
    """Binary formats are told by their first bytes: exports often carry the wrong suffix."""
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"\x1f\x8b"):
        return _gunzipped_parts(path, options)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(path, options)
    refuse_other_kinds(path.name, start)
    if start.startswith(b"PAR1\x15") or path.suffix.lower() == ".parquet":
        return read_parquet(path)
    if path.suffix.lower() in (".html", ".htm", ".xml", ".rtf"):
        raise InputError(f"{path.name} is a document. Save its items as CSV or plain text.")
    return _text_parts(path, start, options)


def _gunzipped_parts(path: Path, options: ReadOptions) -> Iterator[Table]:
    with TemporaryDirectory(prefix="hardbank-") as scratch:
        plain = Path(scratch, re.sub(r"(?i)(?<=.)\.gz$", "", path.name))
        with gzip.open(path) as packed, plain.open("wb") as unpacked:
            while unpacked.write(packed.read(1 << 24)):
                limits.check_unpacked_size(path, unpacked.tell(), 1, limits.MAX_FILE_BYTES)
        yield from _read(plain, options)


def _text_parts(path: Path, start: bytes, options: ReadOptions) -> Iterator[Table]:
    encoding = find_encoding(path, options.encoding, options.usual_encoding)
    looks_like_json = _JSON_START.match(start.decode(encoding, "replace"))
    is_json = path.suffix.lower() in _JSON_SUFFIXES or looks_like_json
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
