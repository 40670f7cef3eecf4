"""Images as data addresses. They travel inside the page, so no link to them needs guarding."""

from base64 import b64encode
from functools import lru_cache
from io import BytesIO
from pathlib import Path

from annotate_app.intake.images.opening import ImageError, open_image

_TINY = 96  # pixels; JPEG would smear an image this small


def picture_uri(path: str | Path, size: int) -> str:
    """At most `size` pixels a side. Raises `ImageError`."""
    image = open_image(path, at_least=size // 2)
    image.thumbnail((size, size))
    is_tiny = max(image.size) < min(_TINY, size)
    kind, file = "png" if is_tiny else "jpeg", BytesIO()
    image.save(file, kind, quality=90)
    return f"data:image/{kind};base64,{b64encode(file.getvalue()).decode()}"


def thumbnail_uri(path: str | Path, size: int = 160) -> str | None:
    """None for an image that is missing or unreadable."""
    try:
        return _thumbnail(str(path), size, Path(path).stat().st_mtime_ns)
    except (ImageError, OSError):
        return None


@lru_cache(maxsize=4096)
def _thumbnail(path: str, size: int, changed: int) -> str:
    return picture_uri(path, size)
