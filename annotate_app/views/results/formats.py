"""The choice of a download's format."""

from typing import NamedTuple

import streamlit as st

from annotate_app.project import Project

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


def wants_class_columns(project: Project, key: str, suffix: str) -> bool:
    if not project.settings.multilabel or suffix not in TABLES:
        return False
    why = "With 1 where the class applies and 0 where it does not, to filter and count by."
    return st.toggle("Add a column for each class", key=f"{key}-class-columns", help=why)
