"""A killed process loses nothing even without a flush. Only a power cut would show its lack."""

from project.pools import answer_next

from annotate_app.storage.log import Log

FULL = 2


def test_the_transaction_that_stores_an_answer_waits_for_the_disk(project, monkeypatch):
    seen, append = [], Log.append

    def watched(log, db, event):
        append(log, db, event)
        seen.extend(
            db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("synchronous", "journal_mode")
        )

    monkeypatch.setattr(Log, "append", watched)
    answer_next(project)
    assert seen == [FULL, "persist"]
