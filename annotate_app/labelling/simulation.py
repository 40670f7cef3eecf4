"""Lets the known labels and difficulties answer, in a log of their own."""

from annotate_app.errors import InputError
from annotate_app.evaluation.study import MIN_RECORDED
from annotate_app.evaluation.thresholds import as_ratings
from annotate_app.labelling import answering
from annotate_app.labelling.picker import Picker
from annotate_app.labelling.queue_state import locked_queue
from annotate_app.labelling.serving import wait_for_offer
from annotate_app.progress import Progress
from annotate_app.storage.items import find_row, known_label
from annotate_app.storage.log import AUDIT, Event
from annotate_app.storage.store import Store

SIMULATED_ANNOTATOR = "simulated"
NOTHING_TO_SIMULATE = (
    f"Simulating needs at least {MIN_RECORDED} items with a known label and a known difficulty. "
    "Name both columns when you make a project, or try a demo."
)


def simulate(store: Store, picker: Picker, progress: Progress) -> None:
    """Spends the budget of the simulated `store` through the live queue."""
    settings, recorded = store.settings(), picker.pool().recorded
    if recorded is None:
        raise InputError(NOTHING_TO_SIMULATE)
    ratings = as_ratings(recorded.difficulty, recorded.thresholds, settings.scale)
    _start_again_if_outdated(store)
    while (turn := wait_for_offer(store, picker, SIMULATED_ANNOTATOR)).item:
        progress("Simulating answers", turn.labelled, turn.budget)
        with store.database.read() as db:
            row = find_row(db, turn.item.id)
            label = answering.Stored(known_label(db, row))
        response = answering.Response(label, float(ratings[row]), flagged=False, note="")
        answering.answer(store, SIMULATED_ANNOTATOR, turn.item.id, response, seconds=0)
    progress("Simulating answers", turn.budget, turn.budget)


def _start_again_if_outdated(store: Store) -> None:
    """The report must not credit one strategy with another's picks."""
    with locked_queue(store) as queue:
        answers, settings = queue.ledger.answers, queue.settings
        strategies = {answer.strategy for answer in answers if answer.phase != AUDIT}
        if strategies - {settings.strategy} or len(answers) > settings.budget:
            for answer in answers:
                queue.record(Event("undo", answer.row, answer.annotator, queue.now))
            store.claims.save([])
