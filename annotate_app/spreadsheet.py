"""Keeps users' text from running as a formula when a spreadsheet opens our CSV."""

import re

# Apostrophes already in front count too, so that guarding can always be undone.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")


def guard_cell(text: str) -> str:
    risky = _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return f"'{text}" if risky else text


def unguard_cell(text: str) -> str:
    return text[1:] if guard_cell(text[1:]) == text and text.startswith("'") else text
