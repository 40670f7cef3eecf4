"""Image files to vectors. An unreadable file keeps its row, and says why."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Protocol

import numpy as np
from PIL import Image

from annotate_app.arrays import Floats
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.network import Network
from annotate_app.embedding.shard import Shard, image_bytes
from annotate_app.intake.images.opening import ImageError, open_image

_IMAGES_A_BATCH = 2  # more would leave a core's cache
_IMAGES_A_GPU_BATCH = 8
_OVERSAMPLING = 2  # a large image is shrunk cheaply to this many times the size the model sees
LONGEST_SHAPE = 8  # long side over short, for processors that keep the shape and crop the middle


class Processor(Protocol):
    @property
    def size(self) -> dict[str, int]:
        """What it resizes to: `height` and `width`, or `shortest_edge`."""

    def __call__(self, image: Image.Image) -> Floats:
        """The model's input, channels first."""


def least_side(size: dict[str, int]) -> int:
    return _OVERSAMPLING * max(size.values())


class ImageEncoder:
    def __init__(self, card: EncoderCard, processor: Processor, network: Network) -> None:
        self.card, self.processor, self.network = card, processor, network
        self._side = least_side(processor.size)

    def encode(self, files: Sequence[Path | bytes]) -> Shard:
        shard = Shard(np.zeros((len(files), self.card.dimension), np.float32))

        def fill(rows: range) -> None:
            pixels = {}
            for row in rows:
                try:
                    pixels[row] = self._pixels(self._opened(files[row]))
                except ImageError as error:
                    shard.problems[row] = error.reason
            if pixels:
                shard.vectors[list(pixels)] = self.network(np.stack(list(pixels.values())))

        rows = range(len(files))
        size = _IMAGES_A_GPU_BATCH if self.network.on_gpu else _IMAGES_A_BATCH
        self.network.for_each((rows[start : start + size] for start in rows[::size]), fill)
        return shard

    def _opened(self, file: Path | bytes) -> Image.Image:
        return open_image(
            BytesIO(file if isinstance(file, bytes) else image_bytes(file)), self._side
        )

    def _pixels(self, image: Image.Image) -> Floats:
        if "shortest_edge" in self.processor.size:  # or a thin strip would grow to gigabytes
            width, height = (min(side, LONGEST_SHAPE * min(image.size)) for side in image.size)
            left, top = (image.width - width) // 2, (image.height - height) // 2
            image = image.crop((left, top, left + width, top + height))
        return self.processor(image.reduce(max(min(image.size) // self._side, 1)))
