"""A chat server on 127.0.0.1 that replies as a test tells it to, and keeps the requests."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from project.pools import truth, vectors_for

HANG_UP = object()
_VECTORS = vectors_for(1_000)


@dataclass
class Request:
    path: str
    headers: dict
    body: dict
    time: float

    @property
    def item(self):
        return self.body["messages"][-1]["content"]

    @property
    def id(self):
        """Of an item of `text_table`."""
        return self.item.split()[-1]


@dataclass
class Raw:
    status: int
    body: object = ""
    headers: dict | None = None


def refusal(status, message="No.", headers=None, **fields):
    return Raw(status, {"error": {"message": message, **fields}}, headers)


def true_label(item_id):
    return truth(_VECTORS[int(item_id)])[0]


def truthful(request):
    return json.dumps({"label": true_label(request.id)})


class StandIn(ThreadingHTTPServer):
    """`reply` takes a `Request`, and gives the model's text, a `Raw` response, or HANG_UP."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.reply, self.model, self.requests = truthful, "small", []
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}/v1"

    @property
    def ids(self):
        return [request.id for request in self.requests]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        headers = {name.lower(): value for name, value in self.headers.items()}
        self.server.requests.append(request := Request(self.path, headers, body, time.time()))
        if (reply := self.server.reply(request)) is HANG_UP:
            return
        if not isinstance(reply, Raw):
            choices = [{"message": {"content": reply}, "finish_reason": "stop"}]
            usage = {"total_tokens": 10}
            reply = Raw(200, {"model": self.server.model, "choices": choices, "usage": usage})
        data = (reply.body if isinstance(reply.body, str) else json.dumps(reply.body)).encode()
        with suppress(ConnectionError):
            self.send_response(reply.status)
            for name, value in {"Content-Length": len(data), **(reply.headers or {})}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(data)

    def log_message(self, *arguments):
        pass


@contextmanager
def standing_in():
    with StandIn() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
