"""Which items are asked, and what becomes of a set over several runs."""

import json
import subprocess
import sys
import threading
import time

import pytest
from project.pools import answer_all, answer_next, text_project, text_table
from suggestions.chat.stand_in import true_label, truthful

from annotate_app import HardbankError, Project
from annotate_app.cli import main
from annotate_app.suggestions.chat import replies, run


def labels(project, name="chat"):
    found = project.suggestions(name)
    return dict(zip(found["id"], found["label"], strict=True))


def prompts(server):
    return {json.dumps(request.body["messages"][:-1]) for request in server.requests}


def at_request(number, act):
    """A truthful reply, with `act` done just before that one."""
    count = iter(range(1, 10**6))

    def reply(request):
        if next(count) == number:
            act()
        return truthful(request)

    return reply


def test_a_run_fills_a_set_and_gives_no_answer(project, server):
    seen = []
    asked = project.ask(server.url, "small", progress=lambda *step: seen.append(step))

    assert (asked.answered, asked.failed, asked.left, asked.tokens) == (60, [], 0, 600)
    assert labels(project) == {str(n): true_label(n) for n in range(60)}
    assert project.bank().empty and seen[-1] == ("Asking small", 60, 60)
    request = server.requests[0]
    assert request.path == "/v1/chat/completions"
    assert request.body["messages"][:-1] == project.prompt()
    schema = request.body["response_format"]["json_schema"]["schema"]
    assert schema["properties"]["label"]["enum"] == ["good", "bad"]

    assert project.ask(server.url, "small", "CHAT").answered == 0 and len(server.requests) == 60
    project.delete()
    assert not project.folder.exists()


def test_the_audit_is_asked_first_with_the_items_that_it_has_yet_to_take(tmp_path, server):
    project = text_project(tmp_path / "p", 200, budget=20, audit=0.5)
    answer_next(project, count=10)
    project.ask(server.url, "small", "trial", audit_only=True)
    project.ask(server.url, "small", "first", examples=0, limit=10)
    project.ask(server.url, "small", "more", examples=0, limit=15)
    picked = set(project.bank()["id"])
    answer_all(project)

    audit = set(project.bank().query("phase == 'audit'")["id"])
    assert len(audit) == 10 and set(labels(project, "trial")) == audit
    assert set(labels(project, "first")) == audit
    assert set(labels(project, "more")) == audit | picked
    found = project.accuracy("trial")
    assert (found.value, found.checked) == (pytest.approx(1), 10) and found.low < 0.8


def test_an_example_and_its_copies_are_never_asked(tmp_path, server):
    project = text_project(tmp_path / "p", 20)
    project.answer("ana", "3", "good", 5)
    copy = text_table(21).iloc[[20]].assign(text="Review no. 3")
    project.add_items(copy, vectors=project.vectors()[[3]])
    copies = set(project.items().query("text == 'Review no. 3'")["id"])

    asked = project.ask(server.url, "small")

    assert set(labels(project)) == set(project.items()["id"]) - copies
    assert "3" not in server.ids and asked.left == 0


def test_a_set_keeps_its_examples_as_the_bank_grows(project, server):
    answer_next(project, count=6)
    assert project.ask(server.url, "small", examples=4, limit=10).left == 46
    answer_all(project)
    assert json.dumps(project.prompt(4)) not in prompts(server)

    assert project.ask(server.url, "small", examples=4).answered == 46
    assert len(prompts(server)) == 1 and len(set(server.ids)) == len(server.ids) == 56


