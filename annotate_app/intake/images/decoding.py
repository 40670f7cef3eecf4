"""An image file's pixels, as a viewer would show them.

Exported models carry a copy of this file, so it imports only numpy and Pillow.
"""

import re
from contextlib import suppress

import numpy as np
from PIL import Image, ImageOps

# Named, so that a file's content can never reach a decoder that starts another program.
FORMATS = ("JPEG", "PNG", "WEBP", "TIFF", "BMP", "GIF", "AVIF", "HEIF")
_LARGE = 25_000_000  # pixels, past which a second copy is avoided
_STRIP = 4_000_000  # pixels that are converted at a time
_USUAL_WHITES = (1, 255, 1023, 4095, 16383, 65535)


def decoded(image: Image.Image, at_least: int | None = None) -> Image.Image:
    """The first frame, upright and in RGB, with transparency on white.

    With `at_least`, a JPEG or a very large image may come smaller, with a short side of that
    or more.
    """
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
