"""Where a language model is, and the key to it. No message here repeats what may be a secret."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import ip_address
from urllib.parse import urlsplit

from annotate_app.checks import checked_name
from annotate_app.errors import InputError


@dataclass(frozen=True)
class Endpoint:
    url: str
    model: str
    key: str = field(default="", repr=False)

    @classmethod
    def checked(
        cls, url: object, model: object, key: object = None, key_variable: object = None
    ) -> "Endpoint":
        return cls(_url(url), checked_name(model, "The model's name"), _key(key, key_variable))

    @property
    def host(self) -> str:
        return urlsplit(self.url).netloc

    @property
    def is_local(self) -> bool:
        name = urlsplit(self.url).hostname or ""
        with suppress(ValueError):
            return ip_address(name).is_loopback
        return name == "localhost"

    @property
    def is_exposed(self) -> bool:
        """Whether requests cross a network unencrypted."""
        return not self.is_local and urlsplit(self.url).scheme == "http"


def _url(url: object) -> str:
    url = url.strip() if isinstance(url, str) else ""
    if re.search("[@?#]", url):
        raise InputError(
            "The address is stored with the project, so it may hold no password and nothing after "
            "a question mark. Give the key separately."
        )
    with suppress(ValueError):  # such as a port that is no number
        parts = urlsplit(url)
        is_whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        if is_whole and re.fullmatch(r"[!-\[\]-~]+", url):
            (parts.hostname or "").encode("idna")  # refuses an empty or overlong part
            return url.rstrip("/").removesuffix("/chat/completions")
    raise InputError(
        "The address must start with http:// or https://, and usually ends in /v1, as in "
        "http://127.0.0.1:8080/v1."
    )


def _key(key: object, variable: object) -> str:
    if variable is not None:
        if key is not None:
            raise InputError("Give the key, or the name of a variable that holds it, but not both.")
        name = variable.strip() if isinstance(variable, str) and variable.isprintable() else ""
        if not (key := os.environ.get(name, "").strip()):
            is_a_name = re.fullmatch("[A-Z_]+[0-9]{0,2}", name)  # and not a key in the wrong place
            raise InputError(
                f"The environment variable {name if is_a_name else 'that you named'} is not set. "
                "Give the name of one that holds the key, and set it before Hardbank starts."
            )
    if key is None:
        return ""
    if not isinstance(key, str) or not re.fullmatch("[ -~]*", key.strip()):
        raise InputError("The key must be one line of ASCII characters. Copy it again.")
    return key.strip()
