"""Reads CSV, TSV and plain text, whatever their separator."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.decoding import lines_of
from annotate_app.intake.tables.headers import first_table_row, is_header, known_names
from annotate_app.intake.tables.rows import SAMPLE_ROWS, Row, parts_of_rows, parts_under_header
from annotate_app.intake.tables.short_rows import ShortRows
from annotate_app.intake.tables.table import Table

_SEPARATORS = "\t,;|"
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}
_ONE_COLUMN = "\uffff"  # no text holds it, so it splits nothing
_SAMPLED = 100_000  # characters of a line
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


class _QuoteError(InputError):
    """The file may still make sense with its quotes taken literally."""


def read_delimited(path: Path, encoding: str, options: ReadOptions) -> Iterator[Table]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_LENGTH))
    start = [line[:_SAMPLED] for line in islice(_lines(path, encoding), 5 * SAMPLE_ROWS)]
    is_plain = path.suffix.lower() == ".txt"
    separator = _given_separator(path, encoding, options) or _guess(start, is_plain, options)
    if is_plain and separator == _ONE_COLUMN:
        lines = enumerate(_lines(path, encoding), 1)
        items = ((number, [line.rstrip("\r\n")]) for number, line in lines if line.strip())
        return parts_of_rows(path.name, "line", ["text"], items)
    quoted = partial(_quoted_rows, path.name, separator, bool(options.separator))
    rows = quoted(_lines(path, encoding))
    # Tab-separated files and lists of sentences are often written with no quoting at all.
    if separator in ("\t", _ONE_COLUMN):
        try:
            deque(quoted(_lines(path, encoding)), maxlen=0)
        except _QuoteError as stray:
            rows = _literal_rows(_lines(path, encoding), separator, stray)
    sample = _rough_rows(start, separator)
    short = ShortRows(path.name, sample[first_table_row(sample, options) :] if sample else [])
    return short.noted_in(parts_under_header(path.name, "line", short.checked(rows), options))


def _lines(path: Path, encoding: str) -> Iterator[str]:
    """With their own line ends. Excel's "sep=" line reads as an empty one."""
    lines = lines_of(path, encoding)
    first = next(lines, "")
    return chain(["\n" if _EXCEL_HINT.fullmatch(first) else first], lines)


def _given_separator(path: Path, encoding: str, options: ReadOptions) -> str | None:
    if not options.separator:
        with path.open(encoding=encoding) as file:
            hint = _EXCEL_HINT.fullmatch(file.readline(20))
        return hint[1] if hint and hint[1] != '"' else None
    separator = _character(options.separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(
            f"{options.separator!r} cannot separate cells. Give one character, or the word tab."
        )
    return separator


def _character(separator: str) -> str:
    return _SEPARATOR_NAMES.get(separator.lower(), separator)


def _guess(lines: list[str], is_plain: bool, options: ReadOptions) -> str:
    """The separator that gives the most usual column names, then the most even rows."""
    scores = {}
    usual = _character(options.usual_separator or "")
    for separator in dict.fromkeys((usual if len(usual) == 1 else "") + _SEPARATORS):
        rows = _rough_rows(lines, separator)
        if not rows:
            continue
        first, *below = rows[first_table_row(rows, options) :]
        if len(first) < 2:
            continue
        known = known_names(first, options)
        even = sum(len(row) == len(first) for row in below) / len(below) if below else 1
        are_names = is_header(first, below, options) and all(len(c.split()) <= 3 for c in first)
        if is_plain:
            is_regular = len(below) > 1 and even == 1 and (are_names or separator == "\t")
            is_named = known > 0 and are_names and even > 0.9
            is_table = (is_regular or is_named) and not _is_punctuation(separator, lines)
        elif _is_punctuation(separator, lines):
            is_table = are_names and (known > 0 or (bool(below) and even == 1 and len(first) > 2))
        else:
            is_table = known > 0 or even > 0.9 or (are_names and even > 0.5)
        if is_table:
            scores[separator] = known, even
    return max(scores, key=scores.__getitem__, default=_ONE_COLUMN)


def _rough_rows(lines: list[str], separator: str) -> list[list[str]]:
    rows = []
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            if "".join(row).strip():
                rows.append(row)
    except csv.Error:
        pass  # the real reading names the line
    return rows[:SAMPLE_ROWS]


def _is_punctuation(separator: str, lines: list[str]) -> bool:
    """In sentences a space follows each comma; in a table, most rows have one with none."""
    bare = sum(_bare_count(separator, line) > 0 for line in lines)
    return separator != "\t" and bare < sum(separator in line for line in lines) / 4


def _bare_count(separator: str, line: str) -> int:
    return line.count(separator) - (separator != "\t") * line.count(f"{separator} ")


def _quoted_rows(name: str, separator: str, trusted: bool, lines: Iterator[str]) -> Iterator[Row]:
    # Spaces are a cell's own, unless they stand before its opening quote.
    spaced = re.compile(rf'(?:^|{re.escape(separator)}) +"(?!"[^{re.escape(separator)}\r\n])')
    last = 0
    try:
        for text in lines:
            line = last = last + 1
            if '"' not in text:
                cells = text.rstrip("\r\n").split(separator)
            else:
                skip = ' "' in text and bool(spaced.search(text))
                record = chain([text], lines)
                reader = csv.reader(record, delimiter=separator, skipinitialspace=skip, strict=True)
                cells, last = next(reader), line + reader.line_num - 1
            if last > line and not trusted and _swallowed_rows(cells, separator):
                raise _QuoteError(
                    f"{name}, line {line}: a stray quote seems to join the rows down to line "
                    f"{last}. Remove it, or set the `separator` option if they are one cell."
                )
            # In a single column, "" is an empty item that was written on purpose.
            if "".join(cells).strip() or (separator == _ONE_COLUMN and '"' in text):
                yield line, cells
            elif text.strip("\r\n") and (len(cells) > 1 or separator == _ONE_COLUMN):
                yield line, []
    except csv.Error as error:
        if "field limit" not in str(error):
            raise _QuoteError(
                f'{name}, line {line}: there is a stray quote ("). Remove it, or put the whole '
                'cell in quotes and write each quote inside it twice ("").'
            ) from error
        raise InputError(
            f"{name}, line {line}: a cell is longer than the limit of "
            f"{limits.MAX_LINE_LENGTH:,} characters. Shorten it, or look for a stray quote there."
        ) from error


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Two stray quotes make one valid cell of all that lies between them: whole rows."""
    lines = re.split(r"\r\n?|\n", separator.join(cells))
    could_be_chance = separator != "\t" and len(lines) == len(cells) == 2
    return (
        len(cells) > 1
        and not could_be_chance
        and all(_bare_count(separator, line) == len(cells) - 1 for line in lines)
    )


def _literal_rows(lines: Iterable[str], separator: str, stray: InputError) -> Iterator[Row]:
    """One row a line. Raises `stray` at any sign that a quoted cell does span lines."""
    width = 1
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        cells = line.rstrip("\r\n").split(separator)
        is_open = separator == _ONE_COLUMN and line.lstrip()[0] == '"' and line.count('"') % 2
        if len(cells) < width or is_open:
            raise stray
        width = max(width, len(cells))
        yield number, [_unquoted(cell) for cell in cells]


def _unquoted(cell: str) -> str:
    quoted = _QUOTED.fullmatch(cell.strip())
    return quoted[1].replace('""', '"') if quoted else cell
