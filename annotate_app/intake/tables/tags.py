"""Several labels an item, as a table has them: in one column, or in a column for each class.

Known labels, imported answers and suggestions are all read by `row_tags`.
"""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress
from os.path import commonprefix

import numpy as np
import pyarrow as pa

from annotate_app.arrays import Ints
from annotate_app.errors import InputError
from annotate_app.intake.limits import MAX_CLASSES
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.arrow import values_of
from annotate_app.intake.tables.cells import (
    NO_WORDS,
    YES_WORDS,
    as_number,
    as_text,
    is_number,
    shortened,
    tidy,
)
from annotate_app.intake.tables.classes import cell_labels, is_placeholder
from annotate_app.intake.tables.headers import TAG_NAMES
from annotate_app.intake.tables.label_studio import TEAM_COLUMN
from annotate_app.intake.tables.mixed import MIXED
from annotate_app.intake.tables.table import Table
from annotate_app.intake.tables.tag_cells import BAR, Splitter, UnclearCell
from annotate_app.names import class_form, matching_class
from annotate_app.task import Task
from annotate_app.task.kinds import UNKNOWN, YES, Label, Tags

# Beside a column `label`, our exports may have `label_unknown`, and `label:dog` for each class.
UNKNOWN_COLUMN = "{column}_unknown"
CLASS_COLUMN = "{column}:{name}"

_NO_PART_OF_A_NAME = re.compile(r"(?i).*:|(is|has|label|tag|class|topic|category|intent)s?[_.]")
_OUR_CLASS_COLUMN = re.compile(r"(hardbank_)?label:")
_SAMPLE = 1000
_TICKS = YES_WORDS | {"✓", "✔", "ja", "oui", "sí"}
_CROSSES = NO_WORDS | {"nein", "non"}


@dataclass(frozen=True)
class TagNames:
    """The classes that apply. All others do not, but those that are `unknown`."""

    applying: tuple[str, ...]
    unknown: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "applying", tuple(sorted(set(self.applying))))
        object.__setattr__(self, "unknown", tuple(sorted({*self.unknown} - {*self.applying})))

    def __repr__(self) -> str:
        return repr(list(self.applying))

    @classmethod
    def of(cls, tags: Tags, task: Task) -> "TagNames":
        letters = dict(zip(task.names, tags.ljust(len(task.names), UNKNOWN), strict=True))
        return cls(
            tuple(name for name, letter in letters.items() if letter == YES),
            tuple(name for name, letter in letters.items() if letter == UNKNOWN),
        )

    def stored(self, task: Task) -> Label | None:
        """None if it says nothing of any class of `task`."""
        said = {name: name in self.applying for name in task.names if name not in self.unknown}
        return task.label(said) if said else None


def as_tags(label: str | TagNames) -> TagNames:
    return TagNames((label,)) if isinstance(label, str) else label


def one_column(columns: Sequence[str]) -> str:
    if len(columns) > 1:
        raise InputError(
            "A label column for each class goes with several labels an item, which `multilabel` "
            "allows when a project is made. Otherwise, name one label column."
        )
    return columns[0]


def row_tags(
    table: Table, columns: Sequence[str], options: ReadOptions
) -> tuple[np.ndarray, list[str]]:
    """Each row's `TagNames` or None, and notes on what was guessed.

    A label that is one of `options.classes` comes in that spelling.
    """
    if len(columns) > 1:
        return from_class_columns(table, classes_of(columns, options.classes), options)
    (column,) = columns
    tags, notes = _from_cells(table, column, options)
    if unknown := table.find(UNKNOWN_COLUMN.format(column=column)):
        open_ones, _ = _from_cells(table, unknown, options)
        pairs = zip(tags, open_ones, strict=True)
        tags = _objects(replace(t, unknown=o.applying) if t and o else t for t, o in pairs)
    _check_class_columns(table, column, tags, options)
    return tags, notes


