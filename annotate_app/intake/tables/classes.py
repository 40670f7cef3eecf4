"""Which class a cell names, if any."""

import json
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from annotate_app.intake.tables.cells import shortened, valid_unicode
from annotate_app.intake.tables.table import Table
from annotate_app.names import bare_label, class_form, matching_class, without_zero_decimals

_ELEMENT = r"""'[^']*'|"[^"]*"|-?[\d.]+"""
_LIST = re.compile(rf"\[\s*(?:(?>{_ELEMENT})[,\s]*)*\]")  # as JSON, Python and NumPy write it
# What R, Hugging Face, a database, Excel or a person writes for a missing value.
_MARK = re.compile(r"|-1|NA|<NA>|NaN|nan|NULL|\\N|\?+|(?i:#?n/a)|#NAME\?|#[A-Z]{3,7}(/0)?!")
# These could be classes, so they count only where the classes are known.
_PLACEHOLDER = re.compile(r"(?i)[-–—.]+|n\.?a\.?|nan|null|none|unlabell?ed|tbd|todo")


def cell_labels(cells: Collection[str], classes: Collection[str]) -> dict[str, list[str]]:
    """The labels in each different cell of a column: none, one or several.

    A label that is one of `classes` comes in that spelling, whatever else it looks like.
    """
    alone = {class_form(name) for name in (*cells, *classes)}
    # The same parts in two orders are no name either.
    orders = {tuple(map(class_form, re.split("[,;|#]", cell))) for cell in cells}
    alone.update(*(parts for parts, n in Counter(map(frozenset, orders)).items() if n > 1))

    def labels(cell: str) -> list[str]:
        parts = [cell] if matching_class(cell, classes) else _split(cell, alone)
        named = [matching_class(part, classes) or bare_label(part) for part in parts]
        kept = (n for n in named if n in classes or (n and not (classes and is_placeholder(n))))
        return list(dict.fromkeys(kept))

    return {cell: labels(cell) for cell in cells}


def known_labels(
    table: Table, column: str, classes: Collection[str] = ()
) -> tuple[np.ndarray, list[str]]:
    """Each row's class or None, and notes on what was guessed. `classes` overrule any guess."""
    cells, codes = table.distinct(column)
    found, names = cell_labels(cells, classes), []
    for code, cell in enumerate(cells):
        if len(found[cell]) > 1:
            raise table.fault(
                int(np.argmax(codes == code)),
                f"{shortened(cell)} in the column {column!r} is a list of labels, and an item has "
                "one class. Keep one label a row, choose another column, name it as a class, or "
                "allow several labels an item with `multilabel`.",
            )
        names.append("".join(found[cell]))
    counts: Counter[str] = Counter()
    for name, count in zip(names, np.bincount(codes), strict=True):
        counts[name] += count
    marks = {name for name in counts if _MARK.fullmatch(name) and name not in classes}
    is_open = not classes and not _declares_classes(table, column)
    spared = marks & _class_like(counts.keys() - marks) if is_open else set()
    marks -= spared
    commonest = {class_form(n): n for n, _ in reversed(counts.most_common()) if n not in marks}
    meant = [
        name if name in classes else None if name in marks else commonest[class_form(name)]
        for name in names
    ]
    guesses = [
        f"{cell!r} as {repr(meaning) if meaning else 'no label'}"
        for cell, meaning in zip(cells, meant, strict=True)
        if without_zero_decimals(cell) != (meaning or "") or meaning in spared
    ]
    note = f"The known labels are read thus: {', '.join(guesses[:10])}."
    note += "" if classes else " Name the classes if that is wrong."
    return np.array(meant, object)[codes], [note] if guesses else []


def list_elements(cell: str) -> list[str] | None:
    """None for a cell that is not written as a list."""
    if not cell.startswith("["):
        return None
    with suppress(ValueError, RecursionError):
        elements = json.loads(cell, parse_int=str, parse_float=str)
        if all(isinstance(element, str) for element in elements):
            return list(map(valid_unicode, elements))
    if _LIST.fullmatch(cell):
        return [element.strip("'\"") for element in re.findall(_ELEMENT, cell)]
    return None


def _split(cell: str, alone: set[str]) -> list[str]:
    """A cell holds a list if it is written as one, or if its parts also stand `alone`.

    That takes two parts where the separator is common in names, as in "Yes, often".
    """
    if (elements := list_elements(cell)) is not None:
        return elements
    for separators, needed in (r"[;|\n]", 1), (r"[,#]", 2):
        parts = [part.strip() for part in re.split(separators, cell.strip("[]{}")) if part.strip()]
        if len(parts) > 1 and sum(class_form(part) in alone for part in parts) >= needed:
            return parts
    return [cell]


def is_placeholder(name: str) -> bool:
    return bool(_MARK.fullmatch(name) or _PLACEHOLDER.fullmatch(name))


def _class_like(others: set[str]) -> set[str]:
    """The marks that fit in with these classes: -1 on a scale around 0, and NA beside EU."""
    if any(re.fullmatch("(?!NO|OK)[A-Z]{2}|EMEA|APAC", name) for name in others):
        return {"NA"}
    is_scale = others <= {"0", "1", "+1"} or any(re.fullmatch(r"-\d+", name) for name in others)
    return {"-1"} if others and is_scale else set()


def _declares_classes(table: Table, column: str) -> bool:
    """Hugging Face numbers its classes from 0, and says so in the file."""
    about = (table.original.schema.metadata or {}).get(b"huggingface", b"").decode(errors="replace")
    return f'"{column}"' in about and "ClassLabel" in about
