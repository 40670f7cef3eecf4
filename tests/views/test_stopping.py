import signal
import sys
from urllib.request import ProxyHandler, build_opener

import pytest
from views.browser.driving import serving

# Stands in for the connection that asyncio loses count of on Windows.
NEVER_CLOSING = """
import asyncio, sys, uvicorn
from starlette.applications import Starlette
from starlette.responses import StreamingResponse
from starlette.routing import Route
from annotate_app.views import server

async def endless():
    yield b"begun"
    await asyncio.Event().wait()

server._STOPPING_SECONDS = 0.5
routes = [Route("/endless", lambda request: StreamingResponse(endless()))]
uvicorn.run(Starlette(routes=routes, lifespan=server.lifespan), port=int(sys.argv[1]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C would reach the tests' own process too")
def test_ctrl_c_stops_the_server_though_a_connection_never_closes(tmp_path):
    with (
        serving(tmp_path, command=[sys.executable, "-c", NEVER_CLOSING]) as server,
        build_opener(ProxyHandler({})).open(f"{server.url}/endless") as response,
    ):
        assert response.read(5) == b"begun"
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(15) == 130