def _from_cells(table: Table, column: str, options: ReadOptions) -> tuple[np.ndarray, list[str]]:
    cells, codes = _distinct(table, column)
    is_ours = table.find(TEAM_COLUMN, "hardbank_source", "in_bank") and (
        column.removesuffix("_unknown") in ("label", "answer", "hardbank_label")
    )
    given = options.label_separator or (BAR if is_ours else None)
    try:
        splitter = Splitter.of(cells, options.classes, given)
    except UnclearCell as error:
        row = int(np.argmax(codes == cells.index(error.cell)))
        message = f"{shortened(error.cell)!r} in the column {column!r} {error}"
        raise table.fault(row, message) from None
    _refuse_vectors(table, column, cells)
    found = [[] if options.empty_is_none and not cell else splitter.names(cell) for cell in cells]
    spelling = _spellings(found, np.bincount(codes), options.classes)
    tags = [
        None if names is None else TagNames(tuple(spelling[n] for n in names)) for names in found
    ]
    notes = []
    if splitter.separator not in (None, BAR, given):
        notes.append(f"The labels in {column!r} were split at {splitter.separator!r}.")
    guesses = [f"{old!r} as {new!r}" for old, new in spelling.items() if old != new]
    guesses += [
        f"{cell!r} as {'no label' if names is None else 'none of the classes'}"
        for cell, names in zip(cells, found, strict=True)
        if not names and cell not in ("", "[]")
    ]
    if guesses:
        notes.append(f"The labels in {column!r} are read thus: {', '.join(guesses[:10])}.")
    if "" in cells and [] not in found and not is_ours:
        notes.append(_empty_note(int(np.sum(codes == cells.index("")))))
    return _objects(tags)[codes], notes


def _distinct(table: Table, column: str) -> tuple[list[str], Ints]:
    """As `Table.distinct`, but a list of one label or of none stays a list."""
    own = table.original[column]
    if own.type != MIXED and not pa.types.is_nested(own.type):
        return table.distinct(column)
    code_of: dict[str, int] = {}
    codes = [code_of.setdefault(_as_cell(value), len(code_of)) for value in values_of(own)]
    return list(code_of), np.array(codes, np.int64)


def _as_cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return json.dumps([tidy(as_text(element)) for element in value], ensure_ascii=False)
    return tidy(as_text(value))


def _refuse_vectors(table: Table, column: str, cells: list[str]) -> None:
    """[0, 1, 1] would be read as the classes 0 and 1."""
    for cell in cells:
        if re.fullmatch(r'\[("?[01](\.0*)?"?[,\s]*){3,}\]', cell):
            raise InputError(
                f"The column {column!r} of {table.name} has lists of 0 and 1, such as "
                f"{shortened(cell)}. List the classes' names, or give each class a column."
            )


def _spellings(
    found: list[list[str] | None], counts: Ints, classes: Collection[str]
) -> dict[str, str]:
    """For each name that is no class, the commonest of its spellings."""
    uses: Counter[str] = Counter()
    for names, count in zip(found, counts.tolist(), strict=True):
        uses.update(dict.fromkeys(names or (), count))
    commonest = {class_form(name): name for name, _ in reversed(uses.most_common())}
    return {name: name if name in classes else commonest[class_form(name)] for name in uses}


def _empty_note(rows: int) -> str:
    return (
        f"Rows with no label, as their cells are empty: {rows:,}. If that means that no class "
        "applies, tick that choice or give `empty_is_none`."
    )


def classes_of(columns: Sequence[str], classes: Collection[str]) -> dict[str, str]:
    """By column, the class that it is named after, as `dog` or `label_dog` is."""
    shared = commonprefix(columns)  # noqa: RUF071 (of names, not of paths)
    prefix = re.findall(r"[^:]*:|.*[_.]|", shared)[0]
    named = {}
    for column in columns:
        bare = column.removeprefix(prefix) or column
        found = matching_class(column, classes) or matching_class(bare, classes)
        named[column] = found or (bare if _NO_PART_OF_A_NAME.fullmatch(prefix) else column).strip()
    return named


def from_class_columns(
    table: Table, class_of: dict[str, str], options: ReadOptions
) -> tuple[np.ndarray, list[str]]:
    """Where people tick and never cross, a gap beside a tick is a no. Elsewhere it is unknown."""
    marks = np.column_stack([_marks(table, column) for column in class_of])
    is_empty = (marks == "").all(axis=1)
    has_crosses = (marks == "0").any() or all(map(_OUR_CLASS_COLUMN.match, class_of))
    if not has_crosses:
        marks[marks == ""] = "0"
    marks[is_empty] = "0" if options.empty_is_none else ""
    patterns, codes = np.unique(marks, axis=0, return_inverse=True)
    names, tags = list(class_of.values()), []
    for pattern in patterns:
        said = set(compress(names, np.isin(pattern, ["0", "1"])))
        unknown = {*names, *options.classes} - said
        applying = compress(names, pattern == "1")
        tags.append(TagNames(tuple(applying), tuple(unknown)) if said else None)
    is_in_doubt = is_empty.any() and not (has_crosses or options.empty_is_none)
    notes = [_empty_note(is_empty.sum())] if is_in_doubt else []
    if lacking := [name for name in options.classes if name not in names]:
        notes.append(f"Unknown, for lack of a column: {', '.join(map(repr, lacking[:10]))}.")
    return _objects(tags)[codes.ravel()], notes


