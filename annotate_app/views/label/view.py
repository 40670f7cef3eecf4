"""What `assets/label_panel.js` draws."""

import hashlib
from contextlib import suppress
from dataclasses import asdict
from typing import Any, TypeAlias

from annotate_app.evaluation.thresholds import rating_text
from annotate_app.intake.images.opening import ImageError
from annotate_app.project import Item, Offer, Past, Project
from annotate_app.task import Named
from annotate_app.views.label.shortcuts import levels
from annotate_app.views.labels import in_words
from annotate_app.views.pictures import picture

View: TypeAlias = dict[str, Any]

_EXCERPT_LENGTH = 80
_STAGES = {
    "exploring": ("Exploring", "Varied items, to learn what you find hard."),
    "seeking": ("Seeking hard items", "Chosen from your ratings so far."),
    "other": ("Sampling", "These items are not picked for being hard."),
}
_SEARCHES = {  # by strategy, in the place of a stage
    "mistakes": ("Checking a model", "Mostly items whose label is in doubt."),
    "find": ("Searching", "Mostly items that may be of the wanted class."),
}
_SECOND_OPINION = ("Second opinion", "Somebody else has answered this.")
_LOOKING_BACK = ("Looking back", "Your answer stays unless you give another.")


def view_of(
    project: Project, item: Item, offer: Offer, earlier: Past | None, recent: list[Past]
) -> View:
    """`earlier` is what this person did with `item`, if they are looking back at it."""
    settings = project.settings
    stage = _SEARCHES.get(settings.strategy) or _STAGES[offer.stage]
    stage = _SECOND_OPINION if offer.second_opinion else stage
    columns = project.shown_columns(item.id) if settings.show_columns else {}
    suggested = project.shown_suggestion(item.id) if settings.show_suggestions else None
    details = [*columns.items(), *([("File", item.path.name)] if item.path else [])]
    if suggested is not None:
        details.append(("The model suggests", in_words(suggested)))
    return {
        **_content(item),
        "item": handle(project, item),
        "details": details,
        "question": settings.question,
        "guidelines": digest(settings.guidelines),  # enough to notice a change
        "classes": [asdict(one) for one in settings.task.classes],
        "multilabel": settings.multilabel,
        "levels": [] if settings.timed else [one._asdict() for one in levels(settings.scale)],
        "labelled": offer.labelled,
        "answered": offer.answered,
        "budget": offer.budget,
        "stage": _LOOKING_BACK if earlier else stage,
        "earlier": earlier and _past(project, earlier),
        "recent": [_past(project, past) for past in recent],
    }


def handle(project: Project, item: Item) -> str:
    """Stands for the id in the browser, since an id such as cats/1.jpg gives a label away."""
    return digest((project.folder, item.id))


def digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def answer_in_words(label: Named | None, difficulty: float | None, flagged: bool) -> str:
    parts = [
        None if label is None else in_words(label),
        None if difficulty is None else f"rated {rating_text(difficulty)}",
    ]
    return ", ".join(str(part) for part in (*parts, flagged and "cannot tell") if part)


def _past(project: Project, past: Past) -> View:
    icon = None
    with suppress(ImageError):
        icon = past.item.path and picture(past.item.path).icon_uri
    return {
        "item": handle(project, past.item),
        "excerpt": (past.item.text or "")[:_EXCERPT_LENGTH],
        "icon": icon,
        "words": answer_in_words(past.label, past.difficulty, past.flagged) or "skipped",
        "label": past.label,
        "skipped": past.skipped,
        "difficulty": past.difficulty,
        "note": past.note,
    }


def _content(item: Item) -> View:
    if item.path is None:
        return {"text": item.text}
    try:
        return {"image": picture(item.path).uri}
    except ImageError as error:
        return {
            "problem": f"This image is {error.reason}. Every answer so far is kept. If its disk is "
            "unplugged, plug it in and reload. If the images have moved, the project's owner can "
            "point to their new place in Settings. Or skip this one."
        }
