"""Lets the known labels and difficulties answer, in a log of their own."""

import numpy as np

from annotate_app.errors import InputError
from annotate_app.evaluation.splits import as_ratings
from annotate_app.progress import Progress
from annotate_app.storage.items import find_row
from annotate_app.storage.store import Store
from annotate_app.strategies.protocol import NO_LABEL
from annotate_app.workflow import answering
from annotate_app.workflow.picker import Picker
from annotate_app.workflow.serving import offer
from annotate_app.workflow.studying import load_recorded

SIMULATED_ANNOTATOR = "simulated"


def simulate(store: Store, picker: Picker, progress: Progress) -> None:
    """Spends the budget of the simulated `store` through the live queue."""
    settings = store.settings()
    recorded = load_recorded(store, store.tally().rows)
    if recorded is None:
        raise InputError(
            "Simulating needs known labels and difficulties, and this pool has none. "
            "Name both columns when you make a project, or try a demo."
        )
    ratings = as_ratings(recorded.difficulty, recorded.thresholds, settings.scale)
    while (turn := offer(store, picker, SIMULATED_ANNOTATOR)).item:
        progress("Simulating answers", turn.labelled, turn.budget)
        with store.database.read() as db:
            row = find_row(db, turn.item.id)
        if recorded.labels[row] == NO_LABEL or np.isnan(ratings[row]):
            answering.skip(store, SIMULATED_ANNOTATOR, turn.item.id)
        else:
            label = settings.classes[recorded.labels[row]]
            response = answering.Response(label, float(ratings[row]), flagged=False, note="")
            answering.answer(store, SIMULATED_ANNOTATOR, turn.item.id, response, seconds=0)
    progress("Simulating answers", turn.budget, turn.budget)
