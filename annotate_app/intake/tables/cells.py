"""One cell: as text, as a name to compare, as a class or as a number."""

import json
import math
import re
import unicodedata
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

_NO_NUMBER = frozenset({"", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none"})
YES_WORDS = frozenset({"true", "1", "1.0", "yes", "y", "x", "wahr", "vrai", "verdadero"})
NO_WORDS = frozenset({"false", "0", "0.0", "no", "n", "falsch", "faux", "falso"})
_TROUBLE = re.compile("[\0\r\ufeff\ud800-\udfff]")


def as_text(value: Any) -> str:
    """A typed value as a person would have typed it: 1.0 is "1", and nothing is ""."""
    if isinstance(value, str):
        return value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e21:
        return str(int(Decimal(repr(float(value)))))  # a long id, with the digits that Excel shows
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if isinstance(value, list) and len(value) <= 1:
        return as_text(value[0]) if value else ""
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def tidy(text: str) -> str:
    """Evens out what differs between two savings of a text, and nothing else."""
    if _TROUBLE.search(text):
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").lstrip("\ufeff")
        text = valid_unicode(text)
    return unicodedata.normalize("NFC", text).strip()


def valid_unicode(text: str) -> str:
    """JSON and file names can hold half a surrogate pair, which cannot be stored."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def fold(name: str) -> str:
    """A column's name without what people vary: case, spacing, hyphens and underscores."""
    plain = unicodedata.normalize("NFKC", name).casefold().replace("\ufeff", "")
    return " ".join(plain.replace("_", " ").replace("-", " ").split())


def as_number(cell: str) -> float:
    """NaN for the usual ways to write "no value"; ValueError for what is not a finite number."""
    plain = unicodedata.normalize("NFKC", cell).casefold().replace("−", "-")
    if plain in _NO_NUMBER:
        return math.nan
    plain = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", plain)
    if plain.count(",") == 1 and plain.rfind(",") > plain.rfind("."):
        plain = plain.replace(".", "").replace(",", ".")
    elif re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", plain):
        plain = plain.replace(",", "")
    if "_" in plain or not math.isfinite(number := float(plain)):
        raise ValueError(cell)
    return number


def is_number(cell: str) -> bool:
    try:
        return not math.isnan(as_number(cell))
    except ValueError:
        return False


def shortened(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
