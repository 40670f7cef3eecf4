import json
import shutil
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd
import pytest
import requests
from PIL import Image
from playwright.sync_api import expect
from views.browser.driving import (
    click,
    download,
    free_port,
    menu_link,
    press,
    serving,
    settle,
    shown_item,
    type_into,
    visit,
)
from views.browser.pools import answer_some, text_project
from views.browser.proxy import nginx

from annotate_app.project.team import invite

CHECKOUT = Path(__file__).resolve().parents[3]


def assert_signed_out(page):
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    settle(page)
    assert "Secret title" not in page.content()
    assert page.get_by_role("link", name="Projects").count() == 0


def test_nothing_shows_without_a_link(shared, page, home):
    project = text_project(home, title="Secret title")
    for url in (shared.url, shared.page_url("bank", project), f"{shared.url}/?key=wrong"):
        page.goto(url)
        assert_signed_out(page)


def test_an_annotator_can_only_label_and_only_until_revoked(shared, open_page, home):
    project = text_project(home, title="Secret title")
    owner, annotator = open_page(), open_page()
    owner.goto(shared.owner_link())
    visit(owner, "Team")
    type_into(owner, "Name", "Ana")
    click(owner, "Make a link")
    link = owner.get_by_test_id("stCode").inner_text().strip()
    assert link.partition("key=")[2].encode() not in (home / "access.sqlite").read_bytes()

    annotator.goto(link)
    press(annotator, "c", "3")
    assert "key=" not in annotator.url
    for address in ("bank", "settings", "new"):  # each is a fresh load, signed in by the cookie
        annotator.goto(shared.page_url(address, project))
        shown_item(annotator)
        assert annotator.get_by_role("link", name="Bank").count() == 0
        expect(annotator.get_by_role("textbox")).to_have_count(1)  # the note

    annotator.goto(shared.url)
    shown_item(annotator)
    click(owner, "Revoke the link")
    expect(owner.get_by_role("button", name="Revoke the link")).to_be_hidden()
    annotator.keyboard.type("c1")
    assert_signed_out(annotator)
    assert project.bank()["annotator"].tolist() == ["Ana"]


def test_an_action_needs_the_ticket_of_a_drawn_page(shared, page, home):
    project = text_project(home)
    page.goto(f"{shared.url}/?key={invite(project.folder, 'Ana')}")
    with page.expect_request("**/action") as sent:
        press(page, "ArrowRight")
    answer = {"kind": "answer", "item": shown_item(page), "class_id": 0, "difficulty": 1}
    action = json.loads(sent.value.post_data) | answer
    ticket = {"Hardbank-Ticket": sent.value.headers["hardbank-ticket"]}
    assert page.request.post(sent.value.url, data=action).status == 403  # the cookie is not enough
    assert page.request.post(sent.value.url, data="[1", headers=ticket).status == 400
    assert project.bank().empty
    assert page.request.post(sent.value.url, data=action, headers=ticket).json()["saved"]


def test_an_owner_who_opens_an_invitation_stays_the_owner(shared, page, home):
    project = text_project(home)
    page.goto(shared.owner_link())
    expect(menu_link(page, "Settings")).to_be_visible()
    settle(page)
    page.goto(f"{shared.url}/?key={invite(project.folder, 'Ana')}")
    expect(page.get_by_text("Here you stay the owner")).to_be_visible()
    settle(page)
    page.goto(shared.page_url("team", project))
    expect(page.get_by_role("button", name="Revoke the link")).to_be_visible()


