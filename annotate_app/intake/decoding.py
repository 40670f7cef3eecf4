"""Tells how a text file is encoded, or says where it cannot be told."""

import codecs
import re
from pathlib import Path

from annotate_app.errors import InputError
from annotate_app.intake.code_pages import is_partly_utf8, sure_code_page

_BLOCK = 1 << 20
_SAMPLE = 1 << 16
_ADVICE = (
    "Save the file as UTF-8, or set the `encoding` option (such as cp1252 for Western European, "
    "cp1251 for Cyrillic, gbk, cp932 or cp949)."
)
_MARKS = (  # UTF-32's mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def find_encoding(path: Path, chosen: str | None) -> str:
    """An encoding in which the whole file decodes. A byte-order mark overrules `chosen`."""
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    declared = marked or _checked(chosen) or _unmarked_utf16(start)
    if not declared and len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 20:
        raise InputError(
            f"{path.name} is not a text file. Save it as CSV, Excel, JSON, Parquet or plain text."
        )
    fault = _first_fault(path, declared or "utf-8")
    if fault is None:
        return declared or "utf-8"
    where = f"{path.name}, line {fault}"
    if declared:
        raise InputError(f"{where}: this is not valid {declared.upper()}. {_ADVICE}")
    sample = _lines_beyond_ascii(path)
    if is_partly_utf8(sample):
        raise InputError(
            f"{where}: a character is not valid UTF-8, though the rest of the file seems to be. "
            f"Type it again. Or, if the whole file has another encoding: {_ADVICE}"
        )
    if (guess := sure_code_page(sample)) and _first_fault(path, guess) is None:
        return guess
    raise InputError(f"{where}: this is not UTF-8, and its encoding is not clear. {_ADVICE}")


def encoding_notes(encoding: str, chosen: str | None) -> list[str]:
    if chosen or encoding.startswith("utf"):
        return []
    return [f"The file was read as {encoding}. If letters look wrong, set the encoding."]


def _checked(chosen: str | None) -> str | None:
    if not chosen:
        return None
    try:
        "a".encode(chosen)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"There is no encoding {chosen!r}. Usual ones are utf-8, utf-16, cp1252 and cp1251."
        ) from error
    return chosen


def _unmarked_utf16(start: bytes) -> str | None:
    """Told by its line ends, or by the zero beside each Latin letter."""
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        line_ends = len(re.findall("[\r\n]", start.decode(encoding, "replace")))
        zeros = high_bytes.count(0)
        if line_ends > len(re.findall(b"[\r\n]", start)) / 2:
            return encoding
        if zeros > len(start) / 16 and zeros > 0.9 * start.count(0):
            return encoding
    return None


def _first_fault(path: Path, encoding: str) -> int | None:
    """The line of the first byte that does not decode."""
    try:
        with path.open(encoding=encoding) as file:
            while file.read(_BLOCK):
                pass
    except UnicodeDecodeError:
        with path.open(encoding=encoding, errors="replace") as file:
            return next((number for number, line in enumerate(file, 1) if "\ufffd" in line), 1)
    except UnicodeError:  # UTF-16 was asked for, and the file has no mark
        return 1
    return None


def _lines_beyond_ascii(path: Path) -> bytes:
    """Only these lines tell one code page from another, wherever in the file they are."""
    sample = bytearray()
    with path.open(encoding="latin-1") as file:
        while len(sample) < _SAMPLE and (line := file.readline(_SAMPLE)):
            if not line.isascii():
                sample += line.encode("latin-1")
    return bytes(sample)
