"""From an image's path to the inputs of model.onnx."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from decoding import FORMATS, decoded
from PIL import Image

with suppress(ImportError):  # only HEIC files need it
    from pillow_heif import register_heif_opener

    register_heif_opener()
Image.init()


class Inputs:
    def __init__(self, settings: dict[str, Any]) -> None:
        self._settings = settings

    def __call__(self, path: str | Path) -> dict[str, np.ndarray]:
        settings = self._settings
        with Image.open(path, formats=[name for name in FORMATS if name in Image.OPEN]) as file:
            image = self._resized(decoded(file, settings["least_side"]))
        pixels = _middle(image, settings["width"], settings["height"])
        standard = (np.asarray(pixels) - np.float32(settings["mean"])) / settings["deviation"]
        return {"pixels": standard.transpose(2, 0, 1)[None].astype(np.float32)}

    def _resized(self, image: Image.Image) -> Image.Image:
        settings, size = self._settings, self._settings["size"]
        if edge := size.get("shortest_edge"):
            longest = settings["longest_shape"] * min(image.size)
            image = _middle(image, min(image.width, longest), min(image.height, longest))
        image = image.reduce(max(min(image.size) // settings["least_side"], 1))
        if edge:
            width, height = (int(edge * side / min(image.size)) for side in image.size)
        else:
            width, height = size["width"], size["height"]
        return image.resize((width, height), settings["resample"])


def _middle(image: Image.Image, width: int, height: int) -> Image.Image:
    left, top = (image.width - width) // 2, (image.height - height) // 2
    return image.crop((left, top, left + width, top + height))
