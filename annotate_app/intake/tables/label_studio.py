"""Turns Label Studio's tasks into rows with the columns of a bank."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from annotate_app.intake.tables.arrow import column_of
from annotate_app.intake.tables.cells import as_number, as_text, fold, is_number
from annotate_app.intake.tables.classes import list_elements
from annotate_app.intake.tables.headers import LABEL_NAMES
from annotate_app.intake.tables.table import Table

TEAM_COLUMN = "hardbank_answers"  # in our exports: each person's answer to the item
WITHDRAWN = "annotation_withdrawn"  # why an annotation does not count
PREDICTIONS = "task.predictions"  # the column with what models said of a task

_TASK_FIELDS = ("annotations", "completions", "predictions", "file_upload")
_ANSWER_FIELDS = ("label", "difficulty", "note", "flagged", "annotator", "seconds", "updated at")
_KEPT_FIELDS = ("id", "meta", "predictions")  # of a task, beside its data
_NOTHING: tuple[object, ...] = (None, [], {})
_FLAT_COLUMNS = ("annotation_id", "lead_time")
_KINDS = ("choices", "taxonomy", "rating", "number", "text")
_STEP = " › "  # between those of a path in a taxonomy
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
    """One row for each annotation, or one for the bare task.

    Each control becomes a column. Which is the label is decided once for the whole file, since
    an annotation lists its results in the order in which they were clicked.
    """
    tasks = [(number, _as_task(record)) for number, record in records]
    values = [_values(annotation) for _, task in tasks for annotation in _annotations(task)]
    roles = _roles(values)
    leaves = _leaves(given[c] for given in values for c in given if c.kind == "taxonomy")
    is_multiple = any(_is_list(v[c]) for v in values for c in v if c == roles.get("label"))
    taken = {fold(control.name) for given in values for control in given} - _RESERVED
    taken.update(_ANSWER_FIELDS)
    for number, task in tasks:
        # Label Studio files the lines of an uploaded text file under "$undefined$".
        item = {"text" if key == "$undefined$" else key: v for key, v in task["data"].items()}
        if "annotations" in task or "completions" in task:
            # A column that came in with the data is not what an annotator said.
            item = {f"data.{key}" if fold(key) in taken else key: v for key, v in item.items()}
        about = {f"task.{key}": task[key] for key in _KEPT_FIELDS if task.get(key) not in _NOTHING}
        answers = [_answer(annotation, roles, leaves) for annotation in _annotations(task)]
        for answer in (map(_with_list, answers) if is_multiple and answers else answers) or [{}]:
            yield number, item | answer | about


def _with_list(answer: dict[str, Any]) -> dict[str, Any]:
    """Where several choices are allowed, an annotation without one says that none applies."""
    if "label" in answer:
        return answer | {"label": _as_list(answer["label"])}
    is_answer = not answer.get("flagged") and WITHDRAWN not in answer
    return answer | {"label": "[]"} if is_answer else answer


def _is_list(cell: str) -> bool:
    return cell == "[]" or cell.startswith('["')


def _as_list(cell: str) -> str:
    return cell if _is_list(cell) else json.dumps([cell], ensure_ascii=False)


def chosen_labels(predictions: list[dict[str, Any]]) -> list[str]:
    """Each one's label, or "". A prediction has the results that an annotation has."""
    values = list(map(_values, predictions))
    control = _roles(values).get("label")
    labels = [given.get(control, "") if control else "" for given in values]
    leaves = _leaves(labels)
    labels = [leaves.get(label, label) for label in labels]
    if not any(map(_is_list, labels)):
        return labels
    pairs = zip(labels, predictions, strict=True)
    return [_as_list(label) if label else "[]" * bool(prediction) for label, prediction in pairs]


def is_flat_export(table: Table) -> bool:
    """JSON-MIN or CSV, which mix a task's data with its annotation, a row each."""
    return bool(table.find("annotator") and table.find(*_FLAT_COLUMNS))


