import numpy as np
import pandas as pd
import pytest

from annotate_app import HardbankError
from tests.project.pools import CLASSES, answer_next, text_project, text_table, truth, vectors_for

ROUTED = {"suggestion_column": "routed", "suggestion_confidence_column": "score"}


def routed(count=60):
    return text_table(count).assign(routed=[truth(v)[0] for v in vectors_for(count)], score=0.8)


def test_a_column_gives_a_set_and_the_classes_and_nothing_else(tmp_path):
    table = routed().assign(shop="north")
    table.loc[3, "routed"], table.loc[4, "routed"] = "n/a", f"**{table['routed'][4].upper()}**"
    project = text_project(tmp_path / "p", table=table, classes=None, **ROUTED)
    assert project.settings.classes == ("bad", "good")
    assert project.suggestions("routed")["label"].tolist() == routed()["routed"].drop(3).tolist()
    assert "1 suggestion: 'n/a' is no class (1)" in project.status().notes[-1]
    assert project.bank().empty
    assert not project.settings.known_labels
    assert project.columns() == ["id", "shop"]
    with pytest.raises(HardbankError, match="never shown"):
        project.configure(show_columns=["score"])


def test_columns_of_probabilities_name_the_classes(tmp_path):
    table = text_table(4).assign(v3_spam=[0.9, 0.2, 0.6, 0], v3_ham=[0.1, 0.8, 0.4, 1])
    columns = ["v3_spam", "v3_ham"]
    project = text_project(tmp_path / "p", table=table, classes=None, suggestion_column=columns)
    assert project.suggestions("probabilities")["label"].tolist() == ["spam", "ham"] * 2


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"suggestion_column": "rooted"}, "no column 'rooted'"),
        ({"suggestion_column": "routed", "suggestion_confidence_column": "id"}, "row 3: 2 in"),
        ({"suggestion_confidence_column": "score"}, "goes with one suggestion column"),
        (ROUTED | {"label_column": "routed"}, "either true or to be checked"),
        (ROUTED | {"text_column": ["text", "score"]}, "holds the texts"),
        (ROUTED | {"show_columns": ["routed"]}, "never shown"),
        (ROUTED | {"classes": ["a", "b"]}, "gives no suggestion"),
        ({"suggestion_column": ["routed", "score"]}, "named after no class"),
        ({"strategy": "mistakes"}, "has no suggestions"),
        ({"strategy": "find"}, "needs a class to look for"),
        ({"strategy": "find", "wanted": "ugly"}, "'ugly' is not a class"),
        ({"wanted": "good"}, "goes with the strategy 'find'"),
    ],
)
def test_a_mistaken_choice_makes_no_project(tmp_path, choices, message):
    with pytest.raises(HardbankError, match=message):
        text_project(tmp_path / "p", table=routed(), **choices)
    assert not (tmp_path / "p").exists()


def test_a_later_file_adds_to_the_set_also_after_a_rename(tmp_path):
    project = text_project(tmp_path / "p", table=routed(40), **ROUTED)
    project.rename_class("good", "fine")
    grown = routed(50).assign(other="bad")
    with pytest.raises(HardbankError, match="not between 0 and 1"):
        project.add_items(grown.assign(score=80), vectors=vectors_for(50))
    assert len(project.items()) == 40
    project.add_items(grown, vectors=vectors_for(50), suggestion_column="other")
    project.add_items(text_table(60)[50:], vectors=vectors_for(10))
    assert project.suggestion_sets() == {"routed": 50, "other": 50}
    expected = grown["routed"].replace("good", "fine")
    assert project.suggestions("routed")["label"].tolist() == expected.tolist()


def test_a_new_files_suggestions_are_used_if_it_has_them(tmp_path):
    table = routed(300).assign(routed=np.random.default_rng(0).choice(CLASSES, 300))
    project = text_project(tmp_path / "p", table=table, budget=40, **ROUTED)
    while item := project.next_item("ana"):  # the model knows what the vectors do not
        project.answer("ana", item.id, table["routed"][int(item.id)], 1)
    new = pd.DataFrame({"text": "New", "routed": ["good", "**Bad**", "eh"] * 700})
    vectors = np.zeros((len(new), 8))
    used = project.predict(new, vectors=vectors)
    assert used["hardbank_label"][-3:-1].tolist() == CLASSES
    assert "'eh' is no class (700)" in used.attrs["notes"][-1]
    renamed = new.rename(columns={"routed": "v2"})
    without = project.predict(renamed, vectors=vectors)
    assert without["hardbank_confidence"].tolist() == [used["hardbank_confidence"][2]] * len(new)
    named = project.predict(renamed, vectors=vectors, suggestion_column="v2")
    assert named["hardbank_confidence"].equals(used["hardbank_confidence"])
    with pytest.raises(HardbankError, match="row 2100: 7 in the column 'score'"):
        project.predict(new.assign(score=[0.5] * 2099 + [7]), vectors=vectors)


def test_a_shown_column_is_hidden_once_it_gives_suggestions(tmp_path):
    project = text_project(tmp_path / "p", table=routed(), show_columns=["routed", "id"])
    assert "'routed' is no longer shown" in project.add_suggestions(routed(), **ROUTED).notes[-1]
    assert project.shown_columns("0") == {"id": "0"}


def test_audit_items_show_no_suggestion_and_do_not_stand_out(tmp_path):
    project = text_project(tmp_path / "p", table=routed(200), budget=61, audit=0.2, **ROUTED)
    assert not any(map(project.shown_suggestion, answer_next(project, count=5)))
    project.configure(show_suggestions=True)
    shown = {}
    for _ in range(55):
        item = project.next_item("ana")
        shown[item.id] = project.shown_suggestion(item.id)
        answer_next(project)
        assert project.shown_suggestion(item.id) == shown[item.id]
    shown, is_audit = pd.Series(shown), project.bank().set_index("id")["phase"] == "audit"
    assert shown[is_audit].isna().tolist() == [True] * is_audit[shown.index].sum()
    assert 5 <= shown[~is_audit].isna().sum() <= 20
    assert all(label == routed(200)["routed"][int(n)] for n, label in shown.dropna().items())
    assert (
        project.shown_suggestion(next(n for n in map(str, range(200)) if n not in is_audit)) is None
    )


def test_a_strategy_keeps_what_it_needs(tmp_path):
    project = text_project(tmp_path / "p", table=routed(), classes=["good", "bad", "odd"], **ROUTED)
    with pytest.raises(HardbankError, match="needs a class to look for"):
        project.configure(strategy="find")
    project.configure(strategy="find", wanted="Odd")
    with pytest.raises(HardbankError, match="that the queue looks for"):
        project.remove_class("odd")
    project.merge_classes("odd", "bad")
    assert project.settings.wanted_class == "bad"
    project.configure(strategy="mistakes")
    project.remove_suggestions("routed")
    assert project.settings.strategy == "bslb-balanced"
    with pytest.raises(HardbankError, match="has no suggestions"):
        project.configure(strategy="mistakes")
