"""Finds the records in a JSON document, in the shapes that programs and pandas write."""

from collections.abc import Iterable
from typing import Any

from annotate_app.errors import InputError
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables import label_studio
from annotate_app.intake.tables.cells import fold
from annotate_app.intake.tables.headers import TEXT_NAMES, known_names


def records_in(name: str, document: Any, options: ReadOptions) -> tuple[list[Any], list[str]]:
    """The records, and the names of the document's lists, the one that was read first."""
    if isinstance(document, list):
        return document, []
    if not isinstance(document, dict) or not document or label_studio.is_task(document):
        return [document], []
    if all(isinstance(document.get(key), list) for key in ("images", "annotations")):
        raise InputError(
            f"{name} is in COCO's format, which describes regions and not whole items. "
            "Choose the folder of its images, or a table with one row an image."
        )
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return [dict(zip(document["columns"], row, strict=True)) for row in document["data"]], []
    if all(isinstance(value, dict) for value in document.values()):
        return _of_objects(document, options), []
    lists = {key: value for key, value in document.items() if isinstance(value, list) and value}
    of_objects = {key: value for key, value in lists.items() if isinstance(value[0], dict)}
    is_even = len(lists) == len(document) > 1 and len(set(map(len, lists.values()))) == 1
    if is_even and not options.sheet and (not of_objects or "text" in lists.keys() - of_objects):
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)], []
    own = [key for key in document if key not in lists]
    if "text" in map(fold, own) or (not of_objects and set(map(fold, own)) & set(TEXT_NAMES[:5])):
        return [document], []
    if lists:
        chosen = _the_list(name, lists, of_objects, options)
        return lists[chosen], sorted(lists, key=lambda key: key != chosen)
    if known_names(own, options) or len(set(map(type, filter(None, document.values())))) > 1:
        return [document], []
    return [{"key": key, "value": value} for key, value in document.items()], []


def _the_list(
    name: str, lists: dict[str, Any], of_objects: dict[str, Any], options: ReadOptions
) -> str:
    with_texts = [k for k, records in of_objects.items() if known_names([*records[0]], options)]
    rivals = with_texts or list(of_objects or lists)
    if options.sheet:
        rivals = [key for key in lists if fold(key) == fold(options.sheet)] or rivals
    if len(rivals) > 1:
        raise InputError(
            f"{name} holds several lists: {', '.join(map(repr, rivals[:10]))}. "
            "Join them, or name one as the `sheet` option."
        )
    return rivals[0]


def _of_objects(document: dict[str, dict[str, Any]], options: ReadOptions) -> list[Any]:
    """An object a record or an object a column: the side that looks more like names has them."""

    def likeness(keys: Iterable[str]) -> tuple[int, bool, int]:
        keys = list(keys)
        return known_names(keys, options), not all(map(str.isdigit, keys)), -len(keys)

    inner = dict.fromkeys(key for value in document.values() for key in value)
    if likeness(inner) >= likeness(document):
        return [{"id": key, **record} for key, record in document.items()]
    is_numbered = all(map(str.isdigit, inner))
    return [
        ({} if is_numbered else {"id": row})
        | {column: cells.get(row) for column, cells in document.items()}
        for row in inner
    ]