def plain_cells(table: Table) -> Table:
    """With a flat export's `[{"rating": 4}]` as 4, and likewise for the other controls."""
    cells, is_flat = table.original, is_flat_export(table)
    for position, name in enumerate(table.columns):
        given = table.texts(name) if is_flat or _is_hardness(name) else []
        if (plain := list(map(_unwrapped, given))) != given:
            leaves = _leaves(plain)
            plain = [leaves.get(cell, cell) for cell in plain]
            cells = cells.set_column(position, name, column_of(plain))
    return table if cells is table.original else replace(table, original=cells)


def hardness_columns(table: Table) -> list[str]:
    named = filter(_is_hardness, table.columns)
    return [name for name in named if all(map(is_number, filter(None, table.texts(name))))]


def one_row_a_task(table: Table) -> Table:
    """A task is one item, however many annotations it has. Each cell becomes what most of them
    say, or empty on a tie; difficulties are averaged."""
    if is_flat_export(table) and (ids := table.find("id")):
        table, tasks = plain_cells(table), table.texts(ids)
    elif np.diff(table.numbers).all():
        return table
    else:
        tasks = table.numbers.tolist()
    groups, averaged, cells = _latest_rows(table, tasks), hardness_columns(table), {}
    for name in table.columns:
        texts = table.texts(name)
        if name in averaged:
            cells[name] = column_of([_mean(texts, rows) for rows in groups])
        else:
            chosen = [_majority(texts, rows) for rows in groups]
            cells[name] = table.original[name].take(pa.array(chosen, pa.int64()))
    firsts = [min(rows) for rows in groups]
    return replace(table, original=pa.table(cells), numbers=table.numbers[firsts])


def _latest_rows(table: Table, tasks: list[Any]) -> list[list[int]]:
    """For each task, the row of each person's latest annotation."""
    people, times, withdrawn, teams = (
        table.texts(column) if (column := table.find(name)) else [""] * len(table)
        for name in ("annotator", "updated_at", WITHDRAWN, TEAM_COLUMN)
    )
    latest: dict[Any, dict[object, int]] = {task: {} for task in tasks}
    for row in sorted(range(len(table)), key=times.__getitem__):
        # Label Studio credits a whole team's imported answers to one account.
        is_known = times[row] and not withdrawn[row] and not teams[row]
        latest[tasks[row]][people[row] if is_known else row] = row
    return [list(rows.values()) for rows in latest.values()]


def _majority(texts: list[str], rows: list[int]) -> int | None:
    """One of the rows with the commonest text."""
    votes = Counter(texts[row] for row in rows if texts[row])
    leaders = [text for text, count in votes.items() if count == max(votes.values())]
    return next((row for row in rows if [texts[row]] == leaders), None)


def _mean(texts: list[str], rows: list[int]) -> float | None:
    numbers = [as_number(texts[row]) for row in rows if texts[row]]
    return fmean(numbers) if numbers else None


def _is_hardness(name: str) -> bool:
    return bool(re.search("diffic|hard(?!bank|ware)", fold(name)))


def _unwrapped(cell: str) -> str:
    if not cell.startswith(("{", "[{")):
        return cell
    try:
        value = json.loads(cell)
        (kind, content), *others = (value[0] if isinstance(value, list) else value).items()
    except (ValueError, RecursionError):
        return cell
    is_one = not others and (isinstance(value, dict) or len(value) == 1)
    return _cell(kind, content) if is_one and kind in _KINDS else cell


def _as_task(record: Any) -> dict[str, Any]:
    if is_task(record):
        return record if "data" in record else record["task"] | {"annotations": [record]}
    if isinstance(record, dict) and isinstance(record.get("data"), dict):
        return record
    return {"data": record if isinstance(record, dict) else {"text": record}}


def _annotations(task: dict[str, Any]) -> list[dict[str, Any]]:
    return objects_in(task.get("annotations") or task.get("completions"))


def _withdrawn(annotation: dict[str, Any]) -> str:
    if annotation.get("was_cancelled") or annotation.get("skipped"):
        return "cancelled"
    reviews = sorted(objects_in(annotation.get("reviews")), key=lambda r: str(r.get("created_at")))
    was_rejected = bool(reviews) and reviews[-1].get("accepted") is False
    return "rejected" if was_rejected or annotation.get("last_action") == "rejected" else ""


