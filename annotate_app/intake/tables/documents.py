"""Finds the records in a JSON document, in the shapes that programs and pandas write."""

from collections import Counter
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import Any, NamedTuple

from annotate_app.errors import InputError
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables import label_studio
from annotate_app.intake.tables.cells import as_text, fold, shortened
from annotate_app.intake.tables.headers import TEXT_NAMES, column_names, known_names
from annotate_app.intake.tables.table import LeftOut

_SAMPLE = 200  # cells


class Found(NamedTuple):
    """Each value of a document is in one of these three."""

    records: list[Any]
    lists: list[str]  # by their paths, such as "data.items"; the one that was read comes first
    left_out: list[LeftOut]


def records_in(name: str, document: Any, options: ReadOptions) -> Found:
    if isinstance(document, list):
        return Found(document, [], [])
    if not isinstance(document, dict) or not document:
        return Found([document], [], [])
    if all(isinstance(document.get(key), list) for key in ("images", "annotations")):
        raise InputError(
            f"{name} is in COCO's format, which describes regions and not whole items. "
            "Choose the folder of its images, or a table with one row an image."
        )
    if _is_a_task(document):
        return Found([document], [], [])
    parts = dict(_parts(name, "", document, options))
    lists = {path: part for path, part in parts.items() if isinstance(part, list) and part}
    if not lists or _is_one_record(document, lists):
        is_record = lists or known_names([*document], options) or _are_mixed(document.values())
        pairs = [{"key": key, "value": value} for key, value in document.items()]
        return Found([document] if is_record else pairs, [], [])
    chosen = _the_list(name, lists, options)
    left_out = [
        LeftOut(f"key {path!r}", shortened(as_text(part)), "beside the list of items")
        for path, part in parts.items()
        if path not in lists and as_text(part)
    ]
    return Found(lists[chosen], sorted(lists, key=lambda path: path != chosen), left_out)


def _parts(name: str, path: str, value: Any, options: ReadOptions) -> Iterator[tuple[str, Any]]:
    """Takes `value` apart, down to tables, which come as lists of records, and single values."""
    if not isinstance(value, dict):
        yield path, value
        return
    records, rest = _as_table(value, options)
    if records:
        yield path or name, records
    for key, inner in rest.items():
        if "." in key and key.partition(".")[0] in rest:  # or else two paths could be one
            key = f'"{key}"'
        yield from _parts(name, f"{path}.{key}" if path else key, inner, options)


def _as_table(fields: dict[str, Any], options: ReadOptions) -> tuple[list[Any], dict[str, Any]]:
    """The records, if an object is a table, and the fields that are not among them."""
    if isinstance(fields.get("columns"), list) and isinstance(fields.get("data"), list):
        names = column_names(list(map(as_text, fields["columns"])))
        records = [dict(zip(names, row, strict=True)) for row in fields["data"]]
        index = fields.get("index") or []
        if not all(isinstance(key, int) for key in index):  # pandas' row numbers say nothing
            records = [{"index": key, **row} for key, row in zip(index, records, strict=True)]
        return records, {k: v for k, v in fields.items() if k not in ("columns", "data", "index")}
    if isinstance(schema := fields.get("schema"), dict) and "pandas_version" in schema:
        return [], {key: value for key, value in fields.items() if key != "schema"}  # a header
    objects = {key: value for key, value in fields.items() if isinstance(value, dict)}
    if objects and len(objects) == len(fields) and _is_grid(objects):
        return _of_objects(objects, options), {}
    if not options.sheet and _are_columns(fields, options):
        rows = zip(*fields.values(), strict=True)
        return [dict(zip(fields, row, strict=True)) for row in rows], {}
    return [], fields


