"""Turns Label Studio's tasks into rows with the columns of a bank."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from annotate_app.intake.tables.cells import as_text, fold, is_number
from annotate_app.intake.tables.headers import LABEL_NAMES

_TASK_FIELDS = ("annotations", "completions", "predictions", "file_upload")
_ANSWER_FIELDS = ("label", "difficulty", "note", "flagged", "annotator", "seconds")
_KINDS = ("choices", "taxonomy", "rating", "number", "text")
_RESERVED = {*_ANSWER_FIELDS, "id", "text"}  # column names that no control may take


class _Control(NamedTuple):
    """One tag of the labelling configuration."""

    name: str
    kind: str


def is_task(record: Any) -> bool:
    """With or without annotations; or one annotation around its task, as target storage has it."""
    if not isinstance(record, dict):
        return False
    if "result" in record and "data" not in record:
        return isinstance(task := record.get("task"), dict) and isinstance(task.get("data"), dict)
    is_bare = record.keys() <= {"id", "data", "meta"}
    return isinstance(record.get("data"), dict) and (is_bare or bool(record.keys() & _TASK_FIELDS))


def rows_of_tasks(records: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """One row for each annotation that was not cancelled, or one for the bare task.

    Each control becomes a column. Which is the label is decided once for the whole file, since
    an annotation lists its results in the order in which they were clicked.
    """
    tasks = [(number, _as_task(record)) for number, record in records]
    values = [_values(annotation) for _, task in tasks for annotation in _annotations(task)]
    roles = _roles(values)
    taken = {fold(control.name) for given in values for control in given} - _RESERVED
    taken.update(_ANSWER_FIELDS)
    for number, task in tasks:
        # Label Studio files the lines of an uploaded text file under "$undefined$".
        item = {"text" if key == "$undefined$" else key: v for key, v in task["data"].items()}
        if "annotations" in task or "completions" in task:
            # A column that came in with the data is not what an annotator said.
            item = {f"data.{key}" if fold(key) in taken else key: v for key, v in item.items()}
        for answer in [_answer(annotation, roles) for annotation in _annotations(task)] or [{}]:
            yield number, item | answer


def _as_task(record: Any) -> dict[str, Any]:
    if is_task(record):
        return record if "data" in record else record["task"] | {"annotations": [record]}
    if isinstance(record, dict) and isinstance(record.get("data"), dict):
        return record
    return {"data": record if isinstance(record, dict) else {"text": record}}


def _annotations(task: dict[str, Any]) -> list[dict[str, Any]]:
    given = _objects(task.get("annotations") or task.get("completions"))
    return [entry for entry in given if not (entry.get("was_cancelled") or entry.get("skipped"))]


def _objects(value: Any) -> list[dict[str, Any]]:
    return [entry for entry in value if isinstance(entry, dict)] if isinstance(value, list) else []


def _values(annotation: dict[str, Any]) -> dict[_Control, str]:
    values = {}
    for result in _objects(annotation.get("result")):
        value = result.get("value")
        if not isinstance(value, dict) or value.keys() & {"x", "start", "points"}:
            continue  # about a region, not the whole item
        for kind in value.keys() & _KINDS:
            values[_Control(as_text(result.get("from_name")), kind)] = _cell(kind, value[kind])
    return values


def _cell(kind: str, value: Any) -> str:
    if kind == "text" and isinstance(value, list):
        return "\n".join(map(as_text, value))
    if kind == "taxonomy" and isinstance(value, list):  # the class is the path's last step
        return as_text([path[-1] if isinstance(path, list) and path else path for path in value])
    return as_text(value)


def _roles(values: list[dict[_Control, str]]) -> dict[str, _Control]:
    """The control for each of a bank's columns, where just one suits."""
    controls = {control for given in values for control in given}
    in_words = {control for given in values for control in given if not is_number(given[control])}
    hardness = {c for c in controls if "diffic" in fold(c.name) or "hard" in fold(c.name)}
    flags = {control for control in controls if fold(control.name) == "flagged"}
    choices = {c for c in controls if c.kind in ("choices", "taxonomy")} - hardness - flags
    suitable = {
        "label": {c for c in choices if fold(c.name) in LABEL_NAMES} or choices,
        "difficulty": hardness - in_words,
        "note": {control for control in controls if control.kind == "text"},
        "flagged": flags,
    }
    roles = {}
    for role, candidates in suitable.items():
        best = {control for control in candidates if fold(control.name) == role} or candidates
        if len(best) == 1:
            roles[role] = best.pop()
    return roles


def _answer(annotation: dict[str, Any], roles: dict[str, _Control]) -> dict[str, Any]:
    values = _values(annotation)
    answer: dict[str, Any] = {
        f"{control.name} ({control.kind})"
        if fold(control.name) in _RESERVED
        else control.name: cell
        for control, cell in values.items()
        if control != roles.get(fold(control.name))
    }
    answer |= {role: values[control] for role, control in roles.items() if control in values}
    if "flagged" in answer:  # whatever the wording of the box that was ticked
        answer["flagged"] = fold(answer["flagged"]) not in ("", "no", "false")
    return answer | {"annotator": _annotator(annotation), "seconds": annotation.get("lead_time")}


def _annotator(annotation: dict[str, Any]) -> str:
    """`completed_by` is a user's number, or an object with an address and a name."""
    meta = annotation.get("meta")  # where Hardbank's own export names the person
    user = (isinstance(meta, dict) and meta.get("annotator")) or annotation.get("completed_by")
    if isinstance(user, dict):
        name = f"{as_text(user.get('first_name'))} {as_text(user.get('last_name'))}".strip()
        user = user.get("email") or name or user.get("id")
    return as_text(user)
