from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from project.pools import text_project

from annotate_app import HardbankError, Project
from annotate_app.embedding import job


def test_clicks_that_arrive_together_count_once(tmp_path):
    project = text_project(tmp_path / "p", budget=5)
    action = project.action()

    def add_to_the_budget():
        project.configure(budget=project.settings.budget + 10)
        return project.settings.budget

    with ThreadPoolExecutor(6) as threads:
        results = set(threads.map(lambda _: project.perform(action, add_to_the_budget), range(6)))
    assert results == {project.settings.budget} == {15}


def test_a_call_that_fails_inside_an_action_leaves_nothing_of_itself(tmp_path):
    project = text_project(tmp_path / "p", classes=["a", "b"])
    held = project.next_item("ben").id
    first, second = [item for item in "012" if item != held][:2]

    def change():
        project.label_items("ana", first, "a")
        with suppress(HardbankError):
            project.label_items("ana", [second, held], "b")

    project.perform(project.action(), change)
    assert project.bank()["id"].tolist() == [first]


def test_new_class_names_are_embedded_once_other_processes_can_see_them(tmp_path, monkeypatch):
    project, seen = text_project(tmp_path / "p", classes=["a", "b"]), []

    def look_from_outside(*_, **__):
        with ThreadPoolExecutor(1) as thread:
            seen.append(
                thread.submit(lambda: Project.open(project.folder).settings).result().classes
            )

    monkeypatch.setattr(job, "embed_names", look_from_outside)
    project.perform(project.action(), lambda: project.add_class("c", wait=False))
    assert seen == [("a", "b", "c")]
