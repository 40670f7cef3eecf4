import pytest
from project.pools import answer_next, text_project

from annotate_app.errors import StorageError
from annotate_app.storage.log import Event
from annotate_app.storage.store import Store


@pytest.fixture
def store(tmp_path):
    answer_next(project := text_project(tmp_path / "p"), count=3)
    return Store(project.folder)


@pytest.mark.parametrize("statement", ["DELETE FROM log", "UPDATE log SET label = 0"])
def test_the_log_is_append_only(store, statement):
    with pytest.raises(StorageError, match="append-only"), store.database.write() as db:
        db.execute(statement)


def test_a_line_that_was_rolled_back_is_forgotten(store):
    with pytest.raises(KeyboardInterrupt), store.database.write() as db:
        before = store.log.ledger(db)
        store.log.append(db, Event("answer", 0, "ben", 1.0, 0))
        assert store.log.ledger(db).answer_of("ben", 0)
        raise KeyboardInterrupt
    with store.database.write() as db:
        store.log.append(db, Event("answer", 0, "cy", 2.0, 0))  # takes the same sequence number
        assert {answer.annotator for answer in store.log.ledger(db).answers} == {"ana", "cy"}
    assert len(before.answers) == len(before.by_row) == 3
