"""What people call their columns, and which row of a sheet holds those names."""

import re
from collections.abc import Sequence
from statistics import median_low

from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import fold, is_number, valid_unicode

# Folded, and the likeliest first.
TEXT_NAMES = (
    *("text", "sentence", "review text", "review", "content", "body", "comment", "message"),
    *("tweet", "document", "abstract", "utterance", "feedback", "description", "question"),
    *("prompt", "headline", "title", "texte", "texto", "testo", "tekst", "текст", "文本"),
)
IMAGE_NAMES = (
    "file name",
    "path",
    "image",
    "filename",
    "file",
    "image path",
    "img",
    "image file name",
)
LABEL_NAMES = (
    "label",
    "class",
    "category",
    "sentiment",
    "target",
    "gold label",
    "labels",
    "choice",
)
DIFFICULTY_NAMES = ("difficulty", "hardness", "rarity", "faintness", "dissent")
_USUAL_NAMES = frozenset(("id", *TEXT_NAMES, *IMAGE_NAMES, *LABEL_NAMES, *DIFFICULTY_NAMES))

_USUAL_TITLE_ROWS, _MAX_TITLE_ROWS = 4, 30

Rows = Sequence[Sequence[str]]


def known_names(row: Sequence[str], options: ReadOptions) -> int:
    """How many different cells are a usual column name, or one that the user gave."""
    named = (
        *options.text_columns,
        *options.usual_text_columns,
        options.id_column,
        options.label_column,
    )
    known = _USUAL_NAMES | {fold(name) for name in (*named, options.difficulty_column) if name}
    return len({fold(cell) for cell in row if len(cell) < 500} & known)


def first_table_row(rows: Rows, options: ReadOptions) -> int:
    """Where the table starts among rows that are not blank: below any title."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = median_low(filled[len(filled) // 2 :])
    # The header may leave its first cell empty, above a column of row numbers.
    start = next(
        at
        for at, row in enumerate(rows)
        if filled[at] + (usual > 2 and not row[0].strip()) >= usual
    )
    if start > _MAX_TITLE_ROWS:
        start = 0
    known = [known_names(row, options) for row in rows[: _MAX_TITLE_ROWS + 1]]
    rivals = [
        at
        for at, count in enumerate(known)
        if at <= start
        or count > 1
        or (at <= _USUAL_TITLE_ROWS and _names_stand_alone(rows, at, options))
    ]
    best = max(rivals, key=lambda at: (known[at], at == start))
    return best if known[best] else start


def _names_stand_alone(rows: Rows, at: int, options: ReadOptions) -> bool:
    """One usual name may be a mere value, such as the class "comment". Then more like it follow."""
    columns = [column for column, cell in enumerate(rows[at]) if known_names([cell], options)]
    under = [row[column] for row in rows[at + 1 :] for column in columns if column < len(row)]
    return bool(under) and not known_names(under, options) and not any(map(is_number, rows[at]))


def is_header(row: Sequence[str], below: Rows, options: ReadOptions) -> bool:
    """Whether a table's first row names its columns. It does, unless it looks like the rest."""
    if known_names(row, options):
        return True
    cells = [cell.strip() for cell in row]
    if len(cells) == 1:
        last_word = fold(cells[0]).rpartition(" ")[2].removesuffix("s")
        return bool(re.fullmatch(r"\w{1,30}", cells[0])) or (
            len(cells[0].split()) <= 2 and last_word in TEXT_NAMES
        )
    comes_again = any(
        cell and cell == other.strip()
        for later in below
        if list(later) != list(row)
        for cell, other in zip(cells, later, strict=False)
    )
    is_sentence = any(cell.endswith((".", "!")) and len(cell.split()) > 3 for cell in cells)
    return not (comes_again or is_sentence or any(map(is_number, cells)))


def column_names(header: Sequence[str]) -> list[str]:
    """Each column's own name, unless it has none or an earlier column has the same."""
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = valid_unicode(cell) if cell.strip() else f"column {number}"
        while name in names:
            name = f"{name} ({number})"
        names[name] = None
    return list(names)
