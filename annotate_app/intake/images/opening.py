"""Opens an image the one way that both the annotator and the encoder see it."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError
from pillow_heif import register_heif_opener

from annotate_app.errors import InputError
from annotate_app.intake import limits

IMAGE_SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".webp", ".tif", ".tiff", ".bmp", ".gif"}
    | {".avif", ".heic", ".heif"}
)
# Named, so that a file's content can never reach a decoder that starts another program.
_FORMATS = ("JPEG", "PNG", "WEBP", "TIFF", "BMP", "GIF", "AVIF", "HEIF")
KINDS = "JPEG, PNG, WebP, TIFF, BMP, GIF, AVIF or HEIC"
_LARGE = 25_000_000  # pixels, past which a second copy is avoided
_STRIP = 4_000_000  # pixels that are converted at a time
_USUAL_WHITES = (1, 255, 1023, 4095, 16383, 65535)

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
    """The first frame, upright and in RGB, with transparency on white.

    With `at_least`, a JPEG or a very large image may come smaller, with a short side of that
    or more.
    """
    with _opened(path) as image:
        if at_least:
            image.draft(None, (at_least, at_least))
        is_deep = bool(re.search(r"RGBA?;16[BLN]", str(getattr(image, "tile", ""))))
        image.load()
        # Pillow turns the pixels first, then rewrites the EXIF block, which fails on odd tags.
        with suppress(Exception):
            ImageOps.exif_transpose(image, in_place=True)
        is_large = image.width * image.height > _LARGE
        factor = max(min(image.size) // at_least, 1) if at_least and is_large else 1
        is_ready = image.mode == "RGB" and not image.has_transparency_data and factor == 1
        upright = image if is_large and is_ready else _in_rgb(image, factor)
    if is_deep:  # of 16-bit colour Pillow keeps the upper byte, which 10 or 12 bits barely reach
        gain = 65535 / _levels(np.asarray(_sample(upright), np.float32) * 257)[1]
        upright = upright.point(lambda level: min(round(level * gain), 255))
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
        raise ImageError(path, f"not a readable {KINDS}") from error
    except PermissionError as error:
        raise ImageError(path, "unreadable (permission denied)") from error
    except Exception as error:  # Pillow's decoders raise nearly every built-in kind
        raise ImageError(path, f"truncated or damaged ({error})") from error


def _in_rgb(image: Image.Image, factor: int) -> Image.Image:
    """Reduced `factor` times. Strip by strip, since each step makes a copy."""
    is_grey = image.mode.startswith(("I", "F"))
    levels = _levels(np.asarray(_sample(image), np.float32)) if is_grey else None
    whole = Image.new("RGB", (-(-image.width // factor), -(-image.height // factor)))
    rows = max(_STRIP // image.width // factor, 1) * factor
    for top in range(0, image.height, rows):
        strip = image.crop((0, top, image.width, min(top + rows, image.height)))
        if levels:
            strip = _in_eight_bits(strip, *levels)
        elif strip.has_transparency_data:
            white = Image.new("RGBA", strip.size, "white")
            strip = Image.alpha_composite(white, strip.convert("RGBA"))
        whole.paste(strip.convert("RGB").reduce(factor), (0, top // factor))
    return whole


def _sample(image: Image.Image) -> Image.Image:
    return image.resize((min(image.width, 1000), min(image.height, 1000)), Image.Resampling.NEAREST)


def _levels(values: np.ndarray) -> tuple[float, float]:
    """Black and white. A file does not say how many of its bits are used, so white is the first
    usual value that holds the pixels, or the brightest of them if they would stay dark."""
    values = values[np.isfinite(values)]
    if not values.any():
        return 0, 1
    darkest, brightest = np.quantile(values, [0.001, 0.999]).tolist()  # a hot pixel sets no scale
    if darkest == brightest:
        darkest, brightest = float(values.min()), float(values.max())
    black = min(darkest, 0)
    white = next((top for top in _USUAL_WHITES if top / 4 <= brightest <= top), brightest)
    return black, white if white > black else 0


def _in_eight_bits(image: Image.Image, black: float, white: float) -> Image.Image:
    """Pillow's own conversion clips at 255, which turns a 16-bit picture white."""
    values = np.nan_to_num(np.asarray(image, dtype=np.float32), posinf=0, neginf=0)
    grey = np.rint((values.clip(black, white) - black) * (255 / (white - black))).astype(np.uint8)
    if "transparency" in image.info:
        grey[values == image.info["transparency"]] = 255
    return Image.fromarray(grey)
