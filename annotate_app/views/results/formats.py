"""The choice of a download's format."""

from typing import NamedTuple

import streamlit as st

TABLES = {".csv": "CSV", ".xlsx": "Excel", ".jsonl": "JSON Lines", ".parquet": "Parquet"}
_WHY_GUARD = (
    "A spreadsheet runs text that starts with =, +, - or @ as a formula, so such cells get a "
    "leading '. Turn this off for a file that a program will read."
)


class Format(NamedTuple):
    suffix: str
    guard_formulas: bool


def chosen_format(key: str, default: str, formats: dict[str, str] = TABLES) -> Format:
    suffixes = list(formats)
    suffix = st.selectbox(
        "Format",
        suffixes,
        suffixes.index(default),
        format_func=formats.__getitem__,
        key=f"{key}-format {default}",
        width=260,
    )
    if suffix != ".csv":
        return Format(suffix, guard_formulas=True)
    guard = st.toggle("Guard against formulas", True, key=f"{key}-guard", help=_WHY_GUARD)
    return Format(suffix, guard)
