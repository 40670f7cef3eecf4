"""The README.md of an exported model: how to run it, what it is, and how good."""

import json
from dataclasses import replace
from datetime import date
from importlib.metadata import version

import numpy as np

from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.evaluation.estimates.accuracy import NotChecked, model_accuracy
from annotate_app.evaluation.estimates.sample import Sample
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import labelled_items
from annotate_app.evaluation.wording import counted, percent, wrapped
from annotate_app.learning.labels import class_sizes
from annotate_app.storage.settings import Settings

_EXAMPLES = {
    "text": ('"A first text" "A second one"', '"A text"'),
    "image": ("first.jpg second.png", '"photo.jpg"'),
    "vectors": ("vectors.npy", "vectors"),
}
_GRAPH_INPUTS = {
    "text": "one text: `tokens`, the ids of all its windows in a row, and `lengths`, how many each "
    "window has",
    "image": "`pixels`, float32 of shape (images, 3, height, width)",
    "vectors": "`vectors`, float32 with a row for each item",
}


def model_card(
    study: Study, sample: Sample, settings: Settings, card: EncoderCard | None, in_eight_bits: bool
) -> str:
    """Users' words stand only in blocks of JSON, where Markdown cannot act on them."""
    kind = card.modality if card else "vectors"
    arguments, item = _EXAMPLES[kind]
    answers = "simulated" if study.simulated else "labelled"
    task = {"project": settings.title, "question": settings.question}
    labels = "say whether each applies" if settings.multilabel else "are positions in that list"
    parts = [
        "# A classifier from Hardbank",
        wrapped(
            f"Exported on {date.today()} by Hardbank {version('hardbank')}, and trained on "
            f"{counted(len(labelled_items(study)), f'{answers} item')}. It needs neither Hardbank "
            "nor a network."
        ),
        "## Run it",
        f"```sh\npip install -r requirements.txt\npython predict.py {arguments}\n```",
        wrapped(
            'It prints a line of JSON for each item: `{"label": ..., "confidence": ...}`. Without '
            "arguments it takes each line of the standard input for one. An item that it cannot "
            "read gets a null label and an `error`. From Python 3.11 or later, in this folder:"
        ),
        f"```python\nfrom predict import Model\n\nprint(*Model().predict({item}))\n```",
        "## Classes",
        _json(task | {"classes": _classes(study, settings)}),
        wrapped(_tag_rule(study) if settings.multilabel else _rule(study)),
        "## Accuracy",
        _accuracy(study, sample),
        "## Encoder",
        _encoder(card, settings, in_eight_bits),
        "## The graph",
        wrapped(
            f"`model.onnx` is for ONNX Runtime. It takes {_GRAPH_INPUTS[kind]}, as `inputs.py` "
            "makes them. It gives `probabilities`, with a column for each of the `classes` in "
            f"`model.json`, and `labels`, which {labels}."
        ),
    ]
    return "\n\n".join(parts) + "\n"


def _classes(study: Study, settings: Settings) -> list[dict[str, object]]:
    sizes = class_sizes(study.labels_of(labelled_items(study)), np.arange(len(study.classes)))
    return [
        {"name": name, "examples": size}
        | ({"description": words} if (words := settings.descriptions.get(name)) else {})
        for name, size in zip(study.classes, sizes.tolist(), strict=True)
    ]


def _rule(study: Study) -> str:
    rule = "An item gets its likeliest class."
    if study.favour_rare:
        rule = "The labels aim at balanced accuracy, so a rare class may beat a likelier one."
    return f"{rule} The confidence is the probability of the label."


def _tag_rule(study: Study) -> str:
    aim = "in each class" if study.favour_rare else "over all classes"
    return (
        "A label is the list of the classes that apply, and may be empty. A class applies from the "
        f"probability that makes the expected F1 highest {aim}. The confidence is the probability "
        "that the whole list is right, and the accuracy counts only such lists."
    )


def _accuracy(study: Study, sample: Sample) -> str:
    unaided = replace(study, start=study.start.by_vectors_alone())
    try:
        found = model_accuracy(unaided, sample)
    except NotChecked:
        return wrapped(
            "Not measured: no random item had been answered. Check some random items in "
            "Hardbank, and export the model again."
        )
    figure = (
        f"{percent(found.value)}, with a 95% interval from {percent(found.low)} to "
        f"{percent(found.high)}, by {counted(found.checked, 'random answer')}. Each was compared "
        "with a classifier that had not seen it. The figure holds for items like the project's."
    )
    return wrapped(" ".join([figure, *sample.notes]))


def _encoder(card: EncoderCard | None, settings: Settings, in_eight_bits: bool) -> str:
    if card is None:
        return wrapped(
            "None: the project was made from ready vectors. Give this model vectors of "
            f"{settings.dimension} numbers, made in the same way."
        )
    facts = {
        "title": card.title,
        "hub_name": card.hub_name,
        "commit": card.commit,
        "licence": card.licence or "not stated on its card",
    }
    change = "rounded to 8 bits" if in_eight_bits else "unchanged"
    terms = f"`model.onnx` holds its weights, {change}, so its licence applies to that file."
    return f"{_json({name: fact for name, fact in facts.items() if fact})}\n\n{wrapped(terms)}"


def _json(value: object) -> str:
    return f"```json\n{json.dumps(value, indent=2, ensure_ascii=False)}\n```"
