"""The bank as Label Studio tasks, with one annotation for each person's answer."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import pandas as pd

from annotate_app.exchange.team_answers import Answer, TeamAnswers
from annotate_app.exchange.writers import records
from annotate_app.intake.tables.label_studio import TEAM_COLUMN
from annotate_app.intake.tables.tags import as_tags


def tasks(
    bank: pd.DataFrame, teams: Sequence[TeamAnswers], served_as: Sequence[str] | None
) -> list[dict[str, Any]]:
    """`served_as` are the images' paths below Label Studio's document root.

    Label Studio credits whoever imports the file, and drops an annotation's `meta`. A task's data
    is all that comes back in each of its formats, so the names travel there.
    """
    target = "text" if served_as is None else "image"
    shown = (
        bank["text"]
        if served_as is None
        else [f"/data/local-files/?d={quote(path)}" for path in served_as]
    )
    return [
        {
            "data": {"id": item["id"], target: content, TEAM_COLUMN: team.packed()}
            | ({"simulated": True} if item["simulated"] else {}),
            "annotations": [_annotation(answer, target) for answer in team.standing()],
        }
        for item, team, content in zip(records(bank), teams, shown, strict=True)
    ]


def _annotation(answer: Answer, target: str) -> dict[str, Any]:
    values = [
        ("label", "choices", "choices", answer.label and list(as_tags(answer.label).applying)),
        ("difficulty", "number", "number", answer.difficulty),
        ("flagged", "choices", "choices", ["yes"] if answer.flagged else None),
        ("note", "textarea", "text", [answer.note] if answer.note else None),
    ]
    return {
        "result": [
            {"from_name": name, "to_name": target, "type": kind, "value": {field: value}}
            for name, kind, field, value in values
            if value is not None
        ],
        "lead_time": answer.seconds,
        "ground_truth": False,  # on import, Label Studio assumes true
        "meta": {"annotator": answer.annotator},
    }
