"""Cells as text, which must not run as a formula when a spreadsheet opens our CSV."""

import json
import re
from datetime import date, time
from decimal import Decimal

# Apostrophes already in front count too, so that guarding can always be undone.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_PLAIN_NUMBER = re.compile(r"[+-][0-9.,]*[0-9]\.?(?:[eE][+-]?[0-9]+)?%?")


def as_text(cell: object) -> str:
    """A cell of any type, for a format that lacks the type."""
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, list | tuple | dict):
        return json.dumps(_with_text_keys(cell), ensure_ascii=False, default=as_text)
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    return cell.hex() if isinstance(cell, bytes) else str(cell)


def _with_text_keys(cell: object) -> object:
    if isinstance(cell, dict):
        return {as_text(key): _with_text_keys(inner) for key, inner in cell.items()}
    return list(map(_with_text_keys, cell)) if isinstance(cell, list | tuple) else cell


def guard_cell(text: str) -> str:
    risky = _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if risky else text


def unguard_cell(text: str) -> str:
    """Also a number such as '+3, which earlier releases guarded."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
