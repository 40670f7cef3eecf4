"""What people call their columns, and which row of a sheet holds those names."""

import re
from collections.abc import Sequence
from statistics import median_low

from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import fold, is_number, valid_unicode

# Folded, and the likeliest first.
HEADING_NAMES = ("headline", "title")  # the text, unless another column has much more
TEXT_NAMES = (
    *("text", "sentence", "review text", "review", "content", "body", "comment", "message"),
    *("tweet", "document", "abstract", "utterance", "feedback", "description", "question"),
    *("prompt", *HEADING_NAMES, "texte", "texto", "testo", "tekst", "текст", "文本"),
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
TAG_NAMES = ("tags", "topics", "categories", "classes", "intents")  # of several labels an item
SUGGESTION_NAMES = (
    *("suggestion", "suggested", "suggested label", "prediction", "predicted", "predicted label"),
    *("predicted class", "pred", "y pred", "model label", "hardbank label"),
)
CONFIDENCE_NAMES = ("confidence", "score", "probability", "prob", "conf", "hardbank confidence")
DIFFICULTY_NAMES = ("difficulty", "hardness", "rarity", "faintness", "dissent")
_USUAL_NAMES = frozenset(("id", *TEXT_NAMES, *IMAGE_NAMES, *LABEL_NAMES, *DIFFICULTY_NAMES))

_USUAL_TITLE_ROWS, _MAX_TITLE_ROWS = 4, 30
_SURVEY_CELL = re.compile(r'\{"ImportId":|Open-Ended Response$')  # Qualtrics, SurveyMonkey

Rows = Sequence[Sequence[str]]


def known_names(row: Sequence[str], options: ReadOptions) -> int:
    """How many different cells are a usual column name, or one that the user gave."""
    named = (
        *options.text_columns,
        *options.usual_text_columns,
        options.id_column,
        *options.label_columns,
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
        or (at <= _USUAL_TITLE_ROWS and _names_stand_alone(rows[start:], at - start, options))
    ]
    best = max(rivals, key=lambda at: (known[at], at == start))
    return best if known[best] else start


def _names_stand_alone(rows: Rows, at: int, options: ReadOptions) -> bool:
    """One usual name may be a mere value, such as the class "comment".

    Then more like it follow, or the rows down to it look like data.
    """
    columns = [column for column, cell in enumerate(rows[at]) if known_names([cell], options)]
    under = [row[column] for row in rows[at + 1 :] for column in columns if column < len(row)]
    if not under or known_names(under, options) or _has_a_value(rows[at]):
        return False
    above_is_data = any(_comes_again(row, rows[at + 1 :]) for row in rows[:at])
    return not (above_is_data or _has_a_phrase(rows[at]))


def is_header(row: Sequence[str], below: Rows, options: ReadOptions) -> bool:
    """Whether a table's first row names its columns. It does, unless it looks like the rest."""
    others = [later for later in below if list(later) != list(row)]
    others = others[1:] if others and continues_header(others[0], row) else others
    names = known_names(row, options)
    if names:
        return names > 1 or not _is_a_text_and_its_class(row, others, options)
    cells = [cell.strip() for cell in row]
    if len(cells) == 1:
        last_word = fold(cells[0]).rpartition(" ")[2].removesuffix("s")
        return bool(re.fullmatch(r"\w{1,30}", cells[0])) or (
            len(cells[0].split()) <= 2 and last_word in TEXT_NAMES
        )
    return not (_comes_again(row, others) or _has_a_value(row))


def continues_header(row: Sequence[str], header: Sequence[str]) -> bool:
    """Survey tools describe each column in a row or two under its name."""
    same = [
        cell == name
        for cell, name in zip(row, header, strict=False)
        if cell and fold(cell).replace(" ", "") == fold(name).replace(" ", "")
    ]
    is_respelt = len(same) > 1 and not all(same)  # as "Start Date" is under "StartDate"
    return is_respelt or (any(header) and any(map(_SURVEY_CELL.match, row)))


def _is_a_text_and_its_class(row: Sequence[str], below: Rows, options: ReadOptions) -> bool:
    """A class may be called "question" or "comment", but such a column would hold longer cells."""
    given = {fold(name) for name in ("text", *options.text_columns, *options.usual_text_columns)}
    places = [at for at, cell in enumerate(row) if fold(cell) in set(TEXT_NAMES) - given]
    under = [later[at] for later in below for at in places if at < len(later)]
    return _has_a_phrase(row) and bool(under) and all(len(cell.split()) <= 2 for cell in under)


def _comes_again(row: Sequence[str], below: Rows) -> bool:
    pairs = (pair for later in below for pair in zip(row, later, strict=False))
    return any(cell.strip() and cell.strip() == other.strip() for cell, other in pairs)


def _has_a_phrase(row: Sequence[str]) -> bool:
    """More words than a column's name has, unless it is a survey's question."""
    return any(len(cell.split()) > 3 and not cell.rstrip().endswith("?") for cell in row)


def _has_a_value(row: Sequence[str]) -> bool:
    is_sentence = any(cell.rstrip().endswith((".", "!")) and len(cell.split()) > 3 for cell in row)
    return is_sentence or any(is_number(cell.strip()) for cell in row)


def column_names(header: Sequence[str]) -> list[str]:
    """Each column's own name, unless it has none or an earlier column has the same."""
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        name = valid_unicode(cell) if cell.strip() else f"column {number}"
        while name in names:
            name = f"{name} ({number})"
        names[name] = None
    return list(names)
