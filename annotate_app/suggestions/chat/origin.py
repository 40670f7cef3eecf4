"""What a set was asked with. It is stored with the set, so that a later run asks the same."""

from dataclasses import asdict, dataclass, field
from typing import Any, TypeAlias

from pydantic import TypeAdapter

from annotate_app.errors import InputError
from annotate_app.evaluation.wording import counted
from annotate_app.storage.store import Store
from annotate_app.storage.suggestions import set_details
from annotate_app.task import Label, Task

Examples: TypeAlias = tuple[tuple[int, Label], ...]  # each one's row and label


@dataclass(frozen=True)
class Origin:
    uid: str  # tells the set from another that takes its name
    url: str
    model: str
    examples_wanted: int
    task: Task  # as the prompt words it
    examples: Examples
    served_by: str = ""  # the model that the server named in its first reply
    failures: dict[int, str] = field(default_factory=dict)  # by row, why an item has no reply

    @staticmethod
    def of(details: dict[str, Any]) -> "Origin | None":
        """None for a set that did not come from a chat server."""
        return _STORED.validate_python(details["chat"]) if "chat" in details else None

    def details(self) -> dict[str, Any]:
        return {"chat": asdict(self)}

    def check_same(self, name: str, model: str, examples: int, task: Task) -> None:
        if model != self.model:
            raise would_mix(name, f"the model {self.model!r}")
        if examples != self.examples_wanted:
            raise would_mix(name, counted(self.examples_wanted, "example"))
        if _is_reworded(self.task, task):
            raise would_mix(name, "an earlier wording of the question, guidelines or classes")


_STORED = TypeAdapter(Origin)


def origins(store: Store) -> dict[str, Origin]:
    with store.database.read() as db:
        sets = set_details(db)
    return {name: origin for name, details in sets.items() if (origin := Origin.of(details))}


def would_mix(name: str, begun_with: str) -> InputError:
    return InputError(
        f"The set {name!r} was begun with {begun_with}, and one set holds one model's replies to "
        "one prompt. Choose another name, or remove that set first."
    )


def _is_reworded(old: Task, new: Task) -> bool:
    """Replies follow a class that is renamed, merged or removed, so those changes do not count."""
    described = {one.id: one.description for one in old.classes}
    heirs = {heir for _, heir in set(new.heirs) - set(old.heirs)}  # they took over a description
    return (old.question, old.guidelines) != (new.question, new.guidelines) or any(
        one.id not in described or (one.description != described[one.id] and one.id not in heirs)
        for one in new.classes
    )