def objects_in(value: Any) -> list[dict[str, Any]]:
    return [entry for entry in value if isinstance(entry, dict)] if isinstance(value, list) else []


def _values(annotation: dict[str, Any]) -> dict[_Control, str]:
    values = {}
    for result in [] if _withdrawn(annotation) else objects_in(annotation.get("result")):
        value = result.get("value")
        if not isinstance(value, dict) or value.keys() & {"x", "start", "points"}:
            continue  # about a region, not the whole item
        for kind in value.keys() & _KINDS:
            values[_Control(as_text(result.get("from_name")), kind)] = _cell(kind, value[kind])
    return values


def _cell(kind: str, value: Any) -> str:
    if kind == "text" and isinstance(value, list):
        return "\n".join(map(as_text, value))
    if kind == "taxonomy" and isinstance(value, list):
        paths = (path if isinstance(path, list) else [path] for path in value)
        value = [_STEP.join(map(as_text, path)) for path in paths]
    if kind in ("choices", "taxonomy") and isinstance(value, list):
        names = sorted(map(as_text, value))  # they come in the order of the clicks
        is_plain = len(names) == 1 and not _is_list(names[0])
        return names[0] if is_plain else json.dumps(names, ensure_ascii=False)
    return as_text(value)


def _leaves(cells: Iterable[str]) -> dict[str, str]:
    """A taxonomy's path is known by its last step, unless another path ends in the same."""
    cells = {cell for cell in cells if _STEP in cell or not _is_list(cell)}
    lists = {cell: paths for cell in cells if _is_list(cell) and (paths := list_elements(cell))}
    paths = [*(cells - lists.keys()), *chain.from_iterable(lists.values())]
    leaves = {path: path.rpartition(_STEP)[2] for path in paths}
    uses = Counter(leaves.values())
    short = {path: leaf for path, leaf in leaves.items() if uses[leaf] == 1}
    return short | {
        cell: json.dumps([short.get(path, path) for path in each], ensure_ascii=False)
        for cell, each in lists.items()
    }


def _roles(values: list[dict[_Control, str]]) -> dict[str, _Control]:
    """The control for each of a bank's columns, where just one suits."""
    controls = {control for given in values for control in given}
    in_words = {control for given in values for control in given if not is_number(given[control])}
    hardness = {c for c in controls if _is_hardness(c.name)}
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


def _answer(
    annotation: dict[str, Any], roles: dict[str, _Control], leaves: dict[str, str]
) -> dict[str, Any]:
    values = {control: leaves.get(cell, cell) for control, cell in _values(annotation).items()}
    answer: dict[str, Any] = {
        f"{control.name} ({control.kind})"
        if fold(control.name) in _RESERVED
        else control.name: cell
        for control, cell in values.items()
        if control != roles.get(fold(control.name))
    }
    answer |= {role: values[control] for role, control in roles.items() if control in values}
    if "flagged" in answer:  # whatever the wording of the box that was ticked
        answer["flagged"] = fold(answer["flagged"]) not in ("", "[]", "no", "false")
    if withdrawn := _withdrawn(annotation):
        answer[WITHDRAWN] = withdrawn
    if changed := annotation.get("updated_at") or annotation.get("created_at"):
        answer["updated_at"] = changed
    return answer | {"annotator": _annotator(annotation), "seconds": annotation.get("lead_time")}


def user_name(user: str) -> str:
    """Label Studio knows people by number."""
    return f"user {user}" if user.isdecimal() else user


def _annotator(annotation: dict[str, Any]) -> str:
    """`completed_by` is a user's number, or an object with an address and a name."""
    meta = annotation.get("meta")  # where Hardbank's own export names the person
    if isinstance(meta, dict) and meta.get("annotator"):
        return as_text(meta["annotator"])
    user = annotation.get("completed_by")
    if isinstance(user, dict):
        name = f"{as_text(user.get('first_name'))} {as_text(user.get('last_name'))}".strip()
        user = user.get("email") or name or user.get("id")
    return user_name(as_text(user))
