"""Opens an image the one way that both the annotator and the encoder see it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from annotate_app.errors import InputError
from annotate_app.intake import limits

IMAGE_SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".webp", ".tif", ".tiff", ".bmp", ".gif"}
)
# Named, so that a file's content can never reach a decoder that starts another program.
_FORMATS = ("JPEG", "PNG", "WEBP", "TIFF", "BMP", "GIF")


class ImageError(InputError):
    """An image cannot be used. `reason` says why without naming the file."""

    def __init__(self, name: object, reason: str) -> None:
        super().__init__(name, reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"The image {self.args[0]} is {self.reason}. Put a sound copy in its place."


def open_image(path: str | Path | IO[bytes], at_least: int | None = None) -> Image.Image:
    """The first frame, upright and in RGB, with transparency on white.

    With `at_least`, a JPEG may be decoded at a reduced size whose short side is at least that.
    """
    with _opened(path) as image:
        if at_least:
            image.draft(None, (at_least, at_least))
        image.load()
        # Pillow turns the pixels first, then rewrites the EXIF block, which fails on odd tags.
        with suppress(Exception):
            ImageOps.exif_transpose(image, in_place=True)
        upright = _in_rgb(image)
    upright.info = {}
    return upright


def check_header(path: Path) -> None:
    """Raises what `open_image` would, as far as that can be told without decoding."""
    with _opened(path):
        pass


@contextmanager
def _opened(path: str | Path | IO[bytes]) -> Iterator[Image.Image]:
    too_large = f"larger than the limit of {limits.MAX_PIXELS:,} pixels"
    try:
        with Image.open(path, formats=_FORMATS) as image:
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
        raise ImageError(path, "not a readable JPEG, PNG, WebP, TIFF, BMP or GIF") from error
    except PermissionError as error:
        raise ImageError(path, "unreadable (permission denied)") from error
    except Exception as error:  # Pillow's decoders raise nearly every built-in kind
        raise ImageError(path, f"truncated or damaged ({error})") from error


def _in_rgb(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):
        return _in_eight_bits(image).convert("RGB")
    if image.has_transparency_data:
        white = Image.new("RGBA", image.size, "white")
        return Image.alpha_composite(white, image.convert("RGBA")).convert("RGB")
    return image.convert("RGB")


def _in_eight_bits(image: Image.Image) -> Image.Image:
    """Pillow's own conversion clips at 255, which turns a 16-bit picture white."""
    values = np.nan_to_num(np.asarray(image, dtype=np.float32), posinf=0, neginf=0)
    black = min(float(values.min()), 0.0)
    if image.mode.startswith("I;16"):
        white = 65535.0
    else:  # 32-bit pixels declare no range: take the first usual one that holds them
        brightest = float(values.max())
        white = next((top for top in (1.0, 255.0, 65535.0) if brightest <= top), brightest)
    grey = np.rint((values - black) * (255 / (white - black))).astype(np.uint8)
    if "transparency" in image.info:
        grey[values == image.info["transparency"]] = 255
    return Image.fromarray(grey)
