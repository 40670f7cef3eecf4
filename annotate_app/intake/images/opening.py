"""Opens an image the one way that both the annotator and the encoder see it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from PIL import Image, UnidentifiedImageError
from pillow_heif import register_heif_opener

from annotate_app.errors import InputError
from annotate_app.intake import limits
from annotate_app.intake.images.decoding import FORMATS, decoded

IMAGE_SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".webp", ".tif", ".tiff", ".bmp", ".gif"}
    | {".avif", ".heic", ".heif"}
)
KINDS = "JPEG, PNG, WebP, TIFF, BMP, GIF, AVIF or HEIC"

register_heif_opener()
# Pillow's own limit is lower than ours, and would warn of images that we accept.
Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS and max(Image.MAX_IMAGE_PIXELS, limits.MAX_PIXELS)
warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)  # MAX_PIXELS decides


class ImageError(InputError):
    """An image cannot be used. `reason` says why without naming the file."""

    def __init__(self, name: object, reason: str) -> None:
        super().__init__(name, reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"The image {self.args[0]} is {self.reason}. Put a sound copy in its place."


def open_image(path: str | Path | IO[bytes], at_least: int | None = None) -> Image.Image:
    """As `decoded` gives it, or an `ImageError`."""
    with _opened(path) as image:
        return decoded(image, at_least)


def check_header(path: Path) -> None:
    """Raises what `open_image` would, as far as that can be told without decoding."""
    with _opened(path):
        pass


@contextmanager
def _opened(path: str | Path | IO[bytes]) -> Iterator[Image.Image]:
    too_large = f"larger than the limit of {limits.MAX_PIXELS:,} pixels"
    try:
        with Image.open(path, formats=FORMATS) as image:
            if image.width * image.height > limits.MAX_PIXELS:
                raise ImageError(path, too_large)
            yield image
    except (ImageError, MemoryError):
        raise
    except (FileNotFoundError, NotADirectoryError) as error:
        raise ImageError(path, "missing") from error
    except Image.DecompressionBombError as error:
        raise ImageError(path, too_large) from error
    except UnidentifiedImageError as error:
        raise ImageError(path, f"not a readable {KINDS}") from error
    except PermissionError as error:
        raise ImageError(path, "unreadable (permission denied)") from error
    except Exception as error:  # Pillow's decoders raise nearly every built-in kind
        raise ImageError(path, f"truncated or damaged ({error})") from error
