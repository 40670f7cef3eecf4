"""What every source becomes, and the options that say how to read one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias

from annotate_app.arrays import Floats, Ints

if TYPE_CHECKING:  # the embedding processes import this file, and start sooner without them
    import pandas as pd
    import pyarrow as pa

Modality: TypeAlias = Literal["text", "image"]


class ArrowStream(Protocol):
    """A table of Arrow's, Polars', DuckDB's or any library that offers Arrow's stream interface."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


Source: TypeAlias = "str | Path | pd.DataFrame | ArrowStream | Sequence[str]"
Frame: TypeAlias = "pd.DataFrame | pa.Table"  # a table in memory


@dataclass(frozen=True)
class ReadOptions:
    text_column: str | Sequence[str] | None = None  # several are joined; guessed when not given
    id_column: str | None = None  # a column called "id" when not given; "" numbers the rows
    # Known labels and difficulties are used only when named. Several are one for each class.
    label_column: str | Sequence[str] | None = None
    difficulty_column: str | None = None
    suggestion_column: str | Sequence[str] | None = None  # of labels, or one for each class
    suggestion_confidence_column: str | None = None
    classes: Sequence[str] = ()  # if the user named them: a known label is first sought among them
    multilabel: bool = False
    label_separator: str | None = None  # between the labels in a cell; found when not given
    empty_is_none: bool = False  # an empty cell of labels says that no class applies
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    task: str | None = None  # a data set's task, such as "bottle or chair"
    data_folder: Path | None = None  # a data set's files, in place of its download
    has_vectors: bool = False  # a table may then lack a text column: the id is shown
    first_number: int = 1  # the id of the first row of a table that has no ids
    # As in a project's first source. They come before any guess, where a table has them.
    usual_text_columns: tuple[str, ...] = ()
    usual_id_column: str | None = None
    usual_sheet: str | None = None
    usual_separator: str | None = None
    usual_encoding: str | None = None

    @property
    def wanted_sheet(self) -> str:
        return self.sheet or self.usual_sheet or ""

    @property
    def text_columns(self) -> tuple[str, ...]:
        return _one_or_many(self.text_column)

    @property
    def label_columns(self) -> tuple[str, ...]:
        return _one_or_many(self.label_column)

    @property
    def suggestion_columns(self) -> tuple[str, ...]:
        return _one_or_many(self.suggestion_column)


def _one_or_many(named: str | Sequence[str] | None) -> tuple[str, ...]:
    return (named,) if named and isinstance(named, str) else tuple(named or ())


@dataclass(frozen=True)
class Suggestions:
    """What a source knows about itself. The user's own choices come first."""

    title: str = ""
    classes: tuple[str, ...] = ()
    multilabel: bool = False
    question: str = ""
    guidelines: str = ""
    credit: str = ""  # who made the data and its labels, and on what terms
    measure: str = ""  # what the known difficulty is, in words
    thresholds: tuple[float, float] | None = None  # easy below, hard above
    budget: int | None = None
    explore: int | None = None


@dataclass(frozen=True, eq=False)
class Pool:
    """`items` has `id` (unique text), `content` (the text, or a path with forward slashes
    relative to `image_root`), `label` (known class name, or `TagNames`, or None), `difficulty`
    (known, or NaN) and `source_row` (from 0: the item's row in a vector file that matches the
    source).

    `left_out` has `place` (such as "line 12", or a file's name), `content` and `reason`.
    """

    modality: Modality
    items: pd.DataFrame
    left_out: pd.DataFrame
    source_rows: int  # how many rows a matching vector file has
    columns: pa.Table  # the source's own, unchanged, with every row
    item_of_row: Ints  # each row's position in `items` (for a repeat, its original's), or -1
    row_reasons: dict[int, str] = field(default_factory=dict)  # why a row has no item
    text_columns: tuple[str, ...] = ()  # those that were used, as `columns` spells them
    id_column: str | None = None
    label_columns: tuple[str, ...] = ()
    difficulty_column: str | None = None
    sheet: str | None = None  # of a workbook, or the list of a JSON document
    image_root: Path | None = None
    vectors: Floats | None = None  # for a source that brings its own; indexed by `source_row`
    suggestions: Suggestions = field(default_factory=Suggestions)
    notes: tuple[str, ...] = ()  # guesses that the user should hear of, such as a code page
