"""Parts the user's rows into groups by one of their columns."""

import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annotate_app.arrays import Ints
from annotate_app.errors import InputError
from annotate_app.intake.tables.arrow import tidy_texts, values_of

MAX_GROUPS = 60
MAX_WEEKS = 26  # a longer span goes by month
MAX_MONTHS = 600
_ISO_DAY = re.compile(r"^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ]\d.*)?$")


def groups_of(column: pa.ChunkedArray, name: str) -> tuple[Ints, pd.Series]:
    """Each cell's group, and each group's value, in order. Empty cells are the last group.

    A period's value is its first day: a Monday, or the first of the month.
    """
    texts = _as_texts(column)
    distinct = pc.unique(texts)
    codes = pc.index_in(texts, distinct).to_numpy()
    values = pd.Series(distinct.to_pylist(), dtype=object).replace("", None)
    if (days := _days(values)) is not None:
        values, limit = _periods(days), MAX_MONTHS
    else:
        limit = MAX_GROUPS
    if (count := values.nunique()) > limit:
        raise InputError(
            f"The column {name!r} has {count:,} different values, and shares can be given for at "
            f"most {limit}. Choose a column with fewer, or write its dates like 2026-12-31."
        )
    if days is None:
        firsts = np.unique(codes, return_index=True)[1]
        values = pd.Series(values_of(column.take(firsts)), dtype=object).mask(values.isna(), None)
    order = sorted(values.dropna().index, key=lambda at: _order(values[at]))
    ordered = values[order + values.index[values.isna()].tolist()]
    merged = pd.Series(pd.factorize(ordered.map(repr))[0], ordered.index)
    return merged.sort_index().to_numpy()[codes], ordered[~merged.duplicated()].reset_index(
        drop=True
    )


def _as_texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Arrow writes its own moments quickly, each in its own zone."""
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        column = pc.utf8_slice_codeunits(column.cast(pa.string()), 0, len("2026-12-31"))
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        return pc.utf8_trim_whitespace(column).fill_null("")
    return tidy_texts(column)


def _days(texts: pd.Series) -> pd.Series | None:
    """Each text's day, if all are dates in the one order that cannot be mistaken."""
    given = texts.dropna()
    if given.empty or not _ISO_DAY.match(given.iloc[0]):
        return None
    days = given.str.replace(_ISO_DAY, r"\1-\2-\3", regex=True)
    try:
        parsed = {text: date.fromisoformat(text) for text in days.unique()}
    except ValueError:
        return None
    return days.map(parsed).reindex(texts.index)


def _periods(days: pd.Series) -> pd.Series:
    distinct = days.dropna().unique()
    by_week = (max(distinct) - min(distinct)).days <= 7 * MAX_WEEKS
    starts = {
        day: date.fromordinal(day.toordinal() - day.weekday()) if by_week else day.replace(day=1)
        for day in distinct
    }
    return days.map(starts).astype(object).where(days.notna(), None)


def _order(value: Any) -> tuple[float, str]:
    """Numbers by their size, also where they are written as text, and the rest by name."""
    try:
        return float(value), ""
    except (TypeError, ValueError, OverflowError):
        return np.inf, str(value).casefold()
