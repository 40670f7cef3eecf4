"""What every source becomes, and the options that say how to read one."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeAlias

import pandas as pd

from annotate_app.arrays import Floats

Modality: TypeAlias = Literal["text", "image"]


@dataclass(frozen=True)
class ReadOptions:
    text_column: str | None = None  # found from the header and the cells when not given
    id_column: str | None = None  # a column called "id" when not given; "" numbers the rows
    label_column: str | None = None  # known labels and difficulties are used only when named
    difficulty_column: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    task: str | None = None  # a data set's task, such as "bottle or chair"
    data_folder: Path | None = None  # a data set's files, in place of its download
    has_vectors: bool = False  # a table may then lack a text column: the id is shown
    first_number: int = 1  # the id of the first row of a table that has no ids


@dataclass(frozen=True)
class Suggestions:
    """What a source knows about itself. The user's own choices come first."""

    title: str = ""
    classes: tuple[str, ...] = ()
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
    relative to `image_root`), `label` (known class name, or None), `difficulty` (known, or NaN)
    and `source_row` (from 0: the item's row in a vector file that matches the source).

    `left_out` has `place` (such as "line 12", or a file's name), `content` and `reason`.
    """

    modality: Modality
    items: pd.DataFrame
    left_out: pd.DataFrame
    source_rows: int  # how many rows a matching vector file has
    image_root: Path | None = None
    vectors: Floats | None = None  # for a source that brings its own; indexed by `source_row`
    suggestions: Suggestions = field(default_factory=Suggestions)
    notes: tuple[str, ...] = ()  # guesses that the user should hear of, such as a code page
