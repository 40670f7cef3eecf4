"""Turns Label Studio's tasks into rows with the columns of a bank."""

import re
from typing import Any
from urllib.parse import unquote

from annotate_app.intake.cells import as_text, fold, is_number

_UPLOAD = re.compile(r"(?:^|/)(?:data/)?upload/(?:\d+/)?(?:[0-9a-f]{8}-)?([^/]+)$")
_LOCAL_FILE = re.compile(r"/data/local-files/?\?d=([^&]+)")
_ANSWER_FIELDS = ("label", "difficulty", "note", "flagged")


def is_task(record: Any) -> bool:
    return isinstance(record, dict) and isinstance(record.get("data"), dict)


def rows_of_task(task: dict[str, Any]) -> list[dict[str, Any]]:
    """One row for each annotation that was not cancelled, or one for the bare task."""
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


def image_name(address: str) -> str:
    """The path that an image had before Label Studio gave it an address."""
    if served := _LOCAL_FILE.search(address):
        return unquote(served[1])
    if uploaded := _UPLOAD.search(address):
        return unquote(uploaded[1])
    if "://" in address:
        return unquote(address.partition("?")[0].split("/", 3)[-1])
    return address.replace("\\", "/").removeprefix("./")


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
    return values | {"annotator": _annotator(annotation), "seconds": annotation.get("lead_time")}


def _annotator(annotation: dict[str, Any]) -> str:
    """`completed_by` is a user's number, or an object with an address and a name."""
    user = annotation.get("completed_by")
    if isinstance(user, dict):
        name = f"{as_text(user.get('first_name'))} {as_text(user.get('last_name'))}".strip()
        user = user.get("email") or name or user.get("id")
    return f"Label Studio user {user}" if isinstance(user, int) else as_text(user)
