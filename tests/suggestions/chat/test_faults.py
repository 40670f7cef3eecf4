"""What a server can do wrong, and what it must never be sent."""

import logging
import socket
import threading
import time
import traceback
from email.utils import formatdate

import pytest
from suggestions.chat.stand_in import HANG_UP, Raw, refusal, standing_in, truthful

from annotate_app import HardbankError
from annotate_app.suggestions.chat import client
from annotate_app.suggestions.chat.endpoint import Endpoint
from annotate_app.suggestions.chat.run import FAILURES_IN_A_ROW

KEY = "sk-open-sesame"


def in_turn(server, *replies):
    """These, where None is a truthful one, and then truthful ones."""
    waiting = iter(replies)
    server.reply = lambda request: next(waiting, None) or truthful(request)


def stored_bytes(project):
    return b"".join(path.read_bytes() for path in project.folder.iterdir() if path.is_file())


@pytest.mark.parametrize("key", [None, KEY])
def test_nothing_of_the_environment_is_sent_but_the_named_key(project, server, monkeypatch, key):
    for name in "API_KEY", "ADMIN_KEY", "ORG_ID", "PROJECT_ID":
        monkeypatch.setenv(f"OPENAI_{name}", "private")
    headers = ["Authorization", "X-Team", "User-Agent", "Accept", "Host"]
    monkeypatch.setenv("OPENAI_CUSTOM_HEADERS", "\n".join(f"{name}: private" for name in headers))
    monkeypatch.setenv("MY_KEY", f"{KEY}\n")
    with standing_in() as other:
        monkeypatch.setenv("OPENAI_BASE_URL", other.url)
        monkeypatch.setenv("http_proxy", f"http://{other.host}")
        monkeypatch.setenv("no_proxy", "")
        project.ask(server.url, "small", limit=1, key_variable=key and "MY_KEY")

    (request,) = server.requests
    assert "private" not in str(request.headers) and not other.requests
    assert request.headers.get("authorization") == (key and f"Bearer {KEY}")


def test_the_key_is_not_stored_logged_or_shown_even_if_the_server_repeats_it(
    project, server, caplog
):
    caplog.set_level(logging.DEBUG)
    in_turn(server, None, refusal(400, f"Bad {KEY}"), f"I saw {KEY}", refusal(401, f"Bad {KEY}"))
    with pytest.raises(HardbankError, match=r"Bad \[the key\].*Kept: 1 new") as caught:
        project.ask(server.url, "small", key=KEY, parallel=1)

    assert len(project.asked_sets()["chat"].failures) == 2
    assert KEY not in "".join(traceback.format_exception(caught.value)) + caplog.text
    assert KEY.encode() not in stored_bytes(project)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"url": "127.0.0.1:8080/v1"}, "must start with http"),
        ({"url": "http://127.0.0.1:port/v1"}, "must start with http"),
        ({"url": None}, "must start with http"),
        ({"url": f"http://me:{KEY}@127.0.0.1/v1"}, "no password"),
        ({"url": f"http://127.0.0.1/v1?key={KEY}"}, "no password"),
        ({"key_variable": "NO_SUCH_KEY"}, "NO_SUCH_KEY is not set"),
        ({"key_variable": KEY}, "is not set"),
        ({"key": f"{KEY}\nX-More: 1"}, "one line"),
        ({"key": KEY, "key_variable": "MY_KEY"}, "not both"),
        ({"model": ""}, "model's name"),
        ({"limit": 0}, "limit"),
        ({"examples": -1}, "examples"),
        ({"parallel": 1_000}, "parallel"),
        ({"audit_only": True}, "no audit items"),
    ],
)
def test_a_bad_argument_is_refused_without_repeating_a_key(project, server, arguments, words):
    with pytest.raises(HardbankError, match=words) as caught:
        project.ask(**{"url": server.url, "model": "small"} | arguments)
    assert KEY not in str(caught.value) and not server.requests


def test_only_plain_http_to_another_computer_counts_as_exposed():
    urls = ["http://localhost:1", "http://[::1]:1", "https://llm.invalid", "http://llm.invalid"]
    assert [Endpoint.checked(url, "m").is_exposed for url in urls] == [False, False, False, True]


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (refusal(401, "Invalid API Key"), "wants a key.*Invalid API Key"),
        (refusal(403), "refuses this key"),
        (refusal(404, "No such model"), "ends in /v1.*No such model"),
        (refusal(429, code="insufficient_quota"), "wants payment"),
        (refusal(429, headers={"Retry-After": 7_200}), "pause of 120 minutes"),
        (Raw(200, "<html>Welcome</html>"), "does not reply like a chat server"),
        (Raw(200, {"choices": []}), "does not reply like a chat server"),
    ],
)
def test_a_wrong_address_or_key_stops_at_the_first_item(project, server, reply, words):
    server.reply = lambda request: reply
    with pytest.raises(HardbankError, match=words):
        project.ask(server.url, "small")
    assert len(server.requests) == 1 and not project.suggestion_sets()


