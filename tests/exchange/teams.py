"""A team's project with every kind of agreement, and what must come back of it."""

from project.pools import text_project

from annotate_app.labelling.queue_state import locked_queue
from annotate_app.storage.log import SECOND_OPINION, Event

ANA, JO, SEVEN = "ana", "Smith, Jo", "7"
_GIVEN = [  # for each item, in order: an answer, or the label that it is settled on
    [(JO, "good", 1, "alone")],
    [(ANA, "good", 2, "one\ntwo"), (JO, "bad", 5, '=a "tie", é')],
    [(ANA, "good", 1, ""), (JO, "bad", 2, "no"), (SEVEN, "good", 4, "")],
    [(ANA, "good", 3, "sure"), (JO, "bad", 4, ""), "bad"],
    [(ANA, None, None, "blurred"), (SEVEN, "bad", 3, "")],
    [(ANA, None, None, ""), "good"],
    [(ANA, "bad", 2, ""), "bad"],
    [(ANA, "good", 2, ""), "good", (JO, "bad", 3, "later")],
    [(SEVEN, "good", 3, ""), (ANA, "good", 3, "")],
]


def answer_as_a_team(project):
    ids = project.items()["id"].tolist()
    for row, (first, *later) in enumerate(_GIVEN):
        who, label, rating, note = first
        project.answer(who, ids[row], label, rating, flagged=not label, note=note, seconds=row + 1)
        for step in later:
            if isinstance(step, str):
                project.settle(ids[row], step)
            else:
                second_opinion(project, row, *step)
    return project


def second_opinion(project, row, who, label, rating=3, note=""):
    """On any item, where the queue would choose which."""
    position = project.settings.classes.index(label)
    with locked_queue(project._store) as queue:
        values = {"note": note, "seconds": 2.5, "phase": SECOND_OPINION}
        queue.record(Event("answer", row, who, queue.now, position, rating, **values))


def team_project(folder):
    return answer_as_a_team(text_project(folder, 12))


def state(project):
    """All that people said, and what the bank makes of it."""
    said = ["id", "annotator", "label", "difficulty", "flagged", "note", "seconds"]
    tables = project.answers()[said], project.bank()[[*said, "disputed"]]
    return [table.sort_values(["id", "annotator"]).to_csv(index=False) for table in tables]
