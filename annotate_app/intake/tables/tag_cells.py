"""Several classes in one cell of text: `dog|sofa`, or a list such as `["dog", "sofa"]`."""

import json
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

from annotate_app.intake.tables.cells import shortened
from annotate_app.intake.tables.classes import is_placeholder, list_elements
from annotate_app.names import bare_label, class_form, matching_class, normal_form
from annotate_app.spreadsheet import unguard_cell

BAR = "|"
SEPARATORS = (BAR, ";", "\n", ",")  # the least likely within a name comes first

_ANY_SEPARATOR = re.compile(f"[{''.join(SEPARATORS)}]")
_NONE_APPLIES = re.compile(r"(?i)none( of (these|them|the above))?\.?|\{\}|\(\)")
_BRACKETS = ("[]", "{}", "()")
_ADVICE = "Name the classes, or the separator with `label_separator`."


class UnclearCell(ValueError):
    def __init__(self, cell: str, reason: str) -> None:
        super().__init__(reason)
        self.cell = cell


def joined_names(names: Sequence[str], classes: Collection[str]) -> str:
    """The cell that `Splitter` reads as `names`."""
    if names and _can_be_joined(tuple(classes)):
        return BAR.join(names)
    return json.dumps(list(names), ensure_ascii=False)


@lru_cache(16)
def _can_be_joined(classes: tuple[str, ...]) -> bool:
    """Whether each name reads as itself, even to somebody who does not know the classes."""
    read = Splitter((), BAR).names
    return all(
        read(name) == [name] and BAR not in normal_form(name) and name[0] not in "[{("
        for name in classes
    )


@dataclass(frozen=True)
class Splitter:
    """Reads the cells of one column. A class's name comes whole, whatever it looks like."""

    classes: tuple[str, ...]
    separator: str | None

    @classmethod
    def of(
        cls, cells: Collection[str], classes: Collection[str] = (), separator: str | None = None
    ) -> "Splitter":
        """Finds the separator, if none is given. Raises `UnclearCell` where it cannot be told."""
        whole = cls(tuple(classes), None)
        if separator:
            return cls(whole.classes, separator)
        texts = [cell for cell in cells if list_elements(cell) is None]
        joined = [cell for cell in texts if not whole._class(cell)]
        separator = next((s for s in SEPARATORS if any(s in cell for cell in joined)), None)
        found = cls(whole.classes, separator)
        if separator and classes:
            found._check_classes(texts)
        elif separator:
            found._check_guess(texts)
        return found

    def names(self, cell: str) -> list[str] | None:
        """None for a cell that gives no label; [] for one that says that no class applies."""
        listed = list_elements(cell)
        if listed is not None and all(map(self._class, listed)):
            parts = listed
        elif self._class(cell):
            parts = [cell]
        elif _NONE_APPLIES.fullmatch(cell):
            parts = []
        elif listed is not None:
            parts = listed
        elif not (parts := [p for p in self._parts(cell) if self._class(p) or not _is_blank(p)]):
            return None
        as_name = bare_label if listed is None else str.strip
        names = (self._class(part) or as_name(part) for part in parts)
        return list(dict.fromkeys(filter(None, names)))

    def _class(self, part: str) -> str | None:
        return _class_among(self.classes, part)

    def _parts(self, cell: str) -> list[str]:
        """From the left, the longest run of pieces that is a class, or else one piece."""
        pieces = self._pieces(cell)
        parts: list[str] = []
        join = (self.separator or "").join
        while pieces:
            runs = range(len(pieces), 1, -1) if self._is_within_a_name else ()
            length = next((n for n in runs if self._class(join(pieces[:n]))), 1)
            part, pieces = join(pieces[:length]).strip(), pieces[length:]
            finer = _ANY_SEPARATOR.split(part)  # people do not all type the same separator
            parts += finer if not self._class(part) and all(map(self._class, finer)) else [part]
        return parts

    def _pieces(self, cell: str) -> list[str]:
        if cell[:1] + cell[-1:] in _BRACKETS and not re.search(r"[][{}()]", cell[1:-1]):
            cell = cell[1:-1]
        return cell.split(self.separator) if self.separator else [cell]

    @property
    def _is_within_a_name(self) -> bool:
        return any(str(self.separator) in name for name in self.classes)

    def _check_classes(self, cells: list[str]) -> None:
        for cell in cells if self._is_within_a_name else ():
            for part in self._parts(cell):
                if len(pieces := self._pieces(part)) > 1 and all(map(self._class, pieces)):
                    raise UnclearCell(
                        cell,
                        f"may hold the class {part!r}, or classes joined by {self.separator!r}. "
                        'Write such cells as lists, like ["a", "b"].',
                    )

    def _check_guess(self, cells: list[str]) -> None:
        """Without classes to go by, the proof of a separator is a part that comes up again."""
        parts = {cell: [piece.strip() for piece in self._pieces(cell)] for cell in cells}
        uses = Counter(form for each in parts.values() for form in set(map(class_form, each)))
        joined = [cell for cell in cells if len(list(filter(None, parts[cell]))) > 1]
        is_proven = any(uses[class_form(part)] > 1 for cell in joined for part in parts[cell])
        if joined and self.separator == "," and not is_proven:
            raise UnclearCell(joined[0], f"may be one class, or several joined by ','. {_ADVICE}")
        for cell in cells:
            for part in parts[cell]:
                finer = _ANY_SEPARATOR.split(part)
                if finer[1:] and all(uses[class_form(piece)] for piece in finer):
                    other = _ANY_SEPARATOR.findall(part)[0]
                    raise UnclearCell(
                        cell,
                        f"has {other!r} where other cells have {self.separator!r}, so "
                        f"{shortened(part)!r} may be one class or several. {_ADVICE}",
                    )


@lru_cache(4096)
def _class_among(classes: tuple[str, ...], part: str) -> str | None:
    return matching_class(part, classes) or matching_class(unguard_cell(part), classes)


def _is_blank(part: str) -> bool:
    return is_placeholder(bare_label(part))