def test_an_address_where_nothing_listens_is_named(project):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(HardbankError, match=f"No chat server answers at {host}"):
            project.ask(f"http://{host}/v1", "small")


def test_a_redirect_is_not_followed(project, server):
    with standing_in() as other:
        in_turn(server, Raw(307, headers={"Location": f"{other.url}/chat/completions"}))
        with pytest.raises(HardbankError, match=f"redirects to {other.url}"):
            project.ask(server.url, "small")
    assert not other.requests


@pytest.mark.parametrize(
    ("fault", "reason", "requests"),
    [
        (refusal(400, "Too long for max_tokens"), "HTTP 400: Too long for max_tokens", 1),
        (refusal(403, "Filtered"), "HTTP 403: Filtered", 1),
        (Raw(502, "<h1>Bad\ngateway</h1>"), "HTTP 502: <h1>Bad gateway</h1>", client.ATTEMPTS),
        (refusal(429, "Slow down"), "HTTP 429: Slow down", client.BUSY_ATTEMPTS),
        (HANG_UP, "No reply: ", client.ATTEMPTS),
        (Raw(200, '{"choi'), "Not a chat reply: ", 1),
        ("As an AI, I think it is good", "The reply is not a class: 'As an AI", 1),
        ("\ud83d", "The reply is not a class: '?'", 1),
        (None, "The reply is not a class: ''", 1),
        (
            Raw(200, {"choices": [{"message": {}, "finish_reason": "length"}]}),
            "The reply was cut",
            1,
        ),
    ],
)
def test_an_item_that_fails_is_listed_and_the_rest_go_on(project, server, fault, reason, requests):
    server.reply = lambda request: fault if request.id in server.ids[1:2] else truthful(request)
    asked = project.ask(server.url, "small", limit=6)

    ((item_id, said),) = asked.failed
    assert item_id == server.ids[1] and said.startswith(reason)
    assert asked.answered == 5 and server.ids.count(item_id) == requests


def test_a_passing_fault_costs_no_item(project, server, monkeypatch):
    monkeypatch.setattr(client, "REPLY_SECONDS", 1)
    released, faults = threading.Event(), iter([refusal(500), HANG_UP, None, "hang"])

    def reply(request):
        if (fault := next(faults, None)) == "hang":
            released.wait(60)
        return fault or truthful(request)

    server.reply = reply
    assert project.ask(server.url, "small", limit=2).answered == 2
    released.set()


def test_a_run_in_which_everything_fails_ends_early(project, server):
    server.reply = lambda request: "Pardon?"
    asked = project.ask(server.url, "small", parallel=1)
    assert len(asked.failed) == len(server.requests) == FAILURES_IN_A_ROW
    assert "in a row" in asked.notes[-1]


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_holds_back_every_request(project, server, as_date):
    has_paused, until = threading.Event(), []

    def reply(request):
        if request.id == server.ids[0] or has_paused.is_set():
            return "good"
        if request is not server.requests[1]:
            has_paused.wait(30)
            return "good"
        until.append(int(time.time()) + 2 if as_date else time.time() + 1)
        return refusal(429, headers={"Retry-After": formatdate(until[0]) if as_date else 1})

    def watch(task, done, total):
        if task.startswith("Waiting"):
            has_paused.set()

    server.reply = reply
    assert project.ask(server.url, "small", limit=6, parallel=2, progress=watch).answered == 6
    assert min(request.time for request in server.requests[3:]) >= until[0] - 0.05


def test_a_run_can_be_stopped_while_it_waits(project, server):
    stop = threading.Event()
    in_turn(server, refusal(429, headers={"Retry-After": 600}))

    def watch(task, done, total):
        if task.startswith("Waiting"):
            stop.set()

    asked = project.ask(server.url, "small", stop=stop, progress=watch)
    assert (asked.answered, asked.failed, len(server.requests)) == (0, [], 1)


@pytest.mark.parametrize(
    ("refused", "reply"),
    [
        (["response_format"], lambda name: refusal(400, f"Unknown field {name}")),
        (["response_format"], lambda name: refusal(422, "Cannot do that")),
        (["response_format"], lambda name: refusal(500, "Cannot compile the schema")),
        (["max_tokens", "temperature"], lambda name: refusal(400, "Unsupported", param=name)),
    ],
)
def test_what_a_server_refuses_is_left_out_from_then_on(project, server, refused, reply):
    def choosy(request):
        return next((reply(name) for name in refused if name in request.body), "**Good**")

    server.reply = choosy
    asked = project.ask(server.url, "small", limit=5)

    assert asked.answered == 5 and len(server.requests) == 5 + len(refused)
    options = {"response_format", "temperature", "max_tokens"}
    assert options - set(server.requests[-1].body) == set(refused)
    assert ("refused the JSON schema" in asked.notes[-1]) == ("response_format" in refused)


def test_a_first_item_that_is_too_long_does_not_cost_the_others_their_schema(project, server):
    server.reply = lambda request: refusal(400) if request.id == server.ids[0] else "good"
    assert project.ask(server.url, "small", limit=3).answered == 2
    assert "response_format" in server.requests[-1].body
