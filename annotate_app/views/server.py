"""Starts Streamlit with the safe settings, wherever the working folder is."""

import ipaddress
import os
import signal
import socket
import threading
import tomllib
import webbrowser
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from pathlib import Path
from types import FrameType
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from streamlit import net_util

from annotate_app.errors import InputError
from annotate_app.project.team import new_owner_token

_PACKAGE = Path(__file__).resolve().parents[1]
_PUBLIC_URL = "HARDBANK_PUBLIC_URL"
_USUAL_PORTS = range(8501, 8600)
_EVERY_ADDRESS = ("", "0.0.0.0", "::")
_STOPPING_SECONDS = 5
_announced = threading.Lock()  # taken once, and never given back


def serve(host: str | None, port: int | None, proxy_url: str | None, open_browser: bool) -> None:
    from streamlit.web import bootstrap

    if proxy_url:
        os.environ[_PUBLIC_URL] = proxy_url
    options = dict(_flattened(tomllib.loads(_settings_file().read_text(encoding="utf-8"))))
    host = options["server.address"] = host or options["server.address"]
    options["server.port"] = _free_port(host, port)
    options["server.allowedHosts"].append(host)
    options |= {"logger.hideWelcomeMessage": True, "logger.level": "warning"}
    if public := public_url():
        options["server.corsAllowedOrigins"] = [public]
        options["server.baseUrlPath"] = urlsplit(public).path.strip("/")
    if public or not is_loopback(host):
        # Any name may lead here now. Signing in guards against what the list of names did.
        options["server.allowedHosts"] = ["*"]
    if not open_browser:
        options["server.headless"] = True
    bootstrap.load_config_options(options)
    print(f"Hardbank is at {base_url()}\nPress Ctrl-C to stop it.", flush=True)
    bootstrap.run_asgi_app(str(_PACKAGE / "main.py"), "annotate_app.main:app", [], options)


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    """What happens as the server starts, however it was started."""
    # Streamlit would ask a web service for this computer's address when a stranger connects.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    _limit_stopping_time()
    if needs_login():
        announce_owner_link()
    elif not st.get_option("server.headless"):
        threading.Thread(target=webbrowser.open, args=[base_url()], daemon=True).start()
    yield


def _limit_stopping_time() -> None:
    """After Ctrl-C uvicorn waits for every connection to close, with no limit.

    On Windows, asyncio loses count of one that the browser has reset, and from Python 3.12 on then
    waits for ever. Ending abruptly loses nothing: whatever was saved is on disk.
    """
    stop = signal.getsignal(signal.SIGINT)
    if not callable(stop) or threading.current_thread() is not threading.main_thread():
        return

    def stop_in_time(number: int, frame: FrameType | None) -> None:
        deadline = threading.Timer(_STOPPING_SECONDS, os._exit, [128 + number])
        deadline.daemon = True
        deadline.start()
        stop(number, frame)

    signal.signal(signal.SIGINT, stop_in_time)


def needs_login() -> bool:
    return bool(public_url()) or not is_loopback(st.get_option("server.address"))


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def base_url() -> str:
    host = st.get_option("server.address") or ""
    if host in _EVERY_ADDRESS:
        host = socket.gethostname()
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    place = f"{f'[{host}]' if ':' in host else host}:{st.get_option('server.port')}"
    return public_url() or f"{scheme}://{place}{base_path()}"


def base_path() -> str:
    """What every address of the app begins with, such as "/labels"; mostly nothing."""
    return f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")


def announce_owner_link() -> None:
    """Once a start. Only its hash is kept, so the last start's link cannot be shown again."""
    if _announced.acquire(blocking=False):
        link = f"{base_url()}/?key={new_owner_token()}"
        print(f"Sign in as the owner with this link, and keep it secret:\n  {link}", flush=True)


def public_url() -> str:
    url = os.environ.get(_PUBLIC_URL, "").rstrip("/")
    if url and not (url.startswith(("http://", "https://")) and urlsplit(url).netloc):
        raise InputError(f"The public address must look like https://labels.example.org: {url!r}.")
    return url


def _settings_file() -> Path:
    in_wheel = _PACKAGE / ".streamlit" / "config.toml"
    return in_wheel if in_wheel.exists() else _PACKAGE.parent / ".streamlit" / "config.toml"


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        try:
            with socket.create_server((host, port), family=family) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError) as error:
            reason = error
    raise InputError(f"Cannot listen on {host}, port {port}: {reason}. Try other --host or --port.")