@pytest.mark.parametrize(
    ("change", "arguments", "words"),
    [
        (None, {"model": "large"}, "the model 'small'"),
        (None, {"examples": 20}, "8 examples"),
        (lambda project: project.configure(guidelines="Mind irony."), {}, "earlier wording"),
        (lambda project: project.configure(question="Is it fair?"), {}, "earlier wording"),
        (lambda project: project.describe_class("bad", "blame"), {}, "earlier wording"),
        (lambda project: project.add_class("mixed"), {}, "earlier wording"),
    ],
)
def test_a_set_takes_no_replies_to_another_prompt(project, server, change, arguments, words):
    project.ask(server.url, "small", limit=2)
    if change:
        change(project)
    arguments = {"url": server.url, "model": "small", "limit": 2} | arguments
    with pytest.raises(HardbankError, match=words):
        project.ask(**arguments)
    assert len(server.requests) == 2
    assert project.ask(**arguments, name="second").answered == 2


def test_a_set_takes_no_replies_of_another_model_that_answers_to_the_same_name(project, server):
    project.ask(server.url, "small", limit=2)
    server.model = "large"
    with pytest.raises(HardbankError, match="'large' answers now"):
        project.ask(server.url, "small")
    assert len(labels(project)) == 2 and len(server.requests) == 3


def test_several_labels_an_item_are_asked_for_as_a_list(tmp_path, server):
    project = text_project(tmp_path / "p", 8, classes=["dog", "cat"], multilabel=True)
    project.answer("ana", "6", {"dog": True}, 5)
    project.answer("ana", "7", ["cat", "dog"], 3)
    said = ['{"labels": ["Cat", "dog"]}', '{"labels": []}', '["cat"]', "dog, cat"]
    said += ['{"labels": ["dog", "cow"]}', "No dog here", '{"labels": null}']
    server.reply = lambda request: said[int(request.body["messages"][-1]["content"].split()[-1])]
    asked = project.ask(server.url, "small")

    assert labels(project) == {"0": ["dog", "cat"], "1": [], "2": ["cat"], "3": ["dog", "cat"]}
    assert sorted(item for item, _ in asked.failed) == ["4", "5", "6"]
    body = server.requests[0].body
    assert [m["content"] for m in body["messages"][1:-1]] == [
        "Review no. 7",
        '{"labels": ["dog", "cat"]}',
    ]
    listed = body["response_format"]["json_schema"]["schema"]["properties"]["labels"]
    assert (listed["type"], listed["items"]["enum"]) == ("array", ["dog", "cat"])
    assert project.plan_asking(server.url, "small").items == 3


def test_a_set_from_a_file_is_left_alone(project, server):
    project.add_suggestions(text_table(3).assign(label="good"), "chat")
    with pytest.raises(HardbankError, match="came from elsewhere"):
        project.ask(server.url, "small")
    assert not server.requests


def test_replies_follow_classes_that_are_renamed_and_merged_during_a_run(tmp_path, server):
    classes = ["odd", "good", "bad", "poor"]
    project = text_project(tmp_path / "p", 20, classes=classes, descriptions={"bad": "blame"})

    def rearrange():
        project.remove_class("odd")
        project.merge_classes("bad", "poor")
        project.rename_class("good", "bad")

    server.reply = at_request(5, rearrange)
    assert "changed meanwhile" in project.ask(server.url, "small", limit=10).notes[-1]
    assert "keeps its prompt" in project.ask(server.url, "small").notes[-1]

    heirs = {"good": "bad", "bad": "poor"}
    assert labels(project) == {str(n): heirs[true_label(n)] for n in range(20)}
    assert len(prompts(server)) == 1


def test_a_set_that_is_replaced_during_a_run_gets_nothing_more(project, server):
    project.ask(server.url, "small", limit=2)
    other = text_table(1).assign(label="good")
    server.reply = at_request(3, lambda: project.add_suggestions(other, "chat"))
    with pytest.raises(HardbankError, match="removed or replaced"):
        project.ask(server.url, "small", limit=5)
    assert labels(project) == {"0": "good"}


