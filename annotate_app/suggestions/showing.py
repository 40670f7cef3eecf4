"""Which items show their suggestion to an annotator, where the owner has turned that on.

An audit item never does: its answer tests the suggestion. So that the lack of one does not mark
the audit items, as many other items, chosen at random, go without.
"""

import numpy as np

from annotate_app.labelling.audit import is_audit
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.learning.suggestions import set_named
from annotate_app.randomness import Stream
from annotate_app.storage import items
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.suggestions.sets import in_names
from annotate_app.task import Named


def shown_label(pool: ReadyPool, item_id: str) -> Named | None:
    """An item that nobody was served has none: it could yet be drawn for the audit."""
    store, sets = pool.store, {one.name: one for one in pool.suggestions}
    with store.database.read() as db:
        settings, row = load_settings(db), items.find_row(db, item_id)
        origin = store.log.ledger(db).origins.get(row)
    phases = [claim.phase for claim in store.claims.load() if claim.row == row]
    phases += [origin.phase] if origin else []
    is_fit = bool(phases) and not is_audit(phases).any()
    if not (settings.show_suggestions and sets and is_fit) or _is_decoy(settings, row):
        return None
    suspect = sets[set_named(None, sets, settings.suspect)]
    (label,) = in_names(suspect.labels_of(np.array([row])), pool.settings.task)
    return label


def _is_decoy(settings: Settings, row: int) -> bool:
    draws = Stream.WITHHELD_SUGGESTIONS.of(settings.seed)
    draws.bit_generator.advance(row)  # type: ignore[attr-defined]
    return draws.random() < min(settings.audit / (1 - settings.audit), 0.5)
