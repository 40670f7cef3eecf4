"""The bank as Label Studio tasks, with one annotation for each person's answer."""

from typing import Any
from urllib.parse import quote

import pandas as pd

from annotate_app.exchange.writers import records


def tasks(
    bank: pd.DataFrame, answers: pd.DataFrame, image_names: list[str] | None
) -> list[dict[str, Any]]:
    """`image_names` are below the folder that Label Studio serves as local files."""
    target = "text" if image_names is None else "image"
    by_item: dict[str, list[dict[str, Any]]] = {}
    for answer in records(answers):
        by_item.setdefault(answer["id"], []).append(answer)
    shown = (
        bank["text"]
        if image_names is None
        else [f"/data/local-files/?d={quote(name)}" for name in image_names]
    )
    return [
        {
            "data": {"id": item["id"], target: content}
            | ({"simulated": True} if item["simulated"] else {}),
            "annotations": [_annotation(answer, target) for answer in _standing(item, by_item)],
        }
        for item, content in zip(records(bank), shown, strict=True)
    ]


def _standing(item: dict[str, Any], by_item: dict[str, list[Any]]) -> list[dict[str, Any]]:
    """Everybody's answers, unless a settled or majority label has overruled some of them."""
    answers = by_item[item["id"]]
    if item["disputed"] or all(answer["label"] == item["label"] for answer in answers):
        return answers
    return [item]


def _annotation(answer: dict[str, Any], target: str) -> dict[str, Any]:
    values = [
        ("label", "choices", "choices", answer["label"] and [answer["label"]]),
        ("difficulty", "number", "number", answer["difficulty"]),
        ("flagged", "choices", "choices", ["yes"] if answer["flagged"] else None),
        ("note", "textarea", "text", [answer["note"]] if answer["note"] else None),
    ]
    return {
        "result": [
            {"from_name": name, "to_name": target, "type": kind, "value": {field: value}}
            for name, kind, field, value in values
            if value is not None
        ],
        "lead_time": answer["seconds"],
        # Label Studio's `completed_by` must be one of its own accounts, so the name travels apart.
        "meta": {"annotator": answer["annotator"]},
    }
