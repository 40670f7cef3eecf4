"""Tells how a text file is encoded, or says where it cannot be told.

chardet is right on a page of text, and often wrong on a few accented letters. Those are taken as
Windows-1252, by far the likeliest, if they read well in it; otherwise the user is asked.
"""

import codecs
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from annotate_app.errors import InputError
from annotate_app.intake import limits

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
_WESTERN = "cp1252"
_LATIN_PAGES = (_WESTERN, "cp1250", "cp1254", "cp1257", "iso8859-2", "mac-roman", "cp850")
_PAGES = (
    *(*_LATIN_PAGES, "cp1251", "cp866", "koi8-r", "cp1253", "cp1255", "cp1256", "cp874"),
    *("gb18030", "big5hkscs", "cp932", "euc_jis_2004", "cp949"),
)
# French, German, Spanish, Portuguese, Italian and the Nordic languages.
_ALPHABETS = ("àâçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòóù", "åäæöøé")
_WESTERN_LETTERS = frozenset("".join(_ALPHABETS))
_ACCENTED = r"[^\W\d\x00-\x7fªºµ¹²³¼½¾]"
_NOT_WESTERN_WRITING = re.compile(
    rf"{_ACCENTED}{{5}}|\b{_ACCENTED}{{2,}}\b"  # a word of accented letters alone
    r"|[a-z][À-ÖØ-ÞŠŽŒŸ]"  # a capital inside a word
    r"|[a-zA-Z][^\w\x00-\x7f’‘´“”–—…·•×®™°«»\xa0\xad][a-z]|[a-z][ªº¹³¼¾][a-z]"  # a sign inside one
    r"|[a-z][‚ƒ„ˆ‡¤]|\ufffd"
)
_ENGLISH = re.compile(r"\b(the|and|was|is|with|this|that|it|of|for|not|but|you|so|us)\b", re.I)

# Of letters beyond ASCII, so many vouch for the best reading, and a few do if it leads the next.
_PLENTY, _A_FEW, _CLEAR_LEAD = 20, 8, 1.05
_NEAR_TIE = 0.9  # of the best reading's score, at which Windows-1252 still wins
_NO_LANGUAGE = 0.01  # a score below this fits none that chardet knows


def find_encoding(path: Path, chosen: str | None, usual: str | None = None) -> str:
    """An encoding in which the whole file decodes.

    A byte-order mark overrules `chosen`. The `usual` code page comes before any guess.
    """
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    declared = marked or checked_encoding(chosen) or _unmarked_utf16(start)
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
    # UTF-16 decodes nearly any bytes, and would have been recognised above.
    if usual and "\n".encode(usual) == b"\n" and _first_fault(path, usual) is None:
        return usual
    if (guess := sure_code_page(sample)) and _first_fault(path, guess) is None:
        return guess
    raise InputError(f"{where}: this is not UTF-8, and its encoding is not clear. {_ADVICE}")


def lines_of(path: Path, encoding: str) -> Iterator[str]:
    """With their own line ends. A line past the limit is refused before it is all in memory."""
    with path.open(encoding=encoding, newline="") as file:
        read_line = partial(file.readline, limits.MAX_LINE_LENGTH + 1)
        for number, line in enumerate(iter(read_line, ""), 1):
            if len(line) > limits.MAX_LINE_LENGTH:
                raise InputError(
                    f"{path.name}, line {number}: this is longer than the limit of "
                    f"{limits.MAX_LINE_LENGTH:,} characters. Put each item on a line of its own."
                )
            yield line


def own_encoding(path: Path, chosen: str | None) -> str | None:
    """For one of many files, which need not share the encoding that the user chose."""
    return chosen if chosen and _first_fault(path, "utf-8") else None


def encoding_notes(encoding: str, chosen: str | None) -> list[str]:
    if chosen or encoding.startswith("utf"):
        return []
    return [f"The file was read as {encoding}. If letters look wrong, set the encoding."]


def checked_encoding(chosen: str | None) -> str | None:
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
            line = 1
            while (block := file.read(_BLOCK)) and "\ufffd" not in block:
                line += block.count("\n")
            return line + block.partition("\ufffd")[0].count("\n")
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


def sure_code_page(sample: bytes) -> str | None:
    western = sample.decode(_WESTERN, "replace")
    reads_well = reads_as_western(western)
    is_english = len(_ENGLISH.findall(western)) > len(western.split()) / 15
    letters = set("".join(re.findall(_ACCENTED, western)).lower())
    # Without an é, Latvian's ā, ē and ī would pass for French â, ç and î.
    is_one_language = {"é"} < letters and any(map(letters.issubset, _ALPHABETS))
    if reads_well and (is_english or is_one_language or not letters):
        return _WESTERN
    if not (readings := _readings(sample)):
        return None
    (page, best), *others = readings.values()
    evidence = sum(not letter.isascii() for letter in next(iter(readings)))
    if reads_well:
        _, score = readings.get(western, (_WESTERN, 0))
        is_lone_letter = page not in _LATIN_PAGES and sum(byte > 127 for byte in sample) < 3
        if score >= _NEAR_TIE * best or is_lone_letter:
            return _WESTERN
    leads = not reads_well and all(best >= _CLEAR_LEAD * score for _, score in others)
    return page if evidence >= (_A_FEW if leads else _PLENTY) and best > _NO_LANGUAGE else None


def is_partly_utf8(sample: bytes) -> bool:
    """UTF-8 with stray bytes, which any code page would turn into nonsense."""
    text = sample.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    sound = len(re.findall(r"[^\x00-\x7f]", text)) - stray
    return sound >= stray or bool(re.search(r"[a-z][à-ÿ’][a-z]", text))


def reads_as_western(text: str) -> bool:
    letters = "".join(re.findall(_ACCENTED, text)).lower()
    oddities = len(_NOT_WESTERN_WRITING.findall(text))
    oddities += sum(letter not in _WESTERN_LETTERS for letter in letters)
    return oddities <= len(re.findall(r"[^\x00-\x7f]", text)) / 50


def _readings(sample: bytes) -> dict[str, tuple[str, float]]:
    """Each different text that the bytes could be, best first, with its page and its score."""
    import chardet

    readings: dict[str, tuple[str, float]] = {}
    for guess in chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=_PAGES, compat_names=False
    ):
        if page := guess["encoding"]:
            readings.setdefault(sample.decode(page, "replace"), (page, guess["confidence"]))
    return readings
