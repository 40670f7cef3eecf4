import socket
import socketserver
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

from playwright.sync_api import expect
from views.browser.driving import (
    click,
    press,
    serving,
    settle,
    shown_item,
    type_into,
    visit,
)
from views.browser.pools import text_project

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
    action = {"kind": "answer", "item": shown_item(page), "label": "correct", "difficulty": 1}
    ticket = {"Hardbank-Ticket": sent.value.headers["hardbank-ticket"]}
    assert page.request.post(sent.value.url, data=action).status == 403  # the cookie is not enough
    assert page.request.post(sent.value.url, data="[1", headers=ticket).status == 400
    assert project.bank().empty
    assert page.request.post(sent.value.url, data=action, headers=ticket).json()["saved"]


@contextmanager
def reverse_proxy(target_port):
    """Adds the header that real ones add, to the first request of each connection."""

    def pump(source, sink):
        with suppress(OSError):
            while chunk := source.recv(1 << 16):
                sink.sendall(chunk)
            sink.shutdown(socket.SHUT_RDWR)

    class Forward(socketserver.BaseRequestHandler):
        def handle(self):
            first = self.request.recv(1 << 16)
            with socket.create_connection(("127.0.0.1", target_port)) as target:
                target.sendall(first.replace(b"\r\n", b"\r\nX-Forwarded-For: 192.0.2.7\r\n", 1))
                threading.Thread(target=pump, args=(self.request, target), daemon=True).start()
                pump(target, self.request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Forward) as proxy:
        proxy.daemon_threads = True
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_address[1]}"
        proxy.shutdown()


def test_streamlit_run_stays_on_loopback_and_a_proxy_does_not_open_it_up(open_page, tmp_path):
    project = text_project(tmp_path, title="Secret title")
    command = [sys.executable, "-m", "streamlit", "run", "annotate_app/main.py"]
    command += ["--server.headless", "true", "--server.port"]
    with serving(tmp_path, command=command, cwd=CHECKOUT) as own, reverse_proxy(own.port) as url:
        assert own.addresses() == {"127.0.0.1"}
        local, outsider = open_page(), open_page()
        local.goto(own.url)
        expect(local.get_by_text(project.settings.title)).to_be_visible()
        outsider.goto(url)
        assert_signed_out(outsider)
        outsider.goto(own.owner_link().replace(own.url, url))
        expect(outsider.get_by_text(project.settings.title)).to_be_visible()
