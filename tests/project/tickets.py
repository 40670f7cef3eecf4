"""Support tickets on three plain topics, model-written and model-labelled."""

import pandas as pd

from annotate_app import Project

TOPICS = {
    "billing": [
        *("I was charged twice", "The invoice has the wrong total", "Please refund my payment"),
        *("Why is there an extra fee on the bill", "My credit card was billed again"),
    ],
    "delivery": [
        *("The parcel has not arrived", "The courier left it next door", "Shipping is very late"),
        *("Where is my package", "The tracking shows no delivery"),
    ],
    "password": [
        *("I cannot log in", "The reset link does not work", "I forgot my password"),
        *("My account is locked", "The sign-in code is refused"),
    ],
}
ENDINGS = (".", ", please help.", " since Monday.", ", thank you.")
TICKETS = pd.DataFrame(
    [(text + end, topic) for topic, texts in TOPICS.items() for text in texts for end in ENDINGS],
    columns=["text", "topic"],
)


def ticket_project(folder, classes=tuple(TOPICS), **choices):
    TICKETS[["text"]].to_csv(source := folder.with_suffix(".csv"), index=False)
    return Project.create(folder, source, classes, **{"audit": 0, "budget": 40} | choices)


def label_tickets(project, count, names=None):
    """`names` gives the class that the annotator uses for each topic."""
    for turn in range(count):
        item = project.next_item("ana")
        topic = TICKETS["topic"][int(item.id) - 1]
        project.answer("ana", item.id, (names or {}).get(topic, topic), 1 + turn % 5)


def accuracy(project, names=None):
    return (project.predictions()["label"] == TICKETS["topic"].replace(names or {})).mean()