def test_one_run_at_a_time_fills_a_set(project, server):
    def meanwhile(task, done, total):
        if done == 0 and not server.requests:
            other = Project.open(project.folder)
            with pytest.raises(HardbankError, match="being filled already"):
                other.ask(server.url, "small", "Chat")
            other.ask(server.url, "small", "second", limit=1)

    project.ask(server.url, "small", limit=3, progress=meanwhile)
    assert project.suggestion_sets() == {"second": 1, "chat": 3}


def test_a_few_requests_are_under_way_at_once(project, server):
    together, under_way, counts = threading.Barrier(3, timeout=30), set(), []

    def reply(request):
        under_way.add(request.id)
        counts.append(len(under_way))
        if len(server.requests) > 1:
            together.wait()
        under_way.remove(request.id)
        return "good"

    server.reply = reply
    assert project.ask(server.url, "small", limit=10, parallel=3).answered == 10
    assert max(counts) == 3


def test_a_stopped_run_keeps_the_replies_on_their_way_and_resumes(project, server):
    stop = threading.Event()
    server.reply = at_request(10, stop.set)
    asked = project.ask(server.url, "small", stop=stop)
    assert 10 <= asked.answered == len(server.requests) < 20 and "Stopped" in asked.notes[-1]

    project.ask(server.url, "small")
    assert len(labels(project)) == len(server.requests) == 60


def test_a_run_stops_although_the_server_hangs(project, server, monkeypatch):
    monkeypatch.setattr(run, "STOP_SECONDS", 0.1)
    stop, released = threading.Event(), threading.Event()
    server.reply = at_request(2, lambda: (stop.set(), released.wait(60)))
    assert project.ask(server.url, "small", stop=stop, parallel=1).answered == 1
    released.set()


def test_ctrl_c_keeps_what_has_come(project, server):
    def interrupt(task, done, total):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        project.ask(server.url, "small", progress=interrupt)
    assert len(labels(project)) == 5


def test_a_killed_run_resumes_without_asking_again_for_what_is_stored(project, server):
    released = threading.Event()
    server.reply = at_request(8, lambda: released.wait(60))
    command = ["-m", "annotate_app", "ask", project.folder, server.url, "small", "--parallel", "1"]
    with subprocess.Popen([sys.executable, *command]) as process:
        while project.suggestion_sets().get("chat") != 7 and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    released.set()

    assert project.ask(server.url, "small").answered == 53
    assert not set(server.ids[:7]) & set(server.ids[8:]) and len(labels(project)) == 60


def test_open_projects_refit_once_and_not_for_each_reply(project, server, monkeypatch):
    monkeypatch.setattr(replies, "SAVE_SECONDS", 0)
    before = project.settings.suggestions_revision
    project.ask(server.url, "small", limit=10)
    assert project.settings.suggestions_revision == before + 1


def test_items_that_failed_are_asked_again_but_last(project, server):
    server.reply = lambda request: "Hm." if len(server.requests) <= 2 else "good"
    failed = [item_id for item_id, _ in project.ask(server.url, "m", limit=3, parallel=1).failed]
    assert set(project.asked_sets()["chat"].failures) == set(map(int, failed))

    project.ask(server.url, "m", parallel=1)
    assert server.ids[-2:] == failed and not project.asked_sets()["chat"].failures


def test_the_commands_plan_ask_and_write_the_prompt(project, server, tmp_path, capsys):
    command = ["ask", str(project.folder), server.url, "small", "--examples", "0", "--limit", "5"]
    assert main([*command, "--dry-run"]) == 0
    assert f"{server.host} (this computer) gets 5 texts" in capsys.readouterr().out
    assert not server.requests and not project.suggestion_sets()

    server.reply = lambda request: "Hm." if len(server.requests) == 1 else "good"
    assert main([*command, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["failed"] == [[server.ids[0], "The reply is not a class: 'Hm.'"]]
    assert (printed["answered"], printed["left"]) == (4, 56)

    assert main(["prompt", str(project.folder), str(tmp_path / "prompt.json")]) == 0
    assert json.loads((tmp_path / "prompt.json").read_text()) == project.prompt()
