"""What every request must pass before Streamlit sees it, whatever Streamlit's settings say."""

import re
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from annotate_app.views import access, server

# Files in and out, and all of Streamlit's own routes but those that the sign-in page needs.
_OWNERS_ONLY = re.compile(
    r"/+(downloads/|media/|_stcore/(?!(stream|health|host-config)$|bidi-components/))"
)
# No other site may show the app in a frame, or one of its files in a page.
_HEADERS = [
    (b"content-security-policy", b"frame-ancestors 'self'"),
    (b"cross-origin-resource-policy", b"same-origin"),
]


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        app, scope = self._app, {**scope, "path": _with_prefix(scope["path"])}
        if refusal := await _refusal(HTTPConnection(scope)):
            is_socket = scope["type"] == "websocket"
            app = WebSocketClose(1008) if is_socket else PlainTextResponse(refusal, 403)
        await app(scope, receive, send_with_headers)


def _with_prefix(path: str) -> str:
    """Some proxies take the public address's prefix off, and some leave it on."""
    prefix = server.base_path()
    return path if f"{path}/".startswith(f"{prefix}/") else prefix + path


async def _refusal(request: HTTPConnection) -> str | None:
    if not _is_own_origin(request):
        return "Hardbank does not answer other sites' pages."
    is_guarded = _OWNERS_ONLY.match(request.scope["path"].removeprefix(server.base_path()))
    if is_guarded and not await run_in_threadpool(access.is_from_owner, request):
        return "Sign in as the owner first."
    return None


def _is_own_origin(request: HTTPConnection) -> bool:
    """The port counts too. Streamlit's own check admits any page that this computer serves."""
    origin = request.headers.get("Origin")
    own = request.headers.get("Host", ""), urlsplit(server.public_url()).netloc
    return origin is None or _place(origin.partition("://")[2]) in map(_place, filter(None, own))


def _place(host_and_port: str) -> str:
    """As a browser writes it."""
    return re.sub(r":(80|443)$", "", host_and_port.lower())
