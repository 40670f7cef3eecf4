"""Each person's answer to an item, packed into one cell of an export.

An export has one row an item, so its other columns can only sum a team up. The cell is text, as
that comes back whole from every format, from a spreadsheet and from Label Studio.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from statistics import fmean

from pydantic import TypeAdapter

from annotate_app.exchange.file_labels import Given
from annotate_app.intake.tables.cells import tidy
from annotate_app.intake.tables.tags import as_tags
from annotate_app.names import without_zero_decimals


@dataclass(frozen=True)
class Answer:
    annotator: str | None
    label: Given
    difficulty: float | None = None
    flagged: bool = False
    note: str = ""
    seconds: float | None = None

    @property
    def gist(self) -> tuple[object, ...]:
        """Equal for an answer and its copy in another file."""
        rating = None if self.difficulty is None else round(self.difficulty, 6)
        return _classes_in(self.label), rating, self.flagged, tidy(self.note)


@dataclass(frozen=True)
class TeamAnswers:
    answers: tuple[Answer, ...]
    label: Given = None  # the bank's
    settled_after: int = 0  # how many of the answers came before the label was settled; 0 if never

    def standing(self) -> tuple[Answer, ...]:
        """Everybody's answers, or one for them all if a settlement has overruled somebody."""
        differs = [answer.label != self.label for answer in self.answers]
        if not any(differs[: self.settled_after]) or any(differs[self.settled_after :]):
            return self.answers
        ratings = [answer.difficulty for answer in self.answers if answer.difficulty is not None]
        notes = "\n".join(answer.note for answer in self.answers if answer.note)
        return (Answer(None, self.label, fmean(ratings) if ratings else None, note=notes),)

    def restored_from(self, annotations: Sequence[Answer]) -> list["TeamAnswers"]:
        """What each annotation stands for, after `standing` has been through Label Studio. One
        that was changed or added there is its own author's."""
        missing, parts, unchanged = list(self.standing()), [], []
        for position, annotation in enumerate(annotations):
            sent = next((answer for answer in missing if answer.gist == annotation.gist), None)
            if sent:
                missing.remove(sent)
                unchanged.append(position)
            parts.append(TeamAnswers((sent or annotation,)))
        if not missing:  # the first then brings them all, in their order and with the settlement
            for position in unchanged:
                parts[position] = self if position == unchanged[0] else TeamAnswers(())
        return parts

    def relabelled(self, label: Given) -> "TeamAnswers":
        """A label that was changed in the exported table settles the item."""
        if label is None or _classes_in(label) == _classes_in(self.label):
            return self
        return replace(self, label=label, settled_after=len(self.answers))

    def packed(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False)


def _classes_in(label: Given) -> frozenset[str] | None:
    """Equal for a label and its copy in another file, which may not say what is unknown."""
    if not label:
        return None
    return frozenset(without_zero_decimals(tidy(name)) for name in as_tags(label).applying)


_PACKED = TypeAdapter(TeamAnswers)


def unpacked(cell: str) -> TeamAnswers:
    """Raises ValueError if the cell is not as `packed` left it."""
    team = _PACKED.validate_json(cell)
    if not team.answers or not 0 <= team.settled_after <= len(team.answers):
        raise ValueError(cell)
    return team
