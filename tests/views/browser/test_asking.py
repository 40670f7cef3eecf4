import json
import threading

from playwright.sync_api import expect
from project.pools import answer_next, text_project
from suggestions.chat.stand_in import refusal, standing_in, truthful
from views.browser.driving import click, download, open_tab, type_into

KEY = "sk-open-sesame"


def test_a_model_is_tried_on_the_audit_then_asked_stopped_and_resumed(server, page, home):
    project = text_project(home / "projects" / "reviews", 40, audit=0.25)
    answer_next(project, count=20)
    released = threading.Event()

    def reply(request):
        if request.headers.get("authorization") != f"Bearer {KEY}":
            return refusal(401, "Invalid API Key")
        if len(chat.requests) > 12:
            released.wait(60)
        return "**Maybe**" if len(chat.requests) == 2 else truthful(request)

    with standing_in() as chat:
        chat.reply = reply
        page.goto(server.page_url("models", project))
        open_tab(page, "Ask a language model")
        assert json.loads(download(page, "Download the prompt").read_text()) == project.prompt()
        type_into(page, "Address", chat.url)
        type_into(page, "Model", "small")
        expect(page.get_by_text("(this computer) gets 5 texts")).to_contain_text("8 examples")
        assert not chat.requests

        click(page, "Send 5 texts")
        expect(page.get_by_text("wants a key")).to_be_visible()
        type_into(page, "Key, if the server wants one", KEY)
        click(page, "Send 5 texts")
        expect(page.get_by_text("Answered: 4. Failed: 1.")).to_be_visible()
        expect(page.get_by_text("By 4 random answers, its accuracy is 100%")).to_be_visible()
        expect(page.get_by_text("The reply is not a class: '**Maybe**'")).to_be_attached()

        page.get_by_text("All", exact=True).click()
        click(page, "Send 28 texts")
        expect(page.get_by_text("Asking small: 6 of 28")).to_be_visible()
        click(page, "Stop")
        expect(page.get_by_text("Stopped. Ask again to go on.")).to_be_visible()
        released.set()
        click(page, "Send 22 texts")
        expect(page.get_by_text("Answered: 22. Failed: 0. Left: 0.")).to_be_visible()

    type_into(page, "Address", "http://127.0.0.1:1/v1")
    expect(page.get_by_role("textbox", name="Key, if the server wants one")).to_have_value("")
    assert project.suggestion_sets() == {"small, 8 examples": 32}
    assert KEY not in server.log.read_text()
