"""One request to a chat server, and what each of its faults means: try again, skip, or stop."""

import json
import threading
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

import httpx2
import openai

from annotate_app.errors import ChatError
from annotate_app.suggestions.chat.endpoint import Endpoint
from annotate_app.suggestions.chat.prompt import Message

ATTEMPTS = 3  # after a fault of the server or the network
BUSY_ATTEMPTS = 8  # after being told to slow down
FIRST_WAIT = 0.5  # seconds; it doubles with each attempt
LONGEST_WAIT = 900  # a server that asks for more ends the run
REPLY_SECONDS = 180
CONNECT_SECONDS = 5
REPLY_TOKENS = 2_048  # with room for a model that thinks first

_QUOTED_CHARACTERS = 300
_WRONG_ADDRESS = "Check the address, which usually ends in /v1"
_HOPELESS = {  # no other item would fare better
    401: "wants a key, or another one",
    402: "wants payment",
    403: "refuses this key or this model",
    404: f"does not know this path or this model. {_WRONG_ADDRESS}, and the model's name",
    405: f"takes no chat requests there. {_WRONG_ADDRESS}",
    407: "is behind a proxy that wants a password",
}


class ItemFailed(Exception):
    """This item got no reply, but others may."""


class Stopped(Exception):
    """The run ended before the request could be sent."""


class Reply(NamedTuple):
    text: str
    is_cut: bool  # it reached `REPLY_TOKENS`, or the end of the model's context
    model: str  # as the server calls it
    tokens: int  # of the request and the reply; 0 if the server does not say


