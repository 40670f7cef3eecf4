"""Turns Label Studio's tasks into rows with the columns of a bank."""

from typing import Any

from annotate_app.intake.cells import as_text, fold, is_number

_ANSWER_FIELDS = ("label", "difficulty", "note", "flagged")
_TASK_FIELDS = ("annotations", "completions", "predictions", "file_upload")


def is_task(record: Any) -> bool:
    """With or without annotations; or one annotation around its task, as target storage has it."""
    if not isinstance(record, dict):
        return False
    if "result" in record and "data" not in record:
        return isinstance(task := record.get("task"), dict) and isinstance(task.get("data"), dict)
    is_bare = record.keys() <= {"id", "data", "meta"}
    return isinstance(record.get("data"), dict) and (is_bare or bool(record.keys() & _TASK_FIELDS))


def rows_of_task(task: dict[str, Any]) -> list[dict[str, Any]]:
    """One row for each annotation that was not cancelled, or one for the bare task."""
    if "data" not in task:
        task = task["task"] | {"annotations": [task]}
    # Label Studio files the lines of an uploaded text file under "$undefined$".
    item = {"text" if key == "$undefined$" else key: value for key, value in task["data"].items()}
    answers = [
        _answer(annotation)
        for annotation in _objects(task.get("annotations") or task.get("completions"))
        if not (annotation.get("was_cancelled") or annotation.get("skipped"))
    ]
    answers = [answer for answer in answers if answer.keys() & _ANSWER_FIELDS]
    if "annotations" in task or "completions" in task:
        # A column that came in with the data is not what an annotator said.
        item = {f"data.{k}" if fold(k) in _ANSWER_FIELDS else k: v for k, v in item.items()}
    return [item | answer for answer in answers] or [item]


def _objects(value: Any) -> list[dict[str, Any]]:
    return [entry for entry in value if isinstance(entry, dict)] if isinstance(value, list) else []


def _answer(annotation: dict[str, Any]) -> dict[str, Any]:
    """Each control's value: under its own name, or as the bank's column that it stands for."""
    values: dict[str, Any] = {}
    kinds: dict[str, str] = {}
    for result in _objects(annotation.get("result")):
        value, name = result.get("value"), fold(as_text(result.get("from_name")))
        if not isinstance(value, dict) or value.keys() & {"x", "start", "points"}:
            continue  # about a region, not the whole item
        for kind in ("choices", "taxonomy", "rating", "number", "text"):
            if kind in value:
                values[name], kinds[name] = value[kind], kind
        if isinstance(paths := value.get("taxonomy"), list):  # the class is the path's last step
            values[name] = [path[-1] if isinstance(path, list) and path else path for path in paths]
    for column, suitable in (("label", ("choices", "taxonomy")), ("note", ("text",))):
        others = [n for n in values if kinds.get(n) in suitable and n not in _ANSWER_FIELDS]
        if column not in values and others:
            values[column] = values.pop(others[0])
    ratings = [name for name in values if kinds.get(name) in ("rating", "number")]
    if "difficulty" not in values and len(ratings) == 1:
        name = ratings[0]
        if kinds[name] == name or "diffic" in name or "hard" in name:
            values["difficulty"] = values.pop(name)
    if "difficulty" in values and not is_number(as_text(values["difficulty"])):
        values["difficulty in words"] = values.pop("difficulty")
    if isinstance(values.get("note"), list):
        values["note"] = "\n".join(map(as_text, values["note"]))
    # Hardbank's own export keeps there what Label Studio has no field for.
    meta = annotation["meta"] if isinstance(annotation.get("meta"), dict) else {}
    if meta.get("flagged"):
        values["flagged"] = True
    annotator = meta.get("annotator") or _annotator(annotation)
    return values | {"annotator": annotator, "seconds": annotation.get("lead_time")}


def _annotator(annotation: dict[str, Any]) -> str:
    """`completed_by` is a user's number, or an object with an address and a name."""
    user = annotation.get("completed_by")
    if isinstance(user, dict):
        name = f"{as_text(user.get('first_name'))} {as_text(user.get('last_name'))}".strip()
        user = user.get("email") or name or user.get("id")
    return as_text(user)
