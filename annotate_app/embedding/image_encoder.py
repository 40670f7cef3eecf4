"""Image files to vectors. An unreadable file keeps its row, and says why."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from transformers import AutoImageProcessor

from annotate_app.embedding.encode import Shard, image_bytes
from annotate_app.embedding.encoder_cards import EncoderCard
from annotate_app.embedding.hardware import one_to_a_core
from annotate_app.embedding.network import Network, failing_clearly
from annotate_app.intake.images.opening import ImageError, open_image

_IMAGES_A_BATCH = 4
_IMAGES_A_GPU_BATCH = 8
_OVERSAMPLING = 2  # a large image is shrunk cheaply to this many times the size the model sees
_LONGEST_SHAPE = 8  # long side over short, for processors that keep the shape and crop the middle


class ImageEncoder:
    def __init__(self, card: EncoderCard, folder: Path) -> None:
        self.card = card
        with failing_clearly(card, f"cannot be loaded from {folder}"):
            self.processor = AutoImageProcessor.from_pretrained(
                folder, backend="pil", trust_remote_code=False
            )
            if card.whole_image and getattr(self.processor, "do_center_crop", False):
                self.processor.size, self.processor.do_center_crop = self.processor.crop_size, False
            size = dict(self.processor.size)
            self._side = _OVERSAMPLING * max(filter(None, size.values()))
            self._crops = bool(size.get("shortest_edge"))
            sample = self._pixels(Image.radial_gradient("L").convert("RGB"))
        self.network = Network(card, folder, {"pixel_values": sample})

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
                batch = {"pixel_values": torch.cat(list(pixels.values()))}
                shard.vectors[list(pixels)] = self.network(batch)

        rows = range(len(files))
        share = max(len(files) // torch.get_num_threads(), 1)  # leaves no core without a batch
        size = _IMAGES_A_GPU_BATCH if self.network.on_gpu else min(_IMAGES_A_BATCH, share)
        one_to_a_core(fill, (rows[start : start + size] for start in rows[::size]))
        return shard

    def _opened(self, file: Path | bytes) -> Image.Image:
        return open_image(
            BytesIO(file if isinstance(file, bytes) else image_bytes(file)), self._side
        )

    def _pixels(self, image: Image.Image) -> torch.Tensor:
        if self._crops:  # or a strip one pixel high would be enlarged to gigabytes
            width, height = (min(side, _LONGEST_SHAPE * min(image.size)) for side in image.size)
            left, top = (image.width - width) // 2, (image.height - height) // 2
            image = image.crop((left, top, left + width, top + height))
        image = image.reduce(max(min(image.size) // self._side, 1))
        # Told, because it takes an image that is one or three pixels high for channels first.
        processed = self.processor(
            np.asarray(image), input_data_format="channels_last", return_tensors="pt"
        )
        return processed["pixel_values"]