class Client:
    """Several threads may ask at once. When one is told to wait, all do."""

    def __init__(self, endpoint: Endpoint, schema: dict[str, Any]) -> None:
        self._endpoint = endpoint
        self._stopped = threading.Event()
        self._paused_until = 0.0
        self._has_replied = False
        self._options: dict[str, Any] = {
            "response_format": {
                "type": "json_schema",
                "json_schema": {"name": "label", "strict": True, "schema": schema},
            },
            "temperature": 0,
            "max_tokens": REPLY_TOKENS,
        }
        self._api = openai.OpenAI(
            base_url=endpoint.url,
            api_key="unused",
            max_retries=0,  # its waits can be neither shared nor stopped
            timeout=httpx2.Timeout(REPLY_SECONDS, connect=CONNECT_SECONDS),
            http_client=httpx2.Client(
                follow_redirects=False,  # only the host that was named gets the items
                trust_env=not endpoint.is_local,  # and no proxy gets what is meant to stay here
                event_hooks={"request": [self._set_headers]},
            ),
        )

    @property
    def has_schema(self) -> bool:
        return "response_format" in self._options

    @property
    def is_paused(self) -> bool:
        return self._paused_until > time.monotonic()

    def stop(self) -> None:
        """No further request is sent. Those on their way go on."""
        self._stopped.set()

    def close(self) -> None:
        self.stop()
        self._api.close()

    def ask(self, messages: list[Message]) -> Reply:
        """Raises `ItemFailed`, `Stopped`, or `ChatError` if it is no use going on."""
        options, attempt, wait = self._options, 0, 0.0
        while True:
            self._sleep(wait)
            body = {"model": self._endpoint.model, "messages": messages, **options}
            try:  # for the raw response, since a wrong address may send anything
                response = self._api.post("/chat/completions", body=body, cast_to=httpx2.Response)
            except openai.APIStatusError as error:
                if refused := self._refused_options(error, options):
                    options = {
                        name: value for name, value in options.items() if name not in refused
                    }
                    continue
                wait = self._wait_after_status(error, attempt := attempt + 1)
            except openai.APIConnectionError as error:
                wait = self._wait_after_silence(error, attempt := attempt + 1)
            else:
                reply = self._read(response.text)
                self._options, self._has_replied = options, True
                return reply

    def quoted(self, words: object) -> str:
        """The server's words, fit to be shown and stored: some repeat the key."""
        text = str(words).encode(errors="replace").decode()
        if key := self._endpoint.key:
            text = text.replace(key, "[the key]")
        return " ".join(text.split())[:_QUOTED_CHARACTERS]

    def _set_headers(self, request: httpx2.Request) -> None:
        """`openai` adds a key, an organisation, a project and any other headers that it finds in
        the environment, whatever the address. Only what is listed here leaves."""
        request.headers = httpx2.Headers(
            {
                "Host": request.url.netloc.decode(),
                "Content-Length": str(len(request.content)),
                "Content-Type": "application/json",
                "Accept": "application/json",
                "User-Agent": "hardbank",
            }
        )
        if self._endpoint.key:
            request.headers["Authorization"] = f"Bearer {self._endpoint.key}"

    def _sleep(self, seconds: float) -> None:
        while not self._stopped.wait(seconds):
            if (seconds := self._paused_until - time.monotonic()) <= 0:
                return
        raise Stopped

    def _refused_options(self, error: openai.APIStatusError, options: dict[str, Any]) -> set[str]:
        """Which to try without. After a first reply, a refusal is the item's fault."""
        if self._has_replied or error.status_code not in (400, 422, 500, 501):
            return set()
        named = {name for name in options if name in error.response.text}
        may_be_schema = error.status_code != 500 or "schema" in error.response.text
        return named or ({"response_format"} & set(options) if may_be_schema else set())

    def _wait_after_status(self, error: openai.APIStatusError, attempt: int) -> float:
        status, host = error.status_code, self._endpoint.host
        body = error.body.get("message", error.body) if isinstance(error.body, dict) else error.body
        said = f"HTTP {status}: {self.quoted(body or error.response.reason_phrase)}"
        if 300 <= status < 400:
            target = self.quoted(error.response.headers.get("location", "another address"))
            raise ChatError(f"{host} redirects to {target}. If you trust it, ask there.") from None
        if error.code == "insufficient_quota":  # comes as 429, but waiting does not help
            status = 402
        # A service that has been answering says 403 to an item that its filter dislikes.
        if status in _HOPELESS and not (status == 403 and self._has_replied):
            raise ChatError(f"{host} {_HOPELESS[status]}. It said: {said}") from None
        if status < 500 and status not in (408, 409, 429):
            raise ItemFailed(said) from None

        asked_for = _retry_after(error.response.headers.get("retry-after", ""))
        wait = max(asked_for or 0.0, _backoff(attempt))
        if status != 429 and asked_for is None:
            if attempt >= ATTEMPTS:
                raise ItemFailed(said) from None
            return wait
        if wait > LONGEST_WAIT:
            raise ChatError(
                f"{host} asks for a pause of {wait / 60:,.0f} minutes. Ask again after that. "
                f"It said: {said}"
            ) from None
        self._paused_until = max(self._paused_until, time.monotonic() + wait)
        if attempt >= BUSY_ATTEMPTS:
            raise ItemFailed(said) from None
        return wait

    def _wait_after_silence(self, error: openai.APIConnectionError, attempt: int) -> float:
        cause, is_last = error.__cause__, attempt >= ATTEMPTS
        said = self.quoted(cause or error).rstrip(".")
        is_absent = isinstance(
            cause, httpx2.ConnectError | httpx2.ConnectTimeout | httpx2.ProxyError
        )
        if (is_absent and not self._has_replied) or (
            is_last and (is_absent or not self._has_replied)
        ):
            raise ChatError(
                f"No chat server answers at {self._endpoint.host} ({said}). Check the address, "
                "and that the server is running."
            ) from None
        if is_last:
            raise ItemFailed(f"No reply: {said}") from None
        return _backoff(attempt)

    def _read(self, body: str) -> Reply:
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            completion = json.loads(body)
            choice = completion["choices"][0]
            text = choice["message"].get("content") or choice["message"].get("refusal") or ""
            tokens = int((completion.get("usage") or {}).get("total_tokens") or 0)
            model = self.quoted(completion.get("model") or "")
            return Reply(str(text), choice.get("finish_reason") == "length", model, tokens)
        if self._has_replied:
            raise ItemFailed(f"Not a chat reply: {self.quoted(body)}")
        raise ChatError(
            f"{self._endpoint.host} does not reply like a chat server. {_WRONG_ADDRESS}. "
            f"It said: {self.quoted(body)}"
        )


def _backoff(attempt: int) -> float:
    return FIRST_WAIT * 2 ** (attempt - 1)


def _retry_after(header: str) -> float | None:
    """In seconds. The header holds either those or a date."""
    with suppress(ValueError):
        return max(0.0, float(header))
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(header).timestamp() - time.time()
    return None
