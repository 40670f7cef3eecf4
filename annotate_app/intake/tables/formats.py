"""The one way from a file of any tabular format to a table."""

from pathlib import Path

import pyarrow as pa

from annotate_app.errors import HardbankError, InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import tidy_column
from annotate_app.intake.tables.decoding import encoding_notes, find_encoding
from annotate_app.intake.tables.delimited import read_delimited
from annotate_app.intake.tables.records import read_json, read_parquet
from annotate_app.intake.tables.table import Table
from annotate_app.intake.tables.workbooks import read_xls, read_xlsx
from annotate_app.spreadsheet import unguard_cell

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", *_JSON_SUFFIXES)

_BANK_COLUMNS = ("id", "label", "difficulty", "annotator", "time", "seconds", "strategy", "phase")


def read_table(path: Path, options: ReadOptions) -> Table:
    try:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check the name.")
        if (size := path.stat().st_size) > limits.MAX_FILE_BYTES:
            raise InputError(
                f"{path.name} has {limits.in_words(size)}, and the limit is "
                f"{limits.in_words(limits.MAX_FILE_BYTES)}. Split it, or drop some columns."
            )
        return _read(path, options)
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


def _read(path: Path, options: ReadOptions) -> Table:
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
    encoding = find_encoding(path, options.encoding)
    if path.suffix.lower() in _JSON_SUFFIXES:
        table = read_json(path, encoding, options)
    else:
        table = read_delimited(path, encoding, options)
        if all(map(table.find, _BANK_COLUMNS)):
            _unguard(table)
    table.notes += encoding_notes(encoding, options.encoding)
    return table


def _unguard(table: Table) -> None:
    """Takes off the marks that keep a spreadsheet from running an exported bank's text."""
    table.cells = pa.table(
        {
            column: tidy_column([unguard_cell(cell) for cell in table.texts(column)])
            for column in table.columns
        }
    )
