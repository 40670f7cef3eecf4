"""Which class a cell names, if any."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from annotate_app.intake.tables.cells import is_no_label, shortened
from annotate_app.intake.tables.table import Table
from annotate_app.names import bare_label, class_form, matching_class

_ELEMENT = r"""'[^']*'|"[^"]*"|-?[\d.]+"""
_LIST = re.compile(rf"\[\s*(?:(?>{_ELEMENT})[,\s]*)*\]")  # as JSON, Python and NumPy write it


def known_labels(
    table: Table, column: str, classes: Collection[str] = ()
) -> tuple[np.ndarray, list[str]]:
    """Each row's class or None, and notes on what was guessed. `classes` overrule any guess."""
    cells, codes = table.distinct(column)
    names = [cell if cell in classes else bare_label(_unlisted(cell)) for cell in cells]
    for code, name in enumerate(names):
        if name not in classes and _LIST.fullmatch(name):
            raise table.fault(
                int(np.argmax(codes == code)),
                f"{shortened(name)} in the column {column!r} is a list of labels, and an item has "
                "one class. Keep one label a row, or choose another column.",
            )
    counts: Counter[str] = Counter()
    for name, count in zip(names, np.bincount(codes), strict=True):
        counts[name] += count
    spellings = [name for name, _ in counts.most_common()]
    marks = set(filter(is_no_label, spellings))
    others = set(spellings) - marks
    if not classes and not _declares_classes(table, column):
        marks -= _class_like(others)
    commonest = {class_form(name): name for name in reversed(spellings) if name not in marks}
    meant = {
        name: matching_class(name, classes)
        or (None if name in marks else commonest[class_form(name)])
        for name in spellings
    }
    guesses = [
        f"{name!r} as {repr(meaning) if meaning else 'no label'}"
        for name, meaning in meant.items()
        if name and (meaning != name or (is_no_label(name) and not classes))
    ]
    note = f"The known labels are read thus: {', '.join(guesses[:10])}."
    note += "" if classes else " Name the classes if that is wrong."
    return np.array([meant[name] for name in names], object)[codes], [note] if guesses else []


def _unlisted(cell: str) -> str:
    """A list of one label is that label, and an empty list is none."""
    if not _LIST.fullmatch(cell) or len(elements := re.findall(_ELEMENT, cell)) > 1:
        return cell
    return "".join(element.strip("'\"") for element in elements)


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