def _marks(table: Table, column: str) -> np.ndarray:
    """For each row "1", "0", "" for an empty cell, or "?" for a mark such as n/a."""
    cells, codes = table.distinct(column)
    marks = list(map(_mark, cells))
    if None in marks:
        code = marks.index(None)
        raise table.fault(
            int(np.argmax(codes == code)),
            f"{shortened(cells[code])!r} in the column {column!r} should be 1 or 0, for whether "
            "that class applies. Leave the cell empty if that is unknown.",
        )
    return np.array(marks, "U1")[codes]


def _mark(cell: str) -> str | None:
    word = cell.casefold()
    if is_number(cell):  # but not -1, which is "absent" to some and "unknown" to others
        return {1.0: "1", 0.0: "0"}.get(as_number(cell))
    if word in _TICKS or word in _CROSSES:
        return "1" if word in _TICKS else "0"
    return ("?" if cell else "") if is_placeholder(cell) else None


def _check_class_columns(table: Table, column: str, tags: np.ndarray, options: ReadOptions) -> None:
    """An export may say it twice. A correction of only one of the two must not be lost."""
    prefix = CLASS_COLUMN.format(column=column, name="")
    columns = [name for name in table.columns if name.startswith(prefix)]
    if len(columns) < 2:
        return
    class_of = classes_of(columns, options.classes)
    ticks, _ = from_class_columns(table, class_of, replace(options, empty_is_none=False))
    forms = set(map(class_form, class_of.values()))

    @cache
    def gist(one: TagNames | None) -> list[set[str]]:
        parts = (one.applying, one.unknown) if one else ((), class_of.values())
        return [forms.intersection(map(class_form, names)) for names in parts]

    for row, (named, ticked) in enumerate(zip(tags, ticks, strict=True)):
        if gist(named) != gist(ticked):
            raise table.fault(
                row,
                f"the column {column!r} and the columns for each class differ. Remove what is out "
                "of date: that column, or those.",
            )


def class_columns(table: Table, taken: Collection[str | None] = ()) -> list[str]:
    """The columns that say yes or no of each row, as one for each class would."""
    marks = {
        column: set(map(_mark, set(table.texts(column, _SAMPLE))))
        for column in table.plain
        if column not in taken
    }
    return [column for column, found in marks.items() if None not in found and found & {"0", "1"}]


def usual_columns(
    table: Table, classes: Collection[str], taken: Collection[str | None]
) -> list[str]:
    """One with a name such as `tags`, or else those that are named after the classes."""
    if column := table.find(*TAG_NAMES):
        return [column]
    named = [
        column
        for column in class_columns(table, taken)
        if any(
            matching_class(n, classes) for n in (column, re.split("[:_.]", column, maxsplit=1)[-1])
        )
    ]
    return named if len(named) > 1 else []


def holds_several(table: Table, column: str) -> bool:
    """Whether its first cells list classes, with more than one in some."""
    first = replace(table, original=table.original.select([column]).slice(0, _SAMPLE))
    if pa.types.is_struct(first.original[column].type):
        return False
    cells = set(first.texts(column))
    if max(map(len, cells), default=0) > 50 * MAX_CLASSES:
        return False
    labels = list(cell_labels(cells, ()).values())
    if all(len(names) < 2 for names in labels) and not any(BAR in cell for cell in cells):
        return False
    with suppress(InputError):
        labels = [list(t.applying) for t in _from_cells(first, column, ReadOptions())[0] if t]
    uses = Counter(name for names in labels for name in names)
    return 1 < len(uses) <= MAX_CLASSES and max(uses.values()) > 1


def _objects(values: Iterable[TagNames | None]) -> np.ndarray:
    return np.fromiter(values, object)
