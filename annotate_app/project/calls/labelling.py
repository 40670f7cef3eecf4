"""`Project`'s calls on the queue and the answers."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

import pandas as pd

from annotate_app.checks import checked_name, one_or_many, whole_number
from annotate_app.labelling import actions, answering, bank, correcting, serving, undoing
from annotate_app.labelling.actions import Action, Result
from annotate_app.labelling.queue_state import Item
from annotate_app.labelling.serving import Offer
from annotate_app.project import configure
from annotate_app.project.calls.base import Calls

GivenLabel: TypeAlias = str | Iterable[str] | Mapping[str, bool | None]


class LabellingCalls(Calls):
    def action(self) -> Action:
        """What the project is like now. A page takes it before it reads what it shows, and gives
        it to `perform` on a click, as `action.about("accept", label, items=[item_id])`."""
        return actions.new_action(self._store)

    def perform(self, action: Action, change: Callable[[], Result]) -> Result:
        """Runs `change`, which calls this project, in one transaction, and returns its result.

        Raises `Outdated` instead if the project, its task or the answers to `action.items` have
        changed since the action was made. A repeat does nothing and returns the first result, also
        after a restart, so the result is stored: it must be JSON, and no secret. Everybody's
        answers wait for `change`, so it must be quick.
        """
        return actions.perform(self._store, action, change)

    def next_item(self, annotator: str) -> Item | None:
        """The item that `annotator` holds, or else a new one; None when there is none for them.

        Waits if nothing is embedded yet. `offer` does not wait, and says why there is no item.
        """
        return serving.wait_for_offer(self._store, self._picker, checked_name(annotator)).item

    def offer(self, annotator: str) -> Offer:
        """Like `next_item`, but never waits: the item or the `state` that says why there is none,
        and the progress so far."""
        return serving.offer(self._store, self._picker, checked_name(annotator))

    def answer(
        self,
        annotator: str,
        item_id: str,
        label: GivenLabel | None = None,
        difficulty: float | None = None,
        *,
        flagged: bool = False,
        note: str = "",
        seconds: float | None = None,
    ) -> bool:
        """Stores an answer, on disk before this returns. False if they had answered it already.

        `label` is a class's name, and `difficulty` a number on the project's scale; a timed project
        takes `seconds` for it. `flagged` means "cannot tell", and needs neither. Any item that
        nobody has answered or holds may be answered, within the budget.

        With several labels an item, `label` lists the classes that apply, and [] says that none
        does. A mapping such as {"dog": True, "cat": False} says nothing of the other classes.
        """
        response = answering.Response(label, difficulty, flagged, note)
        return answering.answer(
            self._person_store, checked_name(annotator), item_id, response, seconds
        )

    def skip(self, annotator: str, item_id: str, *, note: str | None = None) -> None:
        """Passes an item on, at no cost to the budget. It never returns to this annotator;
        others may get it. `note` is kept with the skip, also with an earlier one."""
        answering.skip(self._person_store, checked_name(annotator), item_id, note)

    def release(self, annotator: str) -> None:
        """Frees the item that they hold, as when they leave. Nothing is logged."""
        serving.release(self._store, checked_name(annotator))

    def restore_skipped(self, annotator: str) -> None:
        """Lets the queue offer them again what they skipped and nobody has answered."""
        answering.restore_skipped(self._person_store, checked_name(annotator))

    def undo(self, annotator: str) -> Item | None:
        """Takes back their last answer or skip, and returns its item; None if there is none.

        If an `undoable` edit came after that, as from the Label page, the edit is taken back.
        """
        return undoing.undo(self._person_store, checked_name(annotator))

    def edit(
        self,
        annotator: str,
        item_id: str,
        label: GivenLabel | None = None,
        difficulty: float | None = None,
        *,
        flagged: bool | None = None,
        note: str | None = None,
        undoable: bool = False,
    ) -> None:
        """Changes the given parts of their answer to an item. The log keeps the old one.

        With `undoable`, `undo` takes back this change before the answers that came earlier.
        """
        given = {"label": label, "difficulty": difficulty, "flagged": flagged, "note": note}
        changes = {name: value for name, value in given.items() if value is not None}
        store, annotator = self._person_store, checked_name(annotator)
        answering.edit(store, annotator, item_id, changes, undoable=undoable)

    def settle(self, item_id: str, label: GivenLabel, *, by: str = "owner") -> None:
        """Decides an item's label in the bank. Each person's own answer stays as it is."""
        answering.settle(self._person_store, item_id, label, checked_name(by))

    def label_items(
        self,
        annotator: str,
        item_ids: Iterable[str],
        label: GivenLabel,
        difficulty: float | None = None,
    ) -> int:
        """Gives items that label in the bank. Returns by how much the budget had to grow.

        Their own answer is edited, other people's are overruled as by `settle`, and an item that
        nobody has answered gets their answer. With several labels an item, {"dog": True} adds that
        class and leaves the others as they are; so too in `edit` and `settle`.
        """
        store, annotator = self._person_store, checked_name(annotator)
        return correcting.label_items(store, annotator, one_or_many(item_ids), label, difficulty)

    def remove_answers(self, item_ids: Iterable[str], annotator: str | None = None) -> int:
        """Takes back one person's answers to these items, or everybody's, and returns how many.
        An item that has no answer left returns to the queue."""
        annotator = None if annotator is None else checked_name(annotator)
        return correcting.remove_answers(self._person_store, one_or_many(item_ids), annotator)

    def recent(self, annotator: str, count: int = 5) -> list[answering.Past]:
        """Their last `count` answers and skips as they stand now, the newest first."""
        count = whole_number(count, "The count", 1)
        return answering.recent(self._store, checked_name(annotator), count)

    def bank(self) -> pd.DataFrame:
        """One row for each answered item, in the order answered: `id`, `text` or `path`, `label`
        (settled, else the majority's), `difficulty` (the mean rating), and who gave them how."""
        return self._with_items(bank.bank_table(self._store))

    def answers(self) -> pd.DataFrame:
        """One row for each person's answer: more than the bank has, where people overlap."""
        return self._with_items(bank.answers_table(self._store))

    def conflicts(self) -> pd.DataFrame:
        """A row for each class on which people differ about an item, until it is settled: `id`,
        `text` or `path`, the class as `label`, and lists of who said `yes` and who said `no`."""
        return self._with_items(bank.conflicts_table(self._store))

    def rename_annotator(self, old: str, new: str) -> None:
        """Gives a person a new name. Their answers, the item that they hold and their invitation
        follow. A name that somebody else has is refused."""
        configure.rename_annotator(self._store, checked_name(old), checked_name(new))
