"""An answer given in the project outranks whatever is imported, before it or after it."""

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from annotate_app.storage.log import IMPORTED, Event, Ledger

LABELS = st.lists(st.integers(0, 2), min_size=1, max_size=3)


@given(own=LABELS, imported=LABELS, settled=st.booleans(), own_first=st.booleans())
def test_an_import_never_changes_the_label_that_people_gave(own, imported, settled, own_first):
    here = [Event("answer", 0, f"here {n}", 0, label) for n, label in enumerate(own)]
    away = [Event("answer", 0, f"away {n}", 0, label) for n, label in enumerate(imported)]
    away += [Event("settle", 0, "", 0, 2)] * settled
    away = [line._replace(phase=IMPORTED) for line in away]
    assert Ledger(here + away if own_first else away + here).label(0) == Ledger(here).label(0)


def test_the_bank_keeps_the_experts_label_and_rating_and_shows_the_dispute(project, tmp_path):
    project.answer("ana", "0", "good", 1)
    rows = [(item, "bad", 5, who) for item in "01" for who in ("bo", "cy")]
    old = pd.DataFrame(rows, columns=["id", "label", "difficulty", "annotator"])
    old.to_csv(tmp_path / "old.csv", index=False)
    project.import_answers(tmp_path / "old.csv")
    bank = project.bank()[["label", "difficulty", "disputed"]]
    assert bank.to_numpy().tolist() == [["good", 1, True], ["bad", 5, False]]