def _is_grid(objects: dict[str, dict[str, Any]]) -> bool:
    """Records or columns have their plain keys in common. Wrappers around a list have not."""
    keys = Counter(
        key
        for fields in objects.values()
        for key, value in fields.items()
        if not isinstance(value, list | dict)
    )
    is_flat = keys.total() == sum(map(len, objects.values()))
    return is_flat or "text" in keys or max(keys.values(), default=0) > max(len(objects) / 2, 1)


def _are_columns(fields: dict[str, Any], options: ReadOptions) -> bool:
    """Lists of one length are, unless they are alike, as the texts of several classes are."""
    lengths = {len(cells) if isinstance(cells, list) else 0 for cells in fields.values()}
    if len(fields) < 2 or len(lengths) > 1 or lengths == {0}:
        return False
    plain = {key: cells[:_SAMPLE] for key, cells in fields.items() if not _has_objects(cells)}
    if any(fold(key) in map(fold, ("text", *options.text_columns)) for key in plain):
        return True
    sizes = [fmean(map(len, cells)) for cells in plain.values() if _are_texts(cells)]
    are_alike = sum(size > max(sizes) / 2 for size in sizes) > 1
    return len(plain) == len(fields) and (known_names([*fields], options) > 1 or not are_alike)


def _is_a_task(document: dict[str, Any]) -> bool:
    """Many a server's reply is wrapped in "data" too, but has its texts further down."""
    if not label_studio.is_task(document):
        return False
    is_bare = document.keys() <= {"id", "data", "meta"}
    return not is_bare or not any(isinstance(v, list | dict) for v in document["data"].values())


def _is_one_record(document: dict[str, Any], lists: dict[str, list[Any]]) -> bool:
    own = {fold(key) for key, value in document.items() if not isinstance(value, list | dict)}
    records = [cells for cells in lists.values() if _has_objects(cells)]
    if "text" in own:
        return not any(len(cells) > 1 and "text" in cells[0] for cells in records)
    return not records and not own.isdisjoint(TEXT_NAMES[:5])


def _the_list(name: str, lists: dict[str, list[Any]], options: ReadOptions) -> str:
    def promise(path: str) -> tuple[bool, bool, int]:
        has_objects = _has_objects(lists[path])
        has_names = has_objects and known_names([*lists[path][0]], options) > 0
        is_named = fold(path.rpartition(".")[2]).removesuffix("s") in TEXT_NAMES[:5]
        return has_names or is_named, has_objects, 0 if has_names else -path.count(".")

    best = max(map(promise, lists))
    rivals = [path for path in lists if promise(path) == best]
    rivals = [path for path in lists if fold(path) == fold(options.wanted_sheet)] or rivals
    if len(rivals) > 1:
        raise InputError(
            f"{name} holds several lists: {', '.join(map(repr, rivals[:10]))}. Join them, or name "
            "one as the `sheet` option. If they are a table's columns, name the text column."
        )
    return rivals[0]


def _of_objects(document: dict[str, dict[str, Any]], options: ReadOptions) -> list[Any]:
    """An object a record or an object a column: the side that looks more like names has them."""

    def likeness(keys: Iterable[str]) -> tuple[int, bool, int]:
        keys = list(keys)
        return known_names(keys, options), not all(map(str.isdigit, keys)), -len(keys)

    records, inner = document, dict.fromkeys(key for value in document.values() for key in value)
    if likeness(inner) < likeness(document):
        records = {row: {key: cells.get(row) for key, cells in document.items()} for row in inner}
        if all(map(str.isdigit, inner)):  # pandas' row numbers
            return list(records.values())
    differs = any(as_text(record.get("id", key)) != key for key, record in records.items())
    return [{"record key" if differs else "id": key, **record} for key, record in records.items()]


def _has_objects(values: list[Any]) -> bool:
    return isinstance(values[0], dict)


def _are_texts(cells: list[Any]) -> bool:
    return all(isinstance(cell, str) for cell in cells) and len(set(cells)) > len(cells) / 2


def _are_mixed(values: Iterable[Any]) -> bool:
    return len(set(map(type, filter(None, values)))) > 1