def test_files_come_and_go_only_for_the_owner(shared, page, home, tmp_path):
    project = text_project(home)
    answer_some(project, "Ana", [("correct", 1)])
    strangers = [{}, {"hardbank_key": "wrong"}, {"hardbank_key": invite(project.folder, "Ana")}]
    Image.new("RGB", (40, 40)).save(tmp_path / "scan.png")
    zipped = shutil.make_archive(home / "scans", "zip", tmp_path)

    def assert_refused(method, url):
        for cookies in strangers:
            reply = requests.request(method, url, cookies=cookies)
            assert (reply.status_code, reply.text) == (403, "Sign in as the owner first.")

    page.goto(shared.owner_link())
    click(page, "New project")
    with (
        page.expect_request("**/upload_file/**") as upload,
        page.expect_response("**/media/*") as shown,
    ):
        page.locator("input[type=file]").set_input_files(zipped)
    assert shown.value.ok
    assert_refused("PUT", upload.value.url)
    assert_refused("GET", shown.value.url)

    visit(page, "Results")
    with page.expect_download() as started:
        click(page, "Download the table")
    assert pd.read_csv(started.value.path())["hardbank_label"].dropna().tolist() == ["correct"]
    assert_refused("GET", started.value.url)
    assert page.request.get(started.value.url).status == 410  # never an earlier file


@pytest.fixture(scope="module")
def lax(tmp_path_factory):
    """`streamlit run`, by a user whose own settings turn Streamlit's protections off."""
    user = tmp_path_factory.mktemp("user")
    (user / ".streamlit").mkdir()
    settings = "[server]\nenableCORS = false\nenableXsrfProtection = false"
    (user / ".streamlit" / "config.toml").write_text(settings)
    text_project(user, title="Secret title")
    command = [sys.executable, "-m", "streamlit", "run", "annotate_app/main.py"]
    command += ["--server.headless", "true", "--server.port"]
    with serving(user, command=command, cwd=CHECKOUT, HOME=str(user)) as running:
        yield running


def test_streamlit_run_stays_on_loopback_and_a_proxy_does_not_open_it_up(lax, open_page):
    assert lax.addresses() == {"127.0.0.1"}
    with nginx(free_port(), "/", lax.url) as url:
        local, outsider = open_page(), open_page()
        local.goto(lax.url)
        expect(local.get_by_text("Secret title")).to_be_visible()
        outsider.goto(url)
        assert_signed_out(outsider)
        outsider.goto(lax.owner_link().replace(lax.url, url))
        expect(outsider.get_by_text("Secret title")).to_be_visible()


def test_a_page_from_another_origin_is_not_let_in(server, lax, page, tmp_path):
    connects = """url => new Promise(done => {
        const socket = new WebSocket(url.replace("http", "ws") + "/_stcore/stream", "streamlit");
        socket.onopen = () => done(true);
        socket.onerror = () => done(false);
    })"""
    files = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as elsewhere:
        threading.Thread(target=elsewhere.serve_forever, daemon=True).start()
        for url in server.url, lax.url:
            own = page.goto(f"{url}/_stcore/health")
            assert own.headers["content-security-policy"] == "frame-ancestors 'self'"
            assert page.evaluate(connects, url)
            page.goto(f"http://127.0.0.1:{elsewhere.server_port}")
            assert not page.evaluate(connects, url)
        elsewhere.shutdown()


def test_under_a_path_prefix_whether_or_not_the_proxy_takes_it_off(open_page, tmp_path):
    project, port = text_project(tmp_path), free_port()
    with serving(tmp_path, "--public-url", f"http://127.0.0.1:{port}/team/labels") as behind:
        for answered, ending in enumerate(("", "/"), start=1):
            with nginx(port, "/team/labels/", behind.url + ending) as url:
                page = open_page()
                page.goto(behind.owner_link().replace(behind.url, url))
                visit(page, "Label")
                press(page, "c", "3")
                page.goto(f"{url}/results")  # a fresh load, signed in by the cookie
                table = pd.read_csv(download(page, "Download the table"))
                assert (table["hardbank_source"] == "person").sum() == answered
                assert [
                    cookie["path"] for cookie in page.context.cookies() if "key" in cookie["name"]
                ] == ["/team/labels/"]
                page.close()
    assert len(project.bank()) == 2
