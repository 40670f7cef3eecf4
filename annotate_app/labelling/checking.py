"""A check: the queue serves only random items for a while, to narrow the estimates."""

from collections.abc import Sequence
from dataclasses import replace

from annotate_app.labelling import audit
from annotate_app.labelling.queue_state import locked_queue
from annotate_app.storage.log import AUDIT
from annotate_app.storage.settings import save_settings
from annotate_app.storage.store import Store


def begin_check(store: Store, count: int, first: Sequence[int]) -> int:
    """Returns how many random items are due: `count`, or all that are left.

    The rows in `first` come before the random ones, and on top of them.
    """
    with locked_queue(store) as queue:
        settings, ledger = queue.settings, queue.ledger
        first = [row for row in first if row not in ledger.by_row]
        due = max(min(count + len(first), queue.tally.servable - len(ledger.by_row)), 0)
        audited = int(audit.is_audit([origin.phase for origin in ledger.origins.values()]).sum())
        changed = replace(
            settings,
            budget=max(settings.budget, ledger.spent + due),
            least_audit=audited + due,
            audit_first=tuple(sorted({*settings.audit_first, *first})),
        )
        save_settings(queue.db, changed)
        # A pick that is on somebody's screen would come next, and take a place in the budget.
        queue.claims = [c for c in queue.claims if c.phase == AUDIT or c.row in ledger.by_row]
    return due
