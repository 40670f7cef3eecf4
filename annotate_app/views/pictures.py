"""Images as data addresses. They travel inside the page, so no link to them needs guarding."""

from base64 import b64encode
from contextlib import suppress
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from annotate_app.intake.images.opening import ImageError, open_image

_TINY = 96  # pixels; JPEG would smear an image this small
_SCREEN = 1600
_JPEG_LIMIT = 65_500


class Picture(NamedTuple):
    uri: str  # large enough for a screen
    icon_uri: str


def picture(path: Path) -> Picture:
    """Raises `ImageError`. The last few are kept, for looking back at them."""
    return _picture(path, _changed(path))


def full_picture_uri(path: Path) -> str:
    """Every pixel, for zooming. Raises `ImageError`."""
    return _uri(open_image(path), _JPEG_LIMIT)


def thumbnail_uri(path: str | Path, size: int = 160) -> str | None:
    """None for an image that is missing or unreadable."""
    try:
        return _thumbnail(Path(path), size, _changed(Path(path)))
    except ImageError:
        return None


@lru_cache(maxsize=64)
def _picture(path: Path, changed: int | None) -> Picture:
    image = open_image(path, at_least=_SCREEN // 2)
    return Picture(uri=_uri(image, _SCREEN), icon_uri=_uri(image, _TINY))


@lru_cache(maxsize=4096)
def _thumbnail(path: Path, size: int, changed: int | None) -> str:
    return _uri(open_image(path, at_least=size // 2), size)


def _changed(path: Path) -> int | None:
    with suppress(OSError):  # opening it will say what is wrong
        return path.stat().st_mtime_ns
    return None


def _uri(image: Image.Image, size: int) -> str:
    """Shrinks `image` itself to at most `size` pixels a side: a copy may not fit in memory."""
    image.thumbnail((size, size))
    is_tiny = max(image.size) < min(_TINY, size)
    kind, file = "png" if is_tiny else "jpeg", BytesIO()
    image.save(file, kind, quality=90)
    return f"data:image/{kind};base64,{b64encode(file.getbuffer()).decode()}"
