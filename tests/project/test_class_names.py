"""The names of the classes give the head a start, through `Project` and the real MiniLM."""

import subprocess
import sys

import pytest
from embedding.samples import MINILM, eventually, write_card
from project.pools import text_project
from project.tickets import TICKETS, TOPICS, accuracy, label_tickets, ticket_project

from annotate_app import HardbankError, Project
from annotate_app.embedding import encode, model_files
from annotate_app.embedding.class_names import missing_names
from annotate_app.errors import DownloadError

LETTERS = dict(zip(TOPICS, "BCA", strict=True))


def test_the_head_works_before_the_first_answer_and_keeps_classes_without_an_example(tmp_path):
    project = ticket_project(tmp_path / "p", classes=["password", "billing", "delivery"])
    assert accuracy(project) > 0.9
    assert project.head().score(project.vectors(), TICKETS["topic"]) == accuracy(project)
    assert project.report().counts.items == 0
    project.answer("ana", "1", "billing", 2)
    assert project.head().classes_.tolist() == sorted(TOPICS)
    assert accuracy(project) > 0.9


def test_without_names_or_without_an_encoder_there_is_no_head_until_two_classes(tmp_path):
    for project in ticket_project(tmp_path / "p", use_names=False), text_project(tmp_path / "q"):
        with pytest.raises(HardbankError, match="two classes"):
            project.head()


def test_renaming_describing_and_adding_a_class_take_effect_at_once(tmp_path):
    project = ticket_project(tmp_path / "p", classes=["billing", "delivery"])
    project.add_class("C")
    project.describe_class("C", "logging in, passwords, locked accounts")
    assert accuracy(project, {"password": "C"}) > 0.9
    project.rename_class("billing", "parcels")
    project.rename_class("delivery", "invoices")
    assert accuracy(project, {"billing": "invoices", "delivery": "parcels", "password": "C"}) > 0.9


@pytest.mark.parametrize(
    "names", [LETTERS, {"billing": "delivery", "delivery": "password", "password": "billing"}]
)
def test_the_answers_overrule_names_that_mislead(tmp_path, names):
    project = ticket_project(tmp_path / "p", classes=sorted(names.values()))
    label_tickets(project, 20, names)
    assert accuracy(project, names) > 0.9


def test_no_click_loads_a_model_and_a_new_name_follows_in_the_background(tmp_path):
    project = ticket_project(tmp_path / "p", classes=["billing", "delivery"])
    script = """
import sys
from annotate_app import Project
project = Project.open(sys.argv[1])
project.add_class("password", wait=False)
project.answer("ana", project.next_item("ana").id, "password", 3)
project.next_item("ana")
print(sorted({"torch", "onnxruntime", "tokenizers"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", script, project.folder], capture_output=True)
    assert done.stdout.strip() == b"[]", done.stderr
    eventually(lambda: not missing_names(project._store))


def test_known_labels_can_be_imported_before_anything_is_embedded(tmp_path):
    table = TICKETS.assign(topic=TICKETS["topic"].where(TICKETS.index % 10 == 0))
    project = Project.create(tmp_path / "p", table, label_column="topic", audit=0, wait=False)
    assert project.import_known_labels().added == 6
    assert project.next_item("ana").id not in set(project.bank()["id"])
    assert project.table()["hardbank_source"].value_counts().to_dict() == {"model": 54, "person": 6}


def says_that_the_names_are_unused(project):
    return any("class names could not be embedded" in note for note in project.status().notes)


@pytest.mark.parametrize("fault", ["gone", "changed"])
@pytest.mark.parametrize(
    "change",
    [
        lambda project: project.add_class("spam"),
        lambda project: project.rename_class("billing", "invoices"),
        lambda project: project.describe_class("billing", "money"),
    ],
    ids=["add", "rename", "describe"],
)
def test_a_project_carries_on_without_its_card_and_says_so(tmp_path, home, fault, change):
    write_card("ours", **MINILM)
    project = ticket_project(tmp_path / "p", encoder="ours", strategy="random")
    label_tickets(project, 12)
    before = project.classes()
    if fault == "gone":
        (home / "models" / "ours.toml").unlink()
    else:
        write_card("ours", **MINILM, prefix="Ticket: ")

    change(project)

    assert not project.classes().equals(before)
    assert says_that_the_names_are_unused(project)
    assert project.report().counts.items == 12
    assert project.table()["hardbank_label"].notna().all()
    assert project.next_item("ana")
    write_card("ours", **MINILM)
    project.table()
    assert not says_that_the_names_are_unused(project) and not missing_names(project._store)


def test_a_failed_download_for_the_names_is_repeated_only_when_asked(tmp_path, monkeypatch):
    project = ticket_project(tmp_path / "p", strategy="random")
    label_tickets(project, 12)
    tries = []

    def offline(card):
        tries.append(card.name)
        raise DownloadError("No connection.")

    monkeypatch.setattr("huggingface_hub.try_to_load_from_cache", lambda *_, **__: None)
    monkeypatch.setattr(model_files, "_download", offline)
    encode._encoder.cache_clear()
    project.add_class("spam")
    project.table()
    assert len(tries) == 1 and "No connection." in project.status().notes[-1]
    project.embed()
    assert len(tries) == 2
